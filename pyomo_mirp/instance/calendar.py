"""Periods as dates. Times are those of one clock, with no zone and no summer time."""

from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from pyomo_mirp.instance.fields import invalid

# strftime would follow the machine's locale, and the messages are English.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def date_of(start: date, hours_per_period: float, period: int) -> date:
    moment = as_datetime(start) + (period - 1) * timedelta(hours=hours_per_period)
    return moment if isinstance(start, datetime) or hours_per_period % 24 else moment.date()


def period_of(start: date, hours_per_period: float, moment: date | str) -> int:
    return (as_datetime(_moment(moment)) - as_datetime(start)) // timedelta(hours=hours_per_period) + 1


def spell(moment: date) -> str:
    """Such as "12 Mar 2027", or "12 Mar 2027 06:00"."""
    day = f"{moment.day} {_MONTHS[moment.month - 1]} {moment.year}"
    return f"{day} {moment:%H:%M}" if isinstance(moment, datetime) else day


def as_datetime(moment: date) -> datetime:
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


def _moment(value: Any) -> date:
    """Midnight becomes a plain date, since spreadsheets cannot tell the two apart."""
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value.strip())
    except (AttributeError, TypeError, ValueError):
        raise invalid(f"must be a date such as 2027-03-12 or 2027-03-12T06:00, not {value!r:.40}") from None
    if moment.tzinfo is not None:
        raise invalid(f"must be a local time with no time zone, not {moment.isoformat()}")
    return moment.date() if moment.time() == time() else moment


Moment = Annotated[
    date,
    PlainValidator(_moment),
    PlainSerializer(lambda moment: moment.isoformat(), when_used="json"),
    WithJsonSchema({"type": "string", "pattern": r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?$"}),
]
