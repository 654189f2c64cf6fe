"""The edits that keep values which vary in time on their days, and continue those that run out."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo_mirp.files.rolling.editor import Editor
from pyomo_mirp.files.tables.dated_rates import DatedRates
from pyomo_mirp.files.tables.layout import SERIES
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.series import LEG, is_weekly
from pyomo_mirp.instance.series import weekly_cycle
from pyomo_mirp.rolling.forward import KEPT, REPEATED, ran_out_note

_FIRST, _LAST = "from_period", "to_period"
_OWN = "each port has its own rate again"

_RanOut = dict[tuple[int, str], list[str]]
"""What ran out, by its last period and by how it was continued."""


def edit_series(editor: Editor) -> Iterator[str]:
    """Yields a note on the data that ran out."""
    source, ran_out = editor.source, defaultdict[tuple[int, str], list[str]](list)
    if not editor.by:
        return
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in source.series:
        if SERIES in source.reading.grids and row.place == source.reading.grids[SERIES].place:
            groups[(*map(row.values.get, ("port", "product", *LEG)), row.values["field"].name)].append(row)
    for rows in groups.values():
        _edit_rows_of_a_value(editor, rows, ran_out)
    for sheet in source.rates:
        _edit_dated_rates(editor, sheet, ran_out)
    for (last, how), names in ran_out.items():
        yield ran_out_note(source.instance, last, how, names)


def _edit_rows_of_a_value(editor: Editor, rows: list[Row], ran_out: _RanOut) -> None:
    periods, by = editor.source.instance.periods, editor.by
    single = sorted((row for row in rows if not is_weekly(row)), key=lambda row: row.values[_FIRST])
    last_planned = editor.source.instance.extended.periods
    repeated, lengthened = list[Row](), None
    if len(single) == len(rows) and (end := max(periods, single[-1].values[_LAST])) < periods + by:
        if repeated := _last_week(editor, single, end):
            ran_out[end, REPEATED].append(_label(rows[0]))
        elif single[-1].values[_LAST] == end and (rows[-1].is_only_source or end == last_planned):
            lengthened = single[-1]
            ran_out[end, KEPT].append(_label(rows[0]))
    for row in rows:
        first, last = row.values[_FIRST] - by, row.values[_LAST] - by
        if repeats := any(row is one for one in repeated):
            editor.put(row, "repeat", "weekly")
        if row is lengthened:
            _put_span(editor, row, first, periods)
        elif last < 1 and not (repeats or is_weekly(row)):
            editor.clear(row)
        elif not {_FIRST, _LAST} <= row.dated:
            week = _week(editor) if repeats or is_weekly(row) else 0
            later = week * ((week - last) // week) if week and last < 1 else 0
            _put_span(editor, row, first + later, last + later)


def _put_span(editor: Editor, row: Row, first: int, last: int) -> None:
    editor.put(row, "period", None)
    editor.put(row, _FIRST, editor.when(first if editor.rolled.start_date else max(first, 1)))
    editor.put(row, _LAST, editor.when(last, closing=True))


def _week(editor: Editor) -> int:
    return round(7 * 24 / editor.rolled.hours_per_period)


def _last_week(editor: Editor, rows: list[Row], end: int) -> list[Row]:
    """The rows of the last whole week, if they make a weekly pattern."""
    stated = {t: r.values["value"] for r in rows for t in range(r.values[_FIRST], r.values[_LAST] + 1)}
    values = tuple(stated.get(period, -1e300) for period in range(1, end + 1))
    if week := weekly_cycle(values, editor.rolled.hours_per_period):
        for first in (row.values[_FIRST] for row in reversed(rows)):
            within = [row for row in rows if first <= row.values[_FIRST] < first + week]
            if within[-1].values[_LAST] < first + week <= end + 1:
                return within
    return []


def _label(row: Row) -> str:
    values = row.values
    owner = values.get("port") or f"{values['origin']} to {values['destination']}"
    return f"{values['field'].name} of {owner}" + (f" ({values['product']})" if values.get("product") else "")


def _edit_dated_rates(editor: Editor, sheet: DatedRates, ran_out: _RanOut) -> None:
    """Where the ports have no rate of their own, rows are copied to reach the new end."""
    periods, by = editor.source.instance.periods, editor.by
    lines = [(span, cells) for span, cells in sheet.lines if not span.weekdays and cells]
    for span, _ in lines:
        if not span.dated and span.values[_LAST] <= by:
            editor.clear(span)
        elif not span.dated:
            _put_line(editor, sheet, span, span.values[_FIRST] - by, span.values[_LAST] - by)
    if not lines or len(lines) < len(sheet.lines) or any(span.values.get("is_open") for span, _ in lines):
        return
    end = max(span.values[_LAST] for span, _ in lines)
    if not periods <= end < periods + by:
        return
    grid = editor.grids[lines[0][0].place]
    if not any(row.is_only_source for _, cells in lines for row in cells):
        ran_out[end, _OWN].append(grid.place)
        return
    spans = [span for span, _ in lines]
    cycle = _week(editor)
    last_week = [span for span in spans if span.values[_FIRST] > end - cycle]
    if not last_week or min(span.values[_FIRST] for span in last_week) != end - cycle + 1:
        last_week = [span for span in spans if span.values[_LAST] == end]
        cycle = end + 1 - last_week[0].values[_FIRST]
    ran_out[end, REPEATED if cycle == _week(editor) else KEPT].append(grid.place)
    for shift in range(cycle, periods + by - end + cycle, cycle):
        for span in last_week:
            row = editor.row_below(grid)
            for position, cell in enumerate(grid.rows[span.number]):
                editor.put_at(row, position, cell)
            _put_line(editor, sheet, row, *(span.values[end] + shift - by for end in (_FIRST, _LAST)))


def _put_line(editor: Editor, sheet: DatedRates, row: Row, first: int, last: int) -> None:
    editor.put_at(row, sheet.sides[_FIRST], editor.when(max(first, 1)))
    if _LAST in sheet.sides:
        editor.put_at(row, sheet.sides[_LAST], editor.when(last, closing=True))
