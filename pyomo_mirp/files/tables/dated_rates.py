"""Ports' rates as a sheet with dates down the side and ports across the top."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from itertools import accumulate, islice, pairwise, zip_longest
from typing import Any

from pyomo_mirp.files.dates import is_date, weekdays_in
from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.cells import keyword, to_text
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.headings import HEADER_SEARCH_ROWS, heading_of, is_unit_of, units_in_title
from pyomo_mirp.files.tables.layout import DATED_RATES, MAX_ROWS, PORTS, SERIES
from pyomo_mirp.files.tables.matrix import ports_along
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.table import TOTAL, is_number, is_unit
from pyomo_mirp.files.tables.vocabulary import FREE_TEXT

_COLUMNS = {column.name: column for column in SERIES.columns}
_RATE = next(column for column in PORTS.columns if column.name == "rate")
_FIRST, _LAST = "from_period", "to_period"
_TANK_LABELS = ("{}/{}", "{} / {}", "{} ({})", "{} {}", "{} - {}", "{}-{}", "{}, {}", "{}: {}", "{}_{}")


@dataclass
class DatedRates:
    lines: list[tuple[Row, list[Row]]] = field(default_factory=list)
    """For each row of the sheet, its dates, and its cells as rows of the series table."""
    sides: dict[str, int] = field(default_factory=dict)
    """The position of its first periods, and of its last if it states them."""

    @property
    def states_ends(self) -> bool:
        return _LAST in self.sides

    @property
    def rows(self) -> list[Row]:
        return [row for _, cells in self.lines for row in cells]

    def set_periods(self, reading: Reading, periods: Any) -> None:
        """Once dates are settled. Where they skip days, a rate holds until the next."""
        once = [span for span, _ in self.lines if not span.faulty and not span.weekdays]
        for product in dict.fromkeys(span.values.get("product") for span in once if not self.states_ends):
            _close_gaps(reading, [span for span in once if span.values.get("product") == product], periods)
        for span, cells in self.lines:
            for row in cells:
                row.values = span.values | row.values
                row.weekdays |= span.weekdays
                row.dated |= span.dated
                row.faulty |= {_FIRST, _LAST} if span.faulty else set()


def _close_gaps(reading: Reading, spans: list[Row], periods: Any) -> None:
    spans = sorted(spans, key=lambda span: span.values[_FIRST])
    gaps = [(a, b) for a, b in pairwise(spans) if b.values[_FIRST] > a.values[_LAST] + 1]
    if not gaps:
        return
    for span, following in gaps:
        span.values[_LAST] = following.values[_FIRST] - 1
    if isinstance(periods, int):
        spans[-1].values |= {_LAST: max(spans[-1].values[_LAST], periods), "is_open": True}
    reading.warn(
        gaps[0][0],
        "the dates have gaps, so each number is read as a rate, not a total, that holds until the "
        "next date, and the last to the end; a column To sets other ends",
        once="gaps",
    )


def dated_rates(reading: Reading, ports: list[str], products: list[str]) -> list[DatedRates]:
    tanks = [
        (port, product) for port in ports for product in products
    ]  # the series refuses those that are not
    known = {loose(form.format(*tank)): "/".join(tank) for form in _TANK_LABELS for tank in tanks}
    known |= {loose(name): name for name in ports}
    owners = {f"{port}/{product}": {"port": port, "product": product} for port, product in tanks}
    owners |= {name: {"port": name} for name in ports}
    sheets = []
    for grid in (reading.grids[layout] for layout in DATED_RATES if layout in reading.grids):
        if reading.version == 1:
            reading.warn(
                Row(grid.place, 0), "ignored, as it is in version 1; set version to 2 to have it read"
            )
        elif (sheet := _read(reading, grid, known, owners)) is not None:
            sheets.append(sheet)
        elif grid.rows:
            cause = "it does not have dates or periods down the side and ports across the top"
            reading.warn(Row(grid.place, 0), f"ignored, since {cause}")
    return sheets


def _read(
    reading: Reading, grid: Grid, known: dict[str, str], owners: dict[str, dict[str, str]]
) -> DatedRates | None:
    """`known` gives a name for each way to write a port or a tank, and `owners` its cells in a series."""
    for top in islice(grid.rows, HEADER_SEARCH_ROWS):
        header = grid.rows[top]
        labels = [_name_and_unit(cell, known) for cell in header]
        if positions := [p for p, (name, _) in enumerate(labels) if loose(name) in known]:
            break
    else:
        return None
    body = {n: cells + [None] * (len(header) - len(cells)) for n, cells in grid.rows.items() if n > top}
    products = {loose(owner["product"]) for owner in owners.values() if "product" in owner}
    if body and loose(_name_and_unit(body[min(body)][positions[0]], products)[0]) in products:
        header = _with_products(header, body.pop(min(body)), positions[0])
        labels = [_name_and_unit(cell, known) for cell in header]
        body = {number: cells + [None] * (len(header) - len(cells)) for number, cells in body.items()}
    corner = [heading_of(cell, SERIES) for cell in header[: positions[0]]]
    product_at = next((p for p, found in enumerate(corner) if found and found.column.name == "product"), None)
    sides = _date_columns(header[: positions[0]], list(body.values()))
    if not sides or any(loose(to_text(cells[positions[0]])) in known for cells in body.values()):
        return None
    names = {
        p: name for p, (name, _) in enumerate(labels) if name and p > max(*sides.values(), product_at or 0)
    }
    names = {p: name for p, name in names.items() if p in positions or keyword(name) not in FREE_TEXT}
    across = ports_along(reading, grid, names, known, top)
    if len(body) * len(across) > MAX_ROWS:
        reading.fail(Row(grid.place, 0), None, f"it has more than the limit of {MAX_ROWS:,} rates")
        reading.raise_faults()
    titles = [grid.title, *(cell for n, cells in grid.rows.items() if n < top for cell in cells)]
    shared = _units_in([*titles, *header[: positions[0]]])
    units = {p: (*shared, *filter(None, [labels[p][1]])) for p in across}
    reading.share_style(grid.place, [cells[p] for cells in body.values() for p in across], grid.delimiter)

    sheet = DatedRates(sides=sides)
    date_heading = "" if sheet.states_ends else to_text(header[sides[_FIRST]] or "date")
    for number, cells in body.items():
        given, when = {p: cells[p] for p in across if cells[p] is not None}, cells[sides[_FIRST]]
        if not (is_date(when) or is_number(when) or weekdays_in(when)):
            label = next(cell for cell in cells if cell is not None)
            if not sheet.lines and all(is_unit(cell, _RATE) for cell in given.values()):
                units |= {p: (*units[p], cell) for p, cell in given.items()}
                continue
            if not given or cells == header or TOTAL.fullmatch(str(label)):
                continue
        span, rows = Row(grid.place, number, cell=date_heading), []
        for end in (_FIRST, _LAST):
            side = sides.get(end, sides[_FIRST])
            if not span.faulty:  # a heading may show the order of day and month
                hint = (to_text(header[side]),) if is_date(cells[side]) else ()
                hint = hint or (("days",) if reading.counts_days(header[side]) else ())
                reading.convert(span, _COLUMNS[end], cells[side], None, hint)
                reading.require(span, [end])
        named = {} if product_at is None or not cells[product_at] else {"product": to_text(cells[product_at])}
        span.values |= named
        for p, cell in given.items():
            row = Row(grid.place, number, named | owners[across[p]] | {"field": _RATE.name}, cell=across[p])
            reading.convert(row, _COLUMNS["value"], cell, None, units[p])
            rows.append(row)
        sheet.lines.append((span, rows))
    return sheet


def _with_products(ports: list[Any], products: list[Any], first: int) -> list[Any]:
    """One header from two rows. A port's name may stand over the first of its products only."""
    pairs = list(zip_longest(ports, products))
    names: Iterable[Any] = accumulate((port for port, _ in pairs[first:]), lambda left, port: port or left)
    return [above or below for above, below in pairs[:first]] + [
        port if product is None else f"{name}/{to_text(product)}"
        for name, (port, product) in zip(names, pairs[first:], strict=True)
    ]


