"""The Gantt chart: a row for each vessel."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pyomo_mirp.instance import Instance, Port
from pyomo_mirp.plan import Plan
from pyomo_mirp.report import style
from pyomo_mirp.report.activity import Activity, Log, logs_of
from pyomo_mirp.report.figures import literal, new_figure
from pyomo_mirp.report.time_axis import draw_time_axis, name_time_axis

_FEW_VESSELS = 12
_LABEL_SIZE = 8
_KEY_SIZE = 8.5


class _Label(NamedTuple):
    x: float
    row: int
    below: bool
    port: str


def plot_schedule(
    instance: Instance,
    plan: Plan,
    vessels: Iterable[str] | None = None,
    periods: tuple[int, int] | None = None,
) -> Any:
    """A matplotlib Gantt chart, of all vessels or those named, over the horizon or `periods=(first, last)`.

    Each call is labelled with its port: by name if there is room, else by a code, else not at all.

    >>> from pyomo_mirp import Plan, Stop, paper_instance, plot_schedule
    >>> plan = Plan(routes={"V0": [Stop(port="P1", period=4, amount=100)]})
    >>> plot_schedule(paper_instance("T6_V1_P2_tt2_prmin20"), plan).savefig("schedule.svg")
    """
    end = instance.extended.periods
    first, last = periods or (1, end)
    if not 1 <= first <= last <= end:
        raise ValueError(f"periods must be (first, last) within 1 to {end}, not {periods}")
    logs = {log.vessel.name: log for log in logs_of(instance, plan)}
    shown = [logs[vessel.name] for vessel in style.chosen(instance.vessels, vessels, "vessel")]
    figure = draw_schedule(instance, shown, first, last)
    style.mark_invalid(figure, plan)
    return figure


def draw_schedule(
    instance: Instance, logs: Sequence[Log], first: int, last: int, labelled: bool = True
) -> Any:
    names = [style.shorten(log.vessel.name, 24) for log in logs]
    inches = style.WIDTH - 0.4 - max((style.text_width(name, 9) for name in names), default=0)
    texts, labels = _port_labels(instance, logs, first, last, inches) if labelled else ({}, [])
    key = _key_lines({label.port: texts[label.port] for label in labels})
    row = _row_inches(len(logs), labels)
    bar = (0.15 if labels else 0.13) / row
    figure = new_figure(style.WIDTH, 1.0 + row * max(len(logs), 2) + 0.16 * len(key))
    axes = figure.subplots()
    draw_time_axis(axes, instance, first, last, inches)
    name_time_axis(axes, instance)
    axes.set_yticks(range(len(logs)), map(literal, names))
    axes.set_ylim(max(len(logs), 1) - 0.5, -0.7 if labels else -0.5)
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=len(logs) > _FEW_VESSELS)
    axes.grid(axis="x", color=style.RULE, lw=0.6)

    entries = _draw_bars(axes, logs, first, last, bar)
    entries += _draw_absences(axes, instance, logs, first, last)
    entries += style.look_ahead_key(instance) if last > instance.firm_periods else []
    for label in labels:
        y, side = (label.row + 0.65 * bar, "top") if label.below else (label.row - 0.52 * bar, "bottom")
        look = {"fontsize": _LABEL_SIZE, "color": style.INK, "in_layout": False, "gid": "port"}
        axes.text(label.x, y, literal(texts[label.port]), ha="center", va=side, **look)
    if key:
        caption = [axes.get_xlabel()] if axes.get_xlabel() else []
        axes.set_xlabel(literal("\n".join(caption + key)), fontsize=_KEY_SIZE, color=style.MUTED)
    style.add_legend(figure, entries, columns=7 if sum(len(text) for _, text in entries) < 85 else 5)
    return figure


def _row_inches(rows: int, labels: Sequence[_Label]) -> float:
    """With labels on both sides, enough to tell whose they are. 25 rows fit a sheet of paper."""
    if any(label.below for label in labels):
        return 0.58 if rows <= _FEW_VESSELS else 0.46
    return 0.44 if rows <= _FEW_VESSELS else 0.38 if labels else 0.24


def _draw_bars(axes: Any, logs: Sequence[Log], first: int, last: int, bar: float) -> list[tuple[Any, str]]:
    from matplotlib.collections import PolyCollection

    entries = []
    for activity, colour in style.ACTIVITY_COLOURS.items():
        at_sea = activity in (Activity.LADEN, Activity.BALLAST)
        half = bar / (7 if at_sea else 2)
        # A voyage runs on under the stays at its ends, so that it shows even if it takes one period.
        reach = 0.5 if at_sea else -min(0.06, (last - first + 1) / 1000)
        boxes = []
        for row, log in enumerate(logs):
            for spell in log.spells:
                left, right = spell.first - 0.5 - reach, spell.first + spell.periods - 0.5 + reach
                if spell.activity is activity and right > first - 0.5 and left < last + 0.5:
                    boxes.append(
                        [(left, row - half), (right, row - half), (right, row + half), (left, row + half)]
                    )
        if boxes:
            hatch = "////" if activity is Activity.DOCKING else None
            bars = PolyCollection(boxes, facecolor=colour, edgecolor="white", linewidth=0, hatch=hatch)
            bars.set(gid=activity.value, zorder=2 if at_sea else 3)
            axes.add_collection(bars, autolim=False)
            entries.append((style.swatch(colour, line=at_sea, hatch=hatch), activity.value))
    return entries


def _draw_absences(
    axes: Any, instance: Instance, logs: Sequence[Log], first: int, last: int
) -> list[tuple[Any, str]]:
    """Shades the time before a vessel's start and after its end_period, and names the unused."""
    shaded = False
    for row, log in enumerate(logs):
        start, end = log.vessel.start_period, log.vessel.last_period(instance.extended.periods)
        for since, until in ((first, min(start - 1, last)), (max(end + 1, first), last)):
            if since <= until:
                axes.barh(row, until - since + 1, 0.9, since - 0.5, color=style.WASH, lw=0, zorder=0.2)
                shaded = True
        if not log.calls:
            axes.text(
                (first + last) / 2, row, "not used", ha="center", va="center", color=style.MUTED, size=9
            )
    return [(style.swatch(style.WASH), "not available")] if shaded else []


