"""The time-space diagram: ports by periods."""

import math
from collections.abc import Iterable
from typing import Any

from pyomo_mirp.instance import Instance, Port
from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.calls import Call, calls_of
from pyomo_mirp.report import style, words
from pyomo_mirp.report.activity import Activity, work_at
from pyomo_mirp.report.figures import new_figure
from pyomo_mirp.report.terms import closed_periods
from pyomo_mirp.report.time_axis import draw_time_axis, name_time_axis

_EMPTY_LINE = (0, (3, 2))
_MARKERS = {"production": ("^", Activity.DISCHARGING), "consumption": ("v", Activity.LOADING)}
"""Each marks all cargo work but the one that is named here."""


def plot_routes(instance: Instance, plan: Plan, vessels: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of the routes, of all vessels or of those named. Each has a lane within a port."""
    routes = [(v, calls_of(instance, plan, v)) for v in style.chosen(instance.vessels, vessels, "vessel")]
    routes = [(vessel, calls) for vessel, calls in routes if calls]
    ports = sorted(instance.extended.ports, key=lambda port: -port.sign)
    texts = [style.label(vessel.name, 30) for vessel, _ in routes]
    columns = 6 if max(map(len, texts), default=0) <= 15 else 3
    band = min(0.75, max(0.42, 0.075 * len(routes), 3.2 / len(ports)))
    figure = new_figure(style.WIDTH, 0.7 + band * len(ports) + 0.24 * math.ceil((len(routes) + 6) / columns))
    axes = figure.subplots()
    closures = _draw_ports(axes, instance, ports)

    colours = style.vessel_colours(instance)
    crowded = len(routes) > style.VESSELS_PER_DIAGRAM or style.horizon_length(instance) > 100
    for lane, (vessel, calls) in enumerate(routes):
        offset = (lane - (len(routes) - 1) / 2) * min(0.15, 0.72 / len(routes))
        heights = {port.name: row + offset for row, port in enumerate(ports)}
        _draw_route(axes, instance, calls, heights, colours[vessel.name], 0.7 if crowded else 1.0)

    from matplotlib.lines import Line2D

    entries = [
        (Line2D([], [], color=colours[v.name], lw=4), text)
        for (v, _), text in zip(routes, texts, strict=True)
    ]
    key: list[tuple[dict[str, Any], str]] = [
        ({}, "sails with cargo"),
        ({"ls": _EMPTY_LINE}, "sails empty"),
        ({"ls": "", "marker": "^"}, "loads"),
        ({"ls": "", "marker": "v"}, "unloads"),
        ({"ls": "", "marker": "o", "mfc": "white"}, "starts"),
    ]
    entries += [(Line2D([], [], color=style.MUTED, **look), text) for look, text in key]
    entries += style.look_ahead_key(instance)
    style.add_legend(figure, entries + [(closure, "port closed") for closure in closures[:1]], columns)
    style.mark_invalid(figure, plan)
    return figure


def _draw_ports(axes: Any, instance: Instance, ports: list[Port]) -> list[Any]:
    """Returns the patches that mark closed periods."""
    closures = []
    for row, port in enumerate(ports):
        axes.axhspan(row - 0.42, row + 0.42, color=style.SIGN_COLOURS[port.sign], alpha=0.08, lw=0)
        if closed := [
            (first - 0.5, last - first + 1) for first, last in closed_periods(instance.extended, port)
        ]:
            closures.append(axes.broken_barh(closed, (row - 0.42, 0.84), facecolor="#c3c9d0", lw=0))
    draw_time_axis(axes, instance, 1, instance.extended.periods, style.WIDTH - 2.3)
    axes.set_yticks(
        range(len(ports)), [f"{style.label(port.name, 28)}\n({words.kind(port)})" for port in ports]
    )
    axes.set_ylim(len(ports) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color=style.RULE, lw=0.6)
    name_time_axis(axes, instance)
    return closures


def _draw_route(
    axes: Any, instance: Instance, calls: list[Call], heights: dict[str, float], colour: str, scale: float
) -> None:
    lines: dict[str, list[tuple[float, float]]] = {"in port": [], "laden": [], "empty": []}
    for call, following in zip(calls, [*calls[1:], None], strict=True):
        here, gap = heights[call.port.name], (math.nan, math.nan)
        lines["in port"] += [(call.arrival, here), (call.departure, here), gap]
        if following is not None:
            state = "laden" if call.cargo > 1e-6 * call.vessel.capacity else "empty"
            lines[state] += [(call.departure, here), (following.arrival, heights[following.port.name]), gap]
    for state, width, dashes in (("in port", 3.0, "-"), ("laden", 1.7, "-"), ("empty", 1.2, _EMPTY_LINE)):
        if lines[state]:
            axes.plot(*zip(*lines[state], strict=True), color=colour, lw=width * scale, ls=dashes, gid=state)
    first = calls[0]
    axes.plot(
        first.arrival, heights[first.port.name], "o", color=colour, mfc="white", ms=11 * scale, zorder=3
    )
    for kind, (marker, other) in _MARKERS.items():
        stops = [stop for call in calls for stop in call.berthed if work_at(instance, stop) is not other]
        points = [stop.period for stop in stops], [heights[stop.port] for stop in stops]
        axes.plot(*points, marker, color=colour, mec="white", mew=0.5, ms=9 * scale, zorder=4, gid=kind)
