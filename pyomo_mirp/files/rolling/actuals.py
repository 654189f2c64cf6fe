"""Reads the Actuals sheet. A row is about a vessel if it names one, and otherwise about a tank."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pyomo_mirp.files.dates import Calendar, is_date, is_day_count
from pyomo_mirp.files.faults import FileFormatError, faults_of
from pyomo_mirp.files.formats import read_tables
from pyomo_mirp.files.names import Names
from pyomo_mirp.files.tables.cells import keyword, says_nothing, to_text
from pyomo_mirp.files.tables.conversion import Conversion
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.headings import header_row
from pyomo_mirp.files.tables.layout import ACTUALS, Layout
from pyomo_mirp.files.tables.products import read_mixes
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.table import Table
from pyomo_mirp.instance import Instance
from pyomo_mirp.rolling.actuals import Actual, ActualsError, OutOfService, TankReading, VesselReport

_FOR_GOOD = ("yes", "y", "true", "x", "forgood", "forever", "permanently", "indefinitely")
_IN_SERVICE = ("no", "n", "false")
_CARGO = next(column for column in ACTUALS.columns if column.name == "cargo")
_COLUMN_OF = {"at": "date", "since": "date", "until": "out_of_service"}


class ActualsSheet:
    """The actuals among a file's tables, each with its row."""

    def __init__(self, path: Path, grids: dict[Layout, Grid], instance: Instance, to: int) -> None:
        self._instance, self._to = instance, to
        self._reading = reading = Reading(path, grids)
        if (grid := grids[ACTUALS]).rows and header_row(grid.rows.items(), ACTUALS) is None:
            cause = f"there is no header row with columns such as {', '.join(ACTUALS.header)}"
            raise FileFormatError(path, f"{grid.place}: {cause}")
        reading.open(ACTUALS)
        texts = self._take_mixes(table := reading.tables[ACTUALS])
        rows = reading.rows(ACTUALS)
        listed = [(row, texts[row.number]) for row in rows if row.number in texts]
        mixes = read_mixes(reading, table, _CARGO, listed, instance.products)
        Conversion(reading, {"quantity_unit": instance.quantity_unit}, instance.hours_per_period)
        for row, mix in (pair for pair in mixes if not pair[0].faulty):
            row.values["cargo"] = {product: own.values.get("cargo", 0) for product, own in mix.items()}
        dates = [cell for grid in grids.values() for cells in grid.rows.values() for cell in cells]
        examples = [*filter(is_date, dates), *reading.date_examples()]
        self._calendar = Calendar.of(instance, examples, reading.epoch)
        self._rows = [(actual, row) for row in rows for actual in self._actuals_in(row)]
        reading.raise_faults()
        self.actuals = [actual for actual, _ in self._rows]

    @classmethod
    def read(cls, path: Path, instance: Instance, to: int, encoding: str | None = None) -> "ActualsSheet":
        """From a workbook, a folder of CSV files, or one CSV file."""
        with warnings.catch_warnings(action="ignore"):  # of the other sheets
            grids = read_tables(path, [ACTUALS], encoding)
        if ACTUALS not in grids:
            raise FileFormatError(path, "it has no sheet or table named Actuals")
        return cls(path, grids, instance, to)

    @contextmanager
    def naming_cells(self) -> Iterator[None]:
        """Gives an actual that contradicts the instance the place of its cell."""
        try:
            yield
        except ActualsError as error:
            row = next(row for actual, row in self._rows if actual is error.actual)
            self._fail(row, error.field, str(error))
            try:
                self._reading.raise_faults()
            except FileFormatError as placed:
                raise placed from None

    def _take_mixes(self, table: Table) -> dict[int, str]:
        """Empties the cells of a vessel's cargo that name products, and returns them by row."""
        at, texts = {column.name: position for position, column in table.columns.items()}, {}
        products = [product.casefold() for product in self._instance.products if product]
        for number, cells in table.body.items():
            named = {name: cells[position] for name, position in at.items() if position < len(cells)}
            text = named.get("cargo") if named.get("vessel") and not named.get("product") else None
            if isinstance(text, str) and any(product in text.casefold() for product in products):
                texts[number] = text
                table.body[number] = [None if p == at["cargo"] else cell for p, cell in enumerate(cells)]
        return texts

    def _fail(self, row: Row, field: str, cause: str) -> None:
        column = _COLUMN_OF.get(field, field)
        if column not in row.values:
            column = {"eta": "date", "stock": "quantity", "cargo": "quantity"}.get(column, column)
        self._reading.fail(row, column, cause)

    def _actuals_in(self, row: Row) -> list[Actual]:
        values, instance = row.values, self._instance
        for column, names in (
            ("vessel", [vessel.name for vessel in instance.vessels]),
            ("port", [port.name for port in instance.ports]),
            ("product", instance.products),
        ):
            if says_nothing(values.get(column)) and values[column] not in names:
                del values[column]
            elif column in values:
                values[column] = Names(names).find(values[column])
        word = values.get("out_of_service")
        word = "" if word is None else keyword(to_text(word))
        if word in _IN_SERVICE:
            del values["out_of_service"]
        times = {name: self._time(row, name) for name in ("date", "eta")}
        times["until"] = None if word in _FOR_GOOD else self._time(row, "out_of_service")
        if row.faulty:
            return []
        try:
            return self._of_vessel(row, times) if "vessel" in values else self._of_tank(row, times)
        except ValidationError as error:
            (field, *_), cause = faults_of(error)[0]
            self._fail(row, str(field), cause)
            return []

    def _of_tank(self, row: Row, times: dict[str, Any]) -> list[Actual]:
        values = row.values
        stock = values.get("stock", values.get("quantity"))
        if values.keys() & {"eta", "cargo", "out_of_service"}:
            self._reading.require(row, ["vessel"])
        elif stock is None:
            self._reading.require(row, ["stock"])
        elif self._reading.require(row, ["port"]):
            return [
                TankReading(port=values["port"], product=values.get("product"), stock=stock, at=times["date"])
            ]
        return []

    def _of_vessel(self, row: Row, times: dict[str, Any]) -> list[Actual]:
        values, found, eta = row.values, list[Actual](), times["eta"]
        name, cargo = values["vessel"], values.get("cargo", values.get("quantity"))
        if "stock" in values:
            self._reading.fail(row, "stock", "a tank's reading needs a row of its own, with no vessel")
        if "product" in values and self._reading.require(row, ["cargo"] if cargo is None else []):
            cargo = {values["product"]: cargo}
        if "out_of_service" in values:
            found.append(OutOfService(vessel=name, since=times["date"], until=times["until"]))
        elif eta is None and self._is_ahead(times["date"]):
            eta = times["date"]
        if not found or "port" in values or eta is not None or cargo is not None:
            found.append(VesselReport(vessel=name, port=values.get("port"), eta=eta, cargo=cargo))
        return found

    def _is_ahead(self, when: int | date | None) -> bool:
        """A vessel's date that is yet to come can only be its ETA."""
        if isinstance(when, date) and self._instance.start_date:
            when = self._instance.period_of(when)
        return isinstance(when, int) and when >= self._to + 24 / self._instance.hours_per_period

    def _time(self, row: Row, column: str) -> int | date | None:
        if (given := row.values.get(column)) is None or says_nothing(given):
            row.values.pop(column, None)
            return None
        if counted := re.fullmatch(r"(?i)(period|day|)\s*(\d{1,9})", to_text(given)):
            word, given = counted[1].lower(), int(counted[2])
            if word == "day":
                return self._calendar.recount(given, 24, closing=column == "out_of_service")
            if word or (self._instance.hours_per_period == 24 and not is_day_count(given)):
                return given
            if not is_day_count(given):
                cause = f"{given} may count days or periods; give a date, day {given} or period {given}"
                self._reading.fail(row, column, cause)
                return None
        try:
            return self._calendar.moment(given)
        except ValueError as error:
            self._reading.fail(
                row, column, f"{error}, or yes for good" if column == "out_of_service" else str(error)
            )
            return None