def _name_and_unit(cell: Any, known: Container[str]) -> tuple[str, str]:
    """Of "Quay (t/day)". A port's own name may have brackets too."""
    text = "" if cell is None else to_text(cell)[:400]
    cuts = [len(text), *reversed([mark.start() for mark in re.finditer(r"[(\[,/\n]", text)])]
    cut = next((cut for cut in cuts if loose(text[:cut]) in known), len(text))
    unit = text[cut:]
    return text[:cut], unit if is_unit_of(unit, _RATE) else unit.removeprefix("/")


def _date_columns(corner: list[Any], body: list[list[Any]]) -> dict[str, int]:
    """Bare numbers count only where no heading says that they are something else, such as weeks."""
    named = {found.column.name: p for p, cell in enumerate(corner) if (found := heading_of(cell, SERIES))}
    if _FIRST in named and _LAST in named:
        return {end: named[end] for end in (_FIRST, _LAST)}
    dated = [p for p in range(len(corner)) if any(is_date(cells[p]) for cells in body)]
    headed = [named[name] for name in ("period", _FIRST) if name in named]
    bare = [
        p
        for p, cell in enumerate(corner)
        if (cell is None or heading_of(cell, PORTS)) and any(is_number(cells[p]) for cells in body)
    ]
    weekly = [p for p in range(len(corner)) if any(weekdays_in(cells[p]) for cells in body)]
    candidates = [*dated, *headed, *bare, *weekly]
    return {_FIRST: candidates[0]} if candidates else {}


def _units_in(labels: list[Any]) -> list[str]:
    """In the sheet's name, its titles and its corner."""
    units: list[str] = []
    for label in (label for label in labels if isinstance(label, str)):
        heading = heading_of(label, PORTS)
        texts = (*heading.units, *units_in_title(label)) if heading else (*units_in_title(label), label)
        # "Demand (sacks/week)" states a unit, be it the user's own or one to refuse.
        own = [text for text in heading.units if re.search(r"/\D|\bper\b", text)] if heading else []
        units += [text for text in texts if text in own or is_unit_of(text, _RATE)]
    return units
