"""What has really happened, as far as it differs from the plan."""

from collections.abc import Iterator
from datetime import date
from numbers import Integral
from typing import Annotated, Any

from pydantic import PlainValidator, TypeAdapter

from pyomo_mirp.instance.calendar import Moment
from pyomo_mirp.instance.fields import Fault, Name, Quantity, Record

_MOMENT = TypeAdapter[date](Moment)


def _period_or_moment(value: Any) -> int | date:
    is_period = isinstance(value, Integral) and not isinstance(value, bool)
    return int(value) if is_period else _MOMENT.validate_python(value)


When = Annotated[int | date, PlainValidator(_period_or_moment)]
"""A date, a date and a time, or a period of the instance that is being rolled."""


class TankReading(Record):
    """What a tank really held."""

    port: Name
    stock: Quantity
    product: Name | None = None
    """Needed where the port has several tanks."""
    at: When | None = None
    """A day or a period means its start. By default, the start of the new horizon."""


class VesselReport(Record):
    """Where a vessel really is, and what it carries. What is left out is as the plan has it."""

    vessel: Name
    port: Name | None = None
    """Where it is bound, or where it lies if there is no `eta`."""
    eta: When | None = None
    """It can work once the port's `port_hours` have passed. A period is the first in which it can work."""
    cargo: Quantity | dict[Name, Quantity] | None = None
    """All that is aboard; by product where there are several."""

    def _faults(self) -> Iterator[Fault]:
        if self.port is None and self.eta is None and self.cargo is None:
            yield ("vessel",), f"the report of {self.vessel!r} needs a port, an eta or a cargo"


class OutOfService(Record):
    """A vessel that can neither sail nor work for a time, or for good."""

    vessel: Name
    until: When | None = None
    """The last day or period out of service, or the time at which it is back. Without it, for good."""
    since: When | None = None
    """By default, the start of the new horizon."""


Actual = TankReading | VesselReport | OutOfService


class ActualsError(ValueError):
    """An actual that contradicts the data. A reader turns `actual` and `field` into a cell."""

    def __init__(self, cause: str, actual: Actual | None = None, field: str = "") -> None:
        super().__init__(cause)
        self.actual, self.field = actual, field
