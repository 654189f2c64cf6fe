"""Reads a plan's call list, of which only the pins count. The rest follows from the stops."""

import warnings
from collections import Counter
from typing import NamedTuple

from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.layout import MAX_ROWS, Column, Layout
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.plan import Route, stays_of

CALLS = Layout(
    "calls",
    MAX_ROWS,
    (
        *(Column(name, "text") for name in ("ship", "port")),
        *(Column(name, "period") for name in ("arrival", "work_starts", "departure")),
        *(Column(name, "number") for name in ("quantity", "first_period", "last_period")),
        Column("pinned", "truth"),
    ),
    optional=True,
)


class _Stay(NamedTuple):
    ship: str
    stops: Route


def read_call_list(reading: Reading, plan: Plan, calendar: Calendar) -> Plan:
    """The plan with the list's pins. Warns of any other change there, since it would be lost."""
    aside = Reading(reading.path, {CALLS: reading.grids[CALLS]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the office may add what it likes
        aside.open(CALLS)
        rows = aside.rows(CALLS)
        aside.settle_dates(calendar)
    stays = [_Stay(ship, stay) for ship, route in plan.routes.items() for stay in stays_of(route)]
    _compare(reading, rows, stays, aside.tables[CALLS].heading("work_starts") is not None)
    pinned: set[int] = set()
    for row in rows:
        if "pinned" in row.faulty:
            reading.fail(Row(row.place, row.number), "pinned", "must be yes, no or empty")
        elif row.values.get("pinned"):
            stops = [stop for stay in stays if _is_listed(stay, row) for stop in stay.stops]
            pinned.update(map(id, stops))
            if not stops:
                reading.fail(row, "pinned", "the stops have no such call, so it cannot be pinned")
    reading.raise_faults()
    routes = {
        ship: [stop.replace(pinned=True) if id(stop) in pinned else stop for stop in route]
        for ship, route in plan.routes.items()
    }
    return plan.replace(routes=routes) if pinned else plan


def _periods(row: Row) -> tuple[int | None, int | None]:
    get = row.values.get
    return get("first_period", get("arrival")), get("last_period", get("departure"))


def _is_listed(stay: _Stay, row: Row) -> bool:
    """A stay that has grown or shrunk in the stops is still the same call."""
    first, last = _periods(row)
    names = [loose(row.values.get(column, "")) for column in ("ship", "port")]
    if first is None or last is None or names != [loose(stay.ship), loose(stay.stops[0].port)]:
        return False
    return first <= stay.stops[-1].period and stay.stops[0].period <= last


def _times_fit(row: Row, has_clock: bool) -> bool:
    """On the clock, a ship may arrive before its first period, and leave as its last ends."""
    first, last = _periods(row)
    if first is None or last is None:
        return True
    arrival, start, departure = (row.values.get(name) for name in ("arrival", "work_starts", "departure"))
    return (
        (arrival is None or arrival == first or (has_clock and arrival < first))
        and (start is None or first <= start <= last)
        and (departure is None or last <= departure <= last + has_clock)
    )


def _compare(reading: Reading, rows: list[Row], stays: list[_Stay], has_clock: bool) -> None:
    has_periods = not any(None in _periods(row) and row.faulty for row in rows)

    def key(ship: str, port: str, quantity: float, *periods: int | None) -> tuple:
        return loose(ship), loose(port), round(round(quantity, 6), 2), *(periods if has_periods else ())

    wanted = Counter(
        key(ship, stops[0].port, sum(stop.amount for stop in stops), stops[0].period, stops[-1].period)
        for ship, stops in stays
    )
    for row in rows:
        get = row.values.get
        listed = key(get("ship", ""), get("port", ""), get("quantity", 0), *_periods(row))
        wanted[listed] -= 1
        if wanted[listed] < 0 or not _times_fit(row, has_clock):
            break
    else:
        if not any(wanted.values()):
            return
        row = Row(reading.grids[CALLS].place, 0)
    reading.warn(row, "the call list differs from the stops, and only the stops are read; make changes there")
