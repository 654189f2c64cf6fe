"""Brings every number of a file into one quantity unit, one currency, periods, nautical miles and metres."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from statistics import median

from pyomo_mirp.files.dates import is_day_count
from pyomo_mirp.files.tables.layout import Column
from pyomo_mirp.files.tables.reading import Amount, Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.table import Table
from pyomo_mirp.files.units import (
    PLAIN,
    TONNE,
    Base,
    Unit,
    are_convertible,
    fitting_unit,
    named_base,
    parse_unit,
    scaled,
)

_SETTING = {"quantity": "quantity_unit", "money": "currency"}
_SIGNS = tuple("$€£¥")
_STOCKS = ("capacity", "initial_inventory", "initial_cargo")
_USUAL_SHARE = {"min_rate": 0.1, "max_rate": 0.1, "rate": 0.1, "production": 0.1, "consumption": 0.1}
"""How large a quantity tends to be beside a cargo. It need only tell t from kt, a factor of 1,000."""


class Cover(float):
    """A stock given as so many periods of its port's rate."""


class Conversion:
    """Converts the amounts of a reading in place. `labels` are the units that they end up in.

    `stated` has the settings quantity_unit and currency. Without `hours`, a period is known only in days.
    `stated_hours` is the file's own length of a period, where it is read with another. `time_unit` is the
    unit of time wherever none is stated.
    """

    def __init__(
        self,
        reading: Reading,
        stated: dict[str, str | None],
        hours: float | None,
        stated_hours: float | None = None,
        time_unit: Base | None = None,
    ) -> None:
        self._reading, self._hours, self._time_unit = reading, hours, time_unit
        self._stated_hours = stated_hours or hours
        self.changes_length = self._stated_hours != hours
        self._targets = {
            role: named_base(name, role) for role, key in _SETTING.items() if (name := stated.get(key))
        }
        self._is_set = set(self._targets)
        self._units = list(self._with_units(reading.amounts))
        reading.amounts = []
        self._bare: dict[str, Base] = {}
        """For each table, the unit of the quantities that state none."""
        self._used: dict[str, set[Fraction]] = defaultdict(set)
        self._assumed: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        self._factors: dict[tuple, Fraction] = {}
        for role in _SETTING:
            self._choose_target(role)
        self._refuse_twice_scaled()
        self._settle_bare_quantities()
        self._distance = next(
            (u.top for a, u in self._units if a.column.measure == "distance" and u.top), None
        )
        self._used["distance"] = {base.worth for base in self._bases("distance")}
        self._warn_of_bare_rates = (
            reading.has_clock
            and self._stated_hours not in (None, 24)
            and time_unit is None
            and any(unit.divisor("time") for _, unit in self._units)
        )
        is_any_stated = any(any(unit) for _, unit in self._units)
        for amount, unit in self._units if is_any_stated or self._per_period(None) != 1 else ():
            if amount.key in amount.row.values:
                try:
                    self._convert(amount, unit)
                except ValueError as error:
                    self._refuse(amount, str(error))
        for (place, words), names in self._assumed.items():
            verbs = "states no unit, and is" if len(names) == 1 else "state no unit, and are"
            reading.warn(Row(place, 0), f"{', '.join(names)} {verbs} read as {words}")
        self.labels = {
            key: self._targets[role].label
            for role, key in _SETTING.items()
            if role in self._targets.keys() - self._is_set and self._targets[role].family != PLAIN
        }

    def factor_at(self, row: Row, column: Column, table: Table) -> tuple[float, str]:
        """What a number in this cell would be multiplied by, and the unit that the cell's own text states.

        An empty cell is taken to be like the others in its column.
        """
        kin = [a for a, _ in self._units if (a.row.place, a.column.name) == (row.place, column.name)]
        own = next((a for a in kin if a.row.number == row.number), None)
        probe = Amount(Row(row.place, row.number, {column.name: 1}), column.name, column, table)
        if like := own or next(iter(kin), None):
            probe.in_cell, probe.decoration = like.in_cell, like.decoration
        return float(self._whole_factor(probe, self._unit_of(probe) or Unit())), probe.in_cell

    def _with_units(self, amounts: list[Amount]) -> Iterator[tuple[Amount, Unit]]:
        """Amounts of which the file says the same share one Unit, which is worked out once."""
        known: dict[tuple, Unit] = {}
        for amount in amounts:
            key = amount.table, amount.column, amount.stated, amount.in_cell, amount.decoration
            if unit := known.get(key) or self._unit_of(amount):
                yield amount, known.setdefault(key, unit)

    def _unit_of(self, amount: Amount) -> Unit | None:
        """The title, the heading and the cell each refine what the one before says."""
        measure, table, own = amount.column.measure or "time", amount.table, tuple(self._targets.values())
        unit = Unit()
        if table is not None:
            role = {"cover": "quantity"}.get(measure, measure.partition("/")[0])
            for title in filter(None, (fitting_unit(text, role) for text in table.title_units)):
                if title.top and (title.top.family != PLAIN or role in _SETTING):
                    unit = title
        if amount.decoration and (shown := fitting_unit(amount.decoration, measure)):
            unit = shown if unit.top is None else unit
        try:
            for text in table.units_of(amount.column) if table else ():
                unit = _refined(unit, parse_unit(text, measure, own))
        except ValueError as error:
            self._refuse(amount, str(error))
            return None
        try:
            for text in amount.stated:
                unit = _refined(unit, parse_unit(text, measure, own))
            if amount.in_cell:
                unit = _refined(unit, parse_unit(amount.in_cell, measure, own), amount.in_cell in _SIGNS)
        except ValueError as error:
            self._reading.refuse(amount.row, amount.key, str(error))
            return None
        return unit

    def _refuse(self, amount: Amount, cause: str) -> None:
        """A fault of a heading is reported there, once."""
        if amount.table and amount.table.units_of(amount.column) and not (amount.stated or amount.in_cell):
            self._reading.fail(amount.table.head, amount.column.name, cause)
            amount.row.faulty.add(amount.key)
        self._reading.refuse(amount.row, amount.key, cause)

    def _refuse_twice_scaled(self) -> None:
        """Under "kt", a cell that holds 9000 and shows 9 may mean either."""
        for amount, unit in self._units:
            if amount.divisor == 1 or not (value := amount.row.values.get(amount.key)):
                continue
            role = {"cover": "quantity"}.get(amount.column.measure, amount.column.measure.partition("/")[0])
            base = unit.top or self._targets.get(role)
            if base is not None and base.multiple > 1:
                label = base.label if base.name else f"units of {base.multiple:,}"
                cause = (
                    f"it holds {value:.15g}, which its format shows as {value / amount.divisor:.15g}, so "
                    f"it is unclear which is in {label}; give the cell a plain format, and the right number"
                )
                self._reading.refuse(amount.row, amount.key, cause)

    def _stated(self, role: str) -> Iterator[tuple[Amount, Base]]:
        return ((a, b) for a, unit in self._units for b in (unit.top, *unit.per) if b and b.role == role)

    def _bases(self, role: str) -> Iterable[Base]:
        return {id(base): base for _, base in self._stated(role)}.values()

    def _choose_target(self, role: str) -> None:
        source = f"the setting {_SETTING[role]}"
        for amount, base in self._stated(role):
            target = self._targets.get(role)
            if target is None or (target.family == PLAIN and base.family != PLAIN):
                self._targets[role], source = base._replace(multiple=1), _column_of(amount)
            elif base.family != PLAIN and not are_convertible(base, target):
                need = "a rate of exchange" if role == "money" else "a factor, such as the density"
                cause = (
                    f"it is in {base.label}, but {source} is in {target.label}; converting would need {need}"
                )
                self._refuse(amount, cause)
            elif role == "money" and role not in self._is_set and len(target.name) < len(base.name):
                self._targets[role] = base._replace(multiple=1)  # USD says more than $
        self._used[role] = {self._worth(base) for base in self._bases(role)}

    def _worth(self, base: Base) -> Fraction:
        if base.family == PLAIN and base.role in self._targets:
            return self._targets[base.role].size * base.multiple
        return base.worth

    def _settle_bare_quantities(self) -> None:
        """Without the setting, the quantities that state a unit tell that of the others, by their size."""
        if "quantity" not in self._targets or "quantity" in self._is_set:
            return
        plain = TONNE if self._targets["quantity"].family == TONNE.family else self._targets["quantity"]
        sizes: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        stated: dict[Fraction, Base] = {}
        first: dict[str, Amount] = {}
        scales: dict[int, float] = {}
        for amount, unit in self._units:
            if not _is_quantity(amount, unit):
                continue
            top, value = unit.top, amount.row.values.get(amount.key, 0)
            if id(unit) not in scales:
                worth = self._worth(top) if top else Fraction(1)
                scales[id(unit)] = float(worth * self._per_period(unit.divisor("time"), 24))
                if top is not None:
                    stated.setdefault(worth, plain.times(top.multiple) if top.family == PLAIN else top)
            if 1e-9 < value < math.inf:
                size = value * scales[id(unit)] / _USUAL_SHARE.get(amount.column.name, 1)
                place = "" if top else _table_of(amount)
                sizes[place][_column_of(amount)].append(math.log10(size))
                first.setdefault(_column_of(amount), amount)
        known = sizes.pop("", None)
        choices = stated | {b.size: b._replace(multiple=1) for b in stated.values()} or {plain.worth: plain}
        for place, columns in sizes.items():
            usual = median(map(median, known.values())) if known else None
            digits = {name: 0 if usual is None else usual - median(logs) for name, logs in columns.items()}
            worth, is_clear = _likeliest(choices, median(digits.values()))
            self._bare[place] = choices[worth]
            # A rate or a limit may have any size, but a stock that fits another unit better is in doubt.
            stocks = [name for name in columns if first[name].column.name in _STOCKS]
            unclear = [name for name in stocks if _likeliest(choices, digits[name])[0] != worth]
            for name in (unclear if is_clear else list(columns)[:1]) if known else ():
                advice = "state it in the heading, or set quantity_unit"
                cause = f"its unit is unclear beside {next(iter(known or ()))}; {advice}"
                self._reading.fail(first[name].row, first[name].key, cause)
        used = stated | {base.worth: base for base in self._bare.values()}
        self._targets["quantity"] = next(iter(used.values())) if len(used) == 1 else plain
        self._used["quantity"] |= used.keys()

    def _convert(self, amount: Amount, unit: Unit) -> None:
        value, top = amount.row.values[amount.key], unit.top
        if amount.column.name == "time" and self._settle_travel_time(amount, top or self._time_unit):
            return
        if amount.column.is_period and is_day_count(value):
            return
        key = id(unit), amount.table, amount.row.place, amount.column, not value
        if key not in self._factors:
            self._factors[key] = self._whole_factor(amount, unit)
        value = scaled(value, self._factors[key])
        if amount.column.name == "cost" and is_waiting(amount.row):
            value = scaled(value, self._per_period(None))
        is_time = top is not None and top.role == "time"
        if is_time and amount.column.measure == "cover":
            amount.row.values[amount.key] = Cover(value)
        elif abs(value) < 1e15:
            is_counted = not (top and top.family != "period") and self._factors[key] == 1
            if amount.column.measure == "time" and not is_counted:
                value = math.ceil(value - 1e-9)
            amount.row.values[amount.key] = int(value) if value % 1 == 0 else value
        else:
            amount.row.values[amount.key] = value

    def _settle_travel_time(self, amount: Amount, base: Base | None) -> bool:
        """False where it is to be rounded up to periods."""
        values = amount.row.values
        is_real = base is not None and base.family == "time"
        if is_waiting(amount.row):
            return values["time"] == 1
        if not is_real and self.changes_length:
            raise ValueError("it counts periods, so their length cannot change; give hours or a distance")
        if base and is_real and self._reading.has_clock and values["time"] > 0 and "hours" not in values:
            values["hours"] = scaled(values.pop("time"), base.worth)
            return True
        return False

    def _whole_factor(self, amount: Amount, unit: Unit) -> Fraction:
        column = amount.column
        role, *divisors = (column.measure or "time").split("/")
        top, factor = unit.top, Fraction(1)
        if role == "hours":
            factor = top.worth if top else factor
            if top and top.family == "period":
                factor = Fraction(repr(self._stated_hours or 24))
        elif role == "time" or (top is not None and top.role == "time"):
            factor = 1 / self._per_period(top)
        elif role == "speed":
            factor = top.worth if top else self._assume(amount, "distance", Fraction(1), "knots")
            factor /= per.worth if (per := unit.divisor("time")) and per.family != "period" else 1
            if per is not None and per.family == "period":
                raise ValueError("give the speed in knots or km/h")
        else:
            factor = self._factor(amount, "quantity" if role == "cover" else role, top)
        for divisor in divisors:
            if divisor == "time":
                factor *= self._per_period(unit.divisor("time"))
                if self._warn_of_bare_rates and not unit.divisor("time") and amount.row.values[amount.key]:
                    words = (
                        f"per {self._stated_hours:g} hours; if that should be a day, set time_unit to days"
                    )
                    self._assumed[amount.row.place, words][column.name] = None
            else:
                factor /= self._factor(amount, divisor, unit.divisor(divisor), below=True)
        if not column.measure and factor != 1:
            raise ValueError("it does not count in periods; give periods or dates")
        return factor

    def _factor(self, amount: Amount, role: str, base: Base | None, below: bool = False) -> Fraction:
        target = self._targets.get(role)
        goal = target.worth if target else Fraction(1)
        if base is not None:
            return self._worth(base) / goal
        if role == "distance" and below and self._distance is not None:
            return self._assume(amount, role, self._distance.worth, f"per {self._distance.label}")
        if role == "distance":
            return self._assume(amount, role, Fraction(1), "per nm" if below else "nm")
        usual = target if below or role != "quantity" else self._bare.get(_table_of(amount), target)
        if usual is None:
            return Fraction(1)
        if role not in self._is_set:
            self._assume(amount, role, usual.worth, f"{'per ' * below}{usual.label or 'single units'}")
        return usual.worth / goal

    def _assume(self, amount: Amount, role: str, worth: Fraction, words: str) -> Fraction:
        """Aloud, if the file has another unit elsewhere."""
        if self._used[role] - {worth} and amount.row.values[amount.key]:
            self._assumed[amount.row.place, words][amount.column.name] = None
        return worth

    def _per_period(self, base: Base | None, otherwise: float | None = None) -> Fraction:
        """How many of a unit of time make a period."""
        if base is None or base.family == PLAIN:
            base = self._time_unit
        if base is None or base.family == "period":
            return Fraction(repr(self._hours or 1)) / Fraction(repr(self._stated_hours or 1))
        hours = self._hours or otherwise or (24 if base.size == 24 else None)
        if hours is None:
            raise ValueError(f"it is in {base.name}, so the setting hours_per_period is needed")
        return Fraction(repr(hours)) / base.worth