def _port_labels(
    instance: Instance, logs: Sequence[Log], first: int, last: int, inches: float
) -> tuple[dict[str, str], list[_Label]]:
    """The text for each port, and where it stands. Names are for when all of them have room."""
    wanted = [
        _Label((max(call.arrival, first) + min(call.departure, last)) / 2, row, False, call.port.name)
        for row, log in enumerate(logs)
        for call in log.calls
        if call.arrival <= last and call.departure >= first
    ]
    names = {port.name: port.name for port in instance.ports}
    for texts, least in ((names, 1.0), (_codes(instance.ports), 0.8)):
        widths = {
            port: (style.text_width(text, _LABEL_SIZE) + 0.04) / inches * (last - first + 1)
            for port, text in texts.items()
        }
        placed = _place(wanted, widths, first - 0.5, last + 0.5)
        if len(placed) >= least * len(wanted):
            return texts, placed
    return {}, []


def _place(wanted: Sequence[_Label], widths: dict[str, float], left: float, right: float) -> list[_Label]:
    """Above the bar, or failing that below it."""
    placed = []
    taken: dict[tuple[int, bool], float] = {}
    for label in wanted:
        half = widths[label.port] / 2
        x = min(max(label.x, left + half), right - half)
        free = [below for below in (False, True) if x - half >= taken.get((label.row, below), left - 1e-9)]
        if free and half < (right - left) / 12:
            taken[label.row, free[0]] = x + half
            placed.append(label._replace(x=x, below=free[0]))
    return placed


def _codes(ports: Sequence[Port]) -> dict[str, str]:
    """Short and all different: such as HAM, or D2.1 for Discharge_2_Port_1, or else L1 and D1 by kind."""
    letters = {port.name: re.sub(r"\W", "", port.name).upper() for port in ports}
    for codes in (
        {name: text[:3] for name, text in letters.items()},
        {name: text[:4] for name, text in letters.items()},
        {name: text[:1] + ".".join(re.findall(r"\d+", name)) for name, text in letters.items()},
    ):
        if all(0 < len(code) <= 5 for code in codes.values()) and len(set(codes.values())) == len(ports):
            return codes
    return {
        port.name: f"{letter}{number}"
        for letter, sign in (("L", 1), ("D", -1), ("B", 0))
        for number, port in enumerate((port for port in ports if port.sign == sign), 1)
    }


def _key_lines(texts: dict[str, str]) -> list[str]:
    """What the codes stand for, in lines that fit under the chart."""
    lines: list[str] = []
    for name, code in sorted(texts.items(), key=lambda item: (item[1][0], len(item[1]), item[1])):
        if code != name:
            entry = f"{code} {style.shorten(name, 40)}"
            if lines and style.text_width(lines[-1] + entry, _KEY_SIZE) < style.WIDTH - 2.2:
                lines[-1] += f"  \N{MIDDLE DOT}  {entry}"
            else:
                lines.append(entry)
    return lines
