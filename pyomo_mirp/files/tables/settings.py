"""An instance's settings, which decide the units and the calendar of all its tables."""

from typing import Any

from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.files.tables.conversion import Conversion
from pyomo_mirp.files.tables.layout import DATED_RATES, DOCKINGS, SERIES, SETTINGS
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.units import Base, fitting_unit
from pyomo_mirp.files.validation import look_ahead_until, period_length


def settle_units_and_dates(
    reading: Reading, settings: dict[str, Row], other_hours: float | None
) -> dict[str, Any]:
    """Convert every row in place, to periods of `other_hours` if given, and return the settings."""

    def stated() -> dict[str, Any]:
        return {name: row.values[name] for name, row in settings.items() if name in row.values}

    amounts = reading.amounts
    reading.amounts = [amount for amount in amounts if amount.key == "hours_per_period"]
    Conversion(reading, {}, None)
    reading.amounts = [amount for amount in amounts if amount.key != "hours_per_period"]
    own_hours, time_unit = period_length(stated().get("hours_per_period")), _time_unit(reading, settings)
    hours = other_hours or own_hours
    is_known = any(
        name in row.values.keys() | row.faulty
        for name in ("hours_per_period", "start_date")
        if (row := settings.get(name))
    )
    if hours != own_hours:
        _check_change_of_length(reading, settings, is_known or time_unit is not None)
    if is_known or time_unit or hours != own_hours:
        reading.conversion = Conversion(reading, stated(), hours, own_hours, time_unit)
    else:
        reading.conversion = Conversion(reading, stated(), None)

    examples = list(reading.date_examples())
    if "start_date" in stated():
        row = settings["start_date"]
        try:
            row.values["start_date"] = Calendar(None, hours, examples, reading.epoch).moment(
                row.values["start_date"]
            )
        except ValueError as error:
            reading.refuse(row, "start_date", str(error))
    if "start_date" in settings and settings["start_date"].faulty:
        reading.raise_faults()  # every date would echo it
    reading.settle_dates(
        Calendar(stated().get("start_date"), hours, examples, reading.epoch, own_hours),
        ranges=[reading.grids[t].place for t in (DOCKINGS, SERIES, *DATED_RATES) if t in reading.grids],
        bare_hours=float(time_unit.worth) if time_unit else None,
    )

    values = (
        reading.conversion.labels | stated() | ({"hours_per_period": hours} if hours != own_hours else {})
    )
    values.pop("time_unit", None)
    _settle_ends(reading, settings, values)
    return values


def _time_unit(reading: Reading, settings: dict[str, Row]) -> Base | None:
    """None for periods."""
    if (row := settings.get("time_unit")) is None or "time_unit" not in row.values:
        return None
    unit = fitting_unit(word := row.values["time_unit"], "time")
    if unit is None or unit.top is None or unit.top.family not in ("time", "period"):
        reading.fail(row, "time_unit", f"must be days, hours, weeks or periods, not {word!r:.40}")
        return None
    return unit.top if unit.top.family == "time" else None


def _check_change_of_length(reading: Reading, settings: dict[str, Row], is_known: bool) -> None:
    if not is_known:
        cause = "it does not say how long its own periods are, so they cannot be converted to another length"
        reading.fail(Row(reading.grids[SETTINGS].place, 0), "hours_per_period", cause)
    if (row := settings.get("full_loads")) and row.values.get("full_loads"):
        reading.fail(row, "full_loads", "it moves a cargo in one period, so their length cannot change")


def _settle_ends(reading: Reading, settings: dict[str, Row], values: dict[str, Any]) -> None:
    """Turn the last days of the horizon and of the look-ahead into lengths."""
    if (last := values.pop("end_date", None)) is not None and values.setdefault("periods", last) != last:
        cause = f"it gives {last} periods, but periods is {values['periods']}"
        reading.fail(settings["end_date"], "end_date", cause)
    if (row := settings.get("look_ahead")) and row.dated:
        try:
            values["look_ahead"] = look_ahead_until(values["look_ahead"], values.get("periods"))
        except ValueError as error:
            reading.fail(row, "look_ahead", str(error))