def is_waiting(row: Row) -> bool:
    """Whether it is the row of a leg from a port to itself."""
    return "origin" in row.values and row.values["origin"] == row.values.get("destination")


def _refined(unit: Unit, later: Unit, is_sign: bool = False) -> Unit:
    top = later.top or unit.top
    if unit.top is not None and later.top is not None:
        if later.top.family == PLAIN:
            top = unit.top._replace(multiple=later.top.multiple)
        elif is_sign:  # "$9" under "(k$)" is in thousands too
            if unit.top.family != PLAIN and not are_convertible(unit.top, later.top):
                raise ValueError(f"it is in {later.top.label}, but its column is in {unit.top.label}")
            top = later.top.times(unit.top.multiple)
    return Unit(top, (*later.per, *(base for base in unit.per if later.divisor(base.role) is None)))


def _likeliest(worths: Iterable[Fraction], digits: float) -> tuple[Fraction, bool]:
    """The unit for numbers that have so many `digits` fewer than the others, and whether it is clearly so."""
    (miss, worth), *others = sorted((abs(math.log10(worth) - digits), worth) for worth in worths)
    if not others:
        return worth, not 2.7 < miss < 3.7  # which would be t beside kt
    return worth, miss < 2 and others[0][0] - miss > 0.5


def _is_quantity(amount: Amount, unit: Unit) -> bool:
    is_cover = unit.top is not None and unit.top.role == "time"
    return amount.column.measure in ("quantity", "quantity/time", "cover") and not is_cover


def _table_of(amount: Amount) -> str:
    row: Row = amount.table.head if amount.table else amount.row
    return row.place


def _column_of(amount: Amount) -> str:
    return f"{amount.column.name} in {_table_of(amount)}"
