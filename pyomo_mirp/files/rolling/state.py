"""The edits that give a file the new start, and the stocks and vessels of that time."""

from typing import Any

from pyomo_mirp.files.rolling.editor import Editor
from pyomo_mirp.files.tables.layout import ACTUALS, COMPARTMENTS, DOCKINGS, PORTS, SETTINGS, VESSELS, Layout
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.instance import Docking, Instance, Vessel
from pyomo_mirp.instance.versions import version_of


def edit_state(editor: Editor) -> None:
    _edit_settings(editor)
    _edit_stocks(editor)
    source, rolled = editor.source, {vessel.name: vessel for vessel in editor.rolled.vessels}
    for index, (old, row) in enumerate(zip(source.instance.vessels, source.rows["vessels"], strict=True)):
        if (new := rolled.get(old.name)) is None:
            editor.clear(row)
            editor.clear_rows_of(old.name)
        else:
            _edit_vessel(editor, row, old, new)
            _edit_cargo(editor, row, source.inner.get((COMPARTMENTS.name, index), []), old, new)
            _edit_dockings(editor, source.inner.get((DOCKINGS.name, index), []), old, new)
    _empty_actuals(editor)


def _put_amount(editor: Editor, row: Row, layout: Layout, name: str, old: Any, new: Any) -> None:
    if new is None:
        editor.put(row, name, None)
    elif new != old:
        editor.put_amount(row, next(column for column in layout.columns if column.name == name), new)


def _edit_settings(editor: Editor) -> None:
    old, new, settings = editor.source.instance, editor.rolled, editor.source.settings
    if new.start_date is not None and editor.by:
        editor.put(settings["start_date"], "value", new.start_date)
    look_ahead = new.look_ahead if isinstance(new.look_ahead, int) else 0
    for name, last in (
        ("periods", new.periods),
        ("end_date", new.periods),
        ("look_ahead", new.periods + look_ahead),
    ):
        if name in settings and settings[name].dated:
            editor.put(settings[name], "value", editor.when(last, closing=True))
    stated: dict[str, Any] = {}
    if editor.source.reading.conversion.changes_length:
        stated["hours_per_period"] = new.hours_per_period
        if "periods" in settings and not settings["periods"].dated:
            stated["periods"] = _length(new, new.periods)
    if new.recovery_periods or old.recovery_periods:
        stated["recovery_periods"] = _length(new, new.recovery_periods)
    for name, value in stated.items():
        row = settings.get(name) or editor.new_row(SETTINGS)
        for column, cell in (("setting", name), ("value", value), ("unit", None)):
            editor.put(row, column, cell)
    reading, table = editor.source.reading, editor.source.reading.tables[SETTINGS]
    if reading.version is not None and reading.version < version_of(new):
        for number, cells in table.body.items():
            if any(str(cell).casefold() == "version" for cell in cells):
                editor.put(Row(table.grid.place, number), "value", version_of(new))


def _length(instance: Instance, periods: int) -> str:
    """In days where they are exact, since they stay right if the user changes the length of a period."""
    days = periods * instance.hours_per_period / 24
    return f"{days:.15g} days" if instance.start_date and (8 * days).is_integer() else f"{periods} periods"


def _edit_stocks(editor: Editor) -> None:
    source, old, new = editor.source, editor.source.instance, editor.rolled
    rows = [
        row for i, port in enumerate(source.rows["ports"]) for row in source.inner.get(("tanks", i), [port])
    ]
    for row, before, after in zip(rows, old.tanks, new.tanks, strict=True):
        _put_amount(
            editor, row, PORTS, "initial_inventory", before.initial_inventory, after.initial_inventory
        )
        if before.spot_market and after.spot_market:
            limits = before.spot_market.total_limit, after.spot_market.total_limit
            _put_amount(editor, row, PORTS, "spot_total_limit", *limits)


def _edit_vessel(editor: Editor, row: Row, old: Vessel, new: Vessel) -> None:
    for name in ("start_port", "end_port", "required", "max_trips", "call_begun", "trip_begun"):
        if getattr(new, name) != getattr(old, name):
            editor.put(row, name, getattr(new, name))
    for name in ("fixed_cost", "hours_to_go"):
        _put_amount(editor, row, VESSELS, name, getattr(old, name), getattr(new, name))
    for name in ("start_period", "end_period", "committed_until"):
        before, after = getattr(old, name), getattr(new, name)
        if after != (before - editor.by if name in row.dated else before):
            editor.put(row, name, after and editor.when(after, closing=name != "start_period"))


def _edit_cargo(editor: Editor, row: Row, compartments: list[Row], old: Vessel, new: Vessel) -> None:
    if editor.source.instance.hold(old) == editor.rolled.hold(new):
        return
    for name in ("initial_cargo", "initial_mix", "initial_product"):
        editor.put(row, name, None)
    for cells, compartment in zip(compartments, editor.rolled.hold(new), strict=False):
        is_named = new.compartments and editor.rolled.products != ("",)
        editor.put(cells, "initial_product", compartment.initial_product if is_named else None)
        _put_amount(editor, cells, COMPARTMENTS, "initial_cargo", None, compartment.initial_cargo)
    if new.initial_mix:
        column = next(column for column in VESSELS.columns if column.name == "initial_mix")
        amounts = {product: editor.in_own_unit(row, column, held) for product, held in new.initial_mix}
        texts = (
            f"{p}: {editor.number_text(row, number)} {unit}".strip() for p, (number, unit) in amounts.items()
        )
        editor.put(row, column.name, "; ".join(texts))
    elif not compartments and len(editor.rolled.products) == 1:
        _put_amount(editor, row, VESSELS, "initial_cargo", None, new.initial_cargo)


def _edit_dockings(editor: Editor, rows: list[Row], old: Vessel, new: Vessel) -> None:
    """A row with dates that still hold stays as it is."""
    wanted, free = list(new.dockings), []
    for row, docking in zip(rows, old.dockings, strict=True):
        first, last = docking.first_period - editor.by, docking.last_period - editor.by
        is_dated = {"first_period", "last_period"} <= row.dated
        if is_dated and last >= 1 and (same := Docking(docking.port, max(first, 1), last)) in wanted:
            wanted.remove(same)
        else:
            free.append(row)
    for docking in wanted:
        row = free.pop(0) if free else editor.new_row(DOCKINGS)
        cells = {"vessel": new.name, "port": docking.port, "duration": None}
        cells |= {"first_period": editor.when(docking.first_period)}
        for name, value in (cells | {"last_period": editor.when(docking.last_period, closing=True)}).items():
            editor.put(row, name, value)
    for row in free:
        editor.clear(row)


def _empty_actuals(editor: Editor) -> None:
    """They are in the stocks and vessels now. A file without the sheet gets it, for next week."""
    table, unit = editor.source.reading.tables.get(ACTUALS), editor.rolled.quantity_unit
    if table is None or not table.header:
        editor.add_table(
            ACTUALS, [f"{c.name} ({unit})" if c.measure and unit else c.name for c in ACTUALS.written]
        )
    else:
        for number in table.body:
            editor.clear(Row(table.grid.place, number))
