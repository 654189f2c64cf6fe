"""What is in store and on board over time, with a panel for each port or vessel."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from pyomo_mirp.instance import Instance, Port, value_at
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.report import style
from pyomo_mirp.report.figures import new_figure
from pyomo_mirp.report.stocks import Breach, breaches_of
from pyomo_mirp.report.time_axis import draw_time_axis, name_time_axis
from pyomo_mirp.report.words import quantity

# A capacity so many times the highest stock stands for "no limit", and would flatten the curve.
_OFF_THE_SCALE = 20
_LONG_HORIZON = 150


def plot_inventories(instance: Instance, plan: Plan, ports: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of each port's stock against its limits, for all ports or those named."""
    shown = style.chosen(instance.ports, ports, "port")
    evaluation = evaluate_plan(instance, plan)
    breaches = breaches_of(instance, plan, evaluation)
    figure, panels = _panels(instance, len(shown), height=1.9)
    key: dict[str, Any] = {}
    for axes, port in zip(panels, shown, strict=True):
        axes.set_title(f"{style.label(port.name, 24)} ({port.kind})", loc="left", fontsize=9.5)
        key |= _draw_port(axes, port, plan, evaluation, breaches)
    style.add_legend(figure, [(handle, text) for text, handle in key.items()], columns=6)
    style.mark_invalid(figure, plan)
    return figure


def stock_columns(instance: Instance) -> int:
    """How many of `draw_stock`'s panels stand side by side."""
    return 1 if instance.periods > _LONG_HORIZON else 2


def draw_stock(
    instance: Instance, port: Port, plan: Plan, evaluation: Evaluation, breaches: Sequence[Breach]
) -> Any:
    """One port's panel with no title or legend, for a page to arrange by the width of the screen."""
    width = style.WIDTH / stock_columns(instance)
    figure = new_figure(width, 1.8)
    axes = figure.subplots()
    _frame(axes, instance, width)
    name_time_axis(axes, instance)
    _draw_port(axes, port, plan, evaluation, breaches)
    return figure


def plot_cargo(instance: Instance, plan: Plan, vessels: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of each vessel's cargo while it is in service, for all vessels or those named."""
    shown = style.chosen(instance.vessels, vessels, "vessel")
    evaluation = evaluate_plan(instance, plan)
    colours = style.vessel_colours(instance)
    figure, panels = _panels(instance, len(shown), height=1.45)
    key = []
    for axes, vessel in zip(panels, shown, strict=True):
        axes.set_title(style.label(vessel.name, 32), loc="left", fontsize=9.5)
        key = [(axes.axhline(vessel.capacity, color=style.MUTED, lw=1, ls="--"), "capacity")]
        levels = [0.0, *(part.capacity for part in shown)]
        if calls := calls_of(instance, plan, vessel):
            periods = [stop.period for call in calls for stop in call.stops]
            first, last = min(periods), max(periods)
            cargo = [vessel.initial_cargo, *evaluation.cargo[vessel.name][first - 1 : last]]
            edges = [first - 1, *(period - 0.5 for period in range(first, last + 1)), last]
            axes.stairs(cargo, edges, color=colours[vessel.name], fill=True, alpha=0.25)
            axes.stairs(cargo, edges, color=colours[vessel.name], baseline=None, lw=1.8, gid="cargo")
            levels += cargo
        else:
            axes.text(0.5, 0.4, "not used", transform=axes.transAxes, ha="center", color=style.MUTED)
        _fit(axes, levels)
    style.add_legend(figure, key, columns=1)
    style.mark_invalid(figure, plan)
    return figure


def _draw_port(
    axes: Any, port: Port, plan: Plan, evaluation: Evaluation, breaches: Sequence[Breach]
) -> dict[str, Any]:
    """Returns what it drew, by its name in the legend."""
    levels = [port.initial_inventory, *evaluation.port_inventory[port.name]]
    periods = range(len(levels))
    capacity = [value_at(port.capacity, max(period, 1)) for period in periods]
    floor = [value_at(port.min_inventory, max(period, 1)) for period in periods]
    colour, long = style.KIND_COLOURS[port.kind], periods[-1] > _LONG_HORIZON
    axes.axhline(0, color=style.MUTED, lw=0.6)
    axes.fill_between(periods, levels, color=colour, alpha=0.1, lw=0)
    axes.plot(periods, levels, color=colour, lw=1.1 if long else 1.7, gid="inventory", zorder=3)
    key = {}
    (key["capacity"],) = axes.step(periods, capacity, where="mid", color=style.MUTED, lw=1, ls="--")
    if any(floor):
        (key["floor"],) = axes.step(periods, floor, where="mid", color=style.FLOOR, lw=1.3, gid="floor")
    scale = [0.0, *levels, *floor]
    scale += [limit for limit in capacity if limit <= _OFF_THE_SCALE * max(scale)] if any(scale) else capacity

    def mark(text: str, marked: Sequence[int], marker: str, shade: str) -> None:
        if marked:
            look = {"color": shade, "ms": 3 if long else 5, "mew": 0, "zorder": 4, "clip_on": False}
            (key[text],) = axes.plot(marked, [levels[t] for t in marked], marker, gid=text, **look)

    spot = plan.spot.get(port.name, ())[: len(levels) - 1]
    mark("spot trade", [t for t, amount in enumerate(spot, 1) if amount > 1e-4], "D", style.SPOT)
    own = [breach for breach in breaches if breach.port is port]
    mark("pays a penalty", [t for b in own if b.allowed for t in b.periods], "o", style.FLOOR)
    mark("outside the limits", [t for b in own if not b.allowed for t in b.periods], "X", style.ALARM)
    for breach in own:
        if not breach.allowed:
            axes.axvspan(
                breach.periods[0] - 0.5, breach.periods[-1] + 0.5, color=style.ALARM, alpha=0.13, lw=0
            )
    if (final := port.final_inventory) is not None:
        top = max(*scale, final.minimum)
        ends = [final.minimum, top if final.maximum is None else min(final.maximum, top)]
        look = {"color": style.INK, "lw": 2, "marker": "_", "ms": 8, "mew": 2, "clip_on": False}
        (key["final inventory's bounds"],) = axes.plot([periods[-1]] * 2, ends, **look)
        scale += ends
    _fit(axes, scale)
    return key


def _panels(instance: Instance, count: int, height: float) -> tuple[Any, list[Any]]:
    periods = instance.periods
    columns = (
        1
        if count <= 1 or (periods > _LONG_HORIZON and count < 7)
        else 2
        if count in (2, 4) or periods > 70
        else 3
    )
    rows = max(1, math.ceil(count / columns))
    figure = new_figure(style.WIDTH, 0.7 + height * rows)
    panels = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
    for axes in panels:
        _frame(axes, instance, style.WIDTH / columns)
    for axes in panels[-columns:]:
        name_time_axis(axes, instance)
    return figure, panels


def _frame(axes: Any, instance: Instance, width: float) -> None:
    draw_time_axis(axes, instance, 1, instance.periods, width - 1, at_ends=True)
    unit = style.label(instance.quantity_unit or "", 10)
    axes.yaxis.set_major_formatter(lambda value, _: f"{quantity(value)} {unit}".rstrip())


def _fit(axes: Any, levels: list[float]) -> None:
    margin = 0.07 * (max(levels) - min(levels)) or 1
    axes.set_ylim(min(levels) - margin, max(levels) + margin)
    axes.locator_params(axis="y", nbins=4)
