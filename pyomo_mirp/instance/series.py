"""The values of an instance that vary in time: finding them, cutting them and continuing them."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from pyomo_mirp.instance.fields import Record, Series, value_at

Path = tuple[Any, ...]
AnyRecord = TypeVar("AnyRecord", bound=Record)

_HOURS_IN_A_WEEK = 7 * 24
_LISTS = frozenset(
    (
        *("ports", "vessels", "voyages", "tanks", "dockings"),
        *("compartments", "products", "initial_mix", "delivery_values"),
    )
)
"""The fields whose tuples are not series."""
_LIMITS = (("min_rate", "max_rate"), ("min_amount", "max_amount"), ("min_inventory", "capacity"))


def series_in(record: Record, path: Path = ()) -> Iterator[tuple[Path, tuple[float, ...]]]:
    """Every value that varies in time, with the path to it."""
    for field, value in record:
        if isinstance(value, Record):
            yield from series_in(value, (*path, field))
        elif isinstance(value, tuple) and field not in _LISTS:
            yield (*path, field), value
        elif isinstance(value, tuple) and value and isinstance(value[0], Record):
            for index, part in enumerate(value):
                yield from series_in(part, (*path, field, index))


def changed_series(record: Record, change: Callable[[tuple[float, ...]], Series]) -> dict[str, Any]:
    """The fields that differ once every series in the record has been changed. They are not validated.

    A lower limit that the change has taken above its upper limit comes down to that.
    """
    fields: dict[str, Any] = {}
    for field, value in record:
        if isinstance(value, Record):
            fields[field] = _with_series(value, change)
        elif isinstance(value, tuple) and field not in _LISTS:
            fields[field] = change(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Record):
            fields[field] = tuple(_with_series(part, change) for part in value)
    for low, high in _LIMITS:
        if isinstance(fields.get(low), tuple) and high in fields:
            fields[low] = tuple(min(v, value_at(fields[high], t)) for t, v in enumerate(fields[low], 1))
    return fields


def _with_series(record: AnyRecord, change: Callable[[tuple[float, ...]], Series]) -> AnyRecord:
    fields = changed_series(record, change)
    return record.model_copy(update=fields) if fields else record


def weekly_cycle(values: tuple[float, ...], hours_per_period: float) -> int | None:
    """The periods in a week, if the values change in their last week just as they did a week before."""
    week, rest = divmod(_HOURS_IN_A_WEEK, hours_per_period)
    week = int(week)
    if rest > 1e-9 or week < 2:
        return None
    last_week = range(max(len(values) - week, week + 1), len(values))
    repeats = any(values[t] != values[t - 1] and values[t - week] != values[t - week - 1] for t in last_week)
    return week if repeats else None


def continued(values: tuple[float, ...], periods: int, hours_per_period: float) -> tuple[float, ...]:
    """Cut or continued to so many periods: a weekly pattern repeats, and any other keeps its last value."""
    cycle = values[-(weekly_cycle(values, hours_per_period) or 1) :]
    return (*values[:periods], *(cycle[t % len(cycle)] for t in range(periods - len(values))))
