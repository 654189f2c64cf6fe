"""What is in store and on board over time, with a panel for each tank or vessel."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from pyomo_mirp.instance import Instance, PortTank, Vessel
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.calls import Call, calls_of
from pyomo_mirp.report import style
from pyomo_mirp.report.breaches import Breach, breaches_of, limits_of
from pyomo_mirp.report.figures import new_figure
from pyomo_mirp.report.time_axis import draw_time_axis, name_time_axis
from pyomo_mirp.report.words import quantity

# A capacity so many times the highest stock stands for "no limit", and would flatten the curve.
_OFF_THE_SCALE = 20
_LONG_HORIZON = 150


def plot_inventories(instance: Instance, plan: Plan, ports: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of each tank's stock against its limits, at all ports or those named."""
    chosen = style.chosen(instance.ports, ports, "port")
    shown = [tank for port in chosen for tank in instance.extended.tanks_at(port.name).values()]
    evaluation = evaluate_plan(instance, plan)
    breaches = breaches_of(instance, plan, evaluation)
    figure, panels = _panels(instance, len(shown), height=1.9)
    key: dict[str, Any] = {}
    for axes, tank in zip(panels, shown, strict=True):
        name = tank.port if tank.name == tank.port else f"{tank.port}, {tank.product}"
        axes.set_title(f"{style.label(name, 24)} ({tank.kind})", loc="left", fontsize=9.5)
        key |= _draw_tank(axes, instance, tank, plan, evaluation, breaches)
    entries = [(handle, text) for text, handle in key.items()]
    style.add_legend(figure, entries + style.look_ahead_key(instance), columns=6)
    style.mark_invalid(figure, plan)
    return figure


def stock_columns(instance: Instance) -> int:
    """How many of `draw_stock`'s panels stand side by side."""
    return 1 if style.horizon_length(instance) > _LONG_HORIZON else 2


def draw_stock(
    instance: Instance, tank: PortTank, plan: Plan, evaluation: Evaluation, breaches: Sequence[Breach]
) -> Any:
    """One tank's panel with no title or legend, for a page to arrange by the width of the screen."""
    width = style.WIDTH / stock_columns(instance)
    figure = new_figure(width, 1.8)
    axes = figure.subplots()
    _frame(axes, instance, width)
    name_time_axis(axes, instance)
    _draw_tank(axes, instance, tank, plan, evaluation, breaches)
    return figure


def plot_cargo(instance: Instance, plan: Plan, vessels: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of each vessel's cargo while it is in service, for all vessels or those named.

    Several products are stacked, each in its own colour.
    """
    return draw_cargo(instance, plan, evaluate_plan(instance, plan), vessels)


def draw_cargo(instance: Instance, plan: Plan, evaluation: Evaluation, vessels: Iterable[str] | None) -> Any:
    shown = style.chosen(instance.vessels, vessels, "vessel")
    figure, panels = _panels(instance, len(shown), height=1.45)
    key = []
    for axes, vessel in zip(panels, shown, strict=True):
        axes.set_title(style.label(vessel.name, 32), loc="left", fontsize=9.5)
        key = [(axes.axhline(vessel.capacity, color=style.MUTED, lw=1, ls="--"), "capacity")]
        levels = [0.0, *(part.capacity for part in shown)]
        if calls := calls_of(instance, plan, vessel):
            levels += _draw_aboard(axes, instance, vessel, calls, evaluation)
        else:
            axes.text(0.5, 0.4, "not used", transform=axes.transAxes, ha="center", color=style.MUTED)
        _fit(axes, levels)
    if len(instance.products) > 1:
        colours = style.colours_of(instance.products).items()
        key += [(style.swatch(colour), style.label(product, 16)) for product, colour in colours]
    style.add_legend(figure, key + style.look_ahead_key(instance), columns=6)
    style.mark_invalid(figure, plan)
    return figure


def _draw_aboard(
    axes: Any, instance: Instance, vessel: Vessel, calls: Sequence[Call], evaluation: Evaluation
) -> list[float]:
    """Returns the levels of the whole cargo."""
    periods = [stop.period for call in calls for stop in call.stops]
    first, last = min(periods), max(periods)
    edges = [first - 1, *(period - 0.5 for period in range(first, last + 1)), last]
    colours, below = style.colours_of(instance.products), [0.0] * (len(edges) - 1)
    for product, initial in instance.initial_cargo(vessel).items():
        held = [initial, *evaluation.cargo_by_product[vessel.name][product][first - 1 : last]]
        top = [level + quantity for level, quantity in zip(below, held, strict=True)]
        if len(colours) > 1:
            axes.stairs(top, edges, baseline=below, color=colours[product], fill=True, lw=0, gid=product)
        else:
            colour = style.vessel_colours(instance)[vessel.name]
            axes.stairs(top, edges, color=colour, fill=True, alpha=0.25)
            axes.stairs(top, edges, color=colour, baseline=None, lw=1.8, gid="cargo")
        below = top
    return below


def _draw_tank(
    axes: Any,
    instance: Instance,
    tank: PortTank,
    plan: Plan,
    evaluation: Evaluation,
    breaches: Sequence[Breach],
) -> dict[str, Any]:
    """Returns what it drew, by its name in the legend."""
    levels, limits = (
        [tank.initial_inventory, *evaluation.port_inventory[tank.name]],
        limits_of(instance, tank),
    )
    periods = range(len(levels))
    capacity, floor = ([limit[0], *limit] for limit in (limits.capacity, limits.floor))
    colour, long = style.SIGN_COLOURS[tank.sign], periods[-1] > _LONG_HORIZON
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

    spot = plan.spot.get(tank.name, ())[: len(levels) - 1]
    mark("spot trade", [t for t, amount in enumerate(spot, 1) if amount > 1e-4], "D", style.SPOT)
    own = [breach for breach in breaches if breach.tank is tank]
    for consequence, text, marker, shade in (
        ("penalty", "pays a penalty", "o", style.FLOOR),
        ("warning", "warning", "s", style.FLOOR),
        ("fault", "outside the limits", "X", style.ALARM),
    ):
        mark(text, [t for b in own if b.consequence == consequence for t in b.periods], marker, shade)
    for breach in own:
        if breach.consequence == "fault":
            axes.axvspan(
                breach.periods[0] - 0.5, breach.periods[-1] + 0.5, color=style.ALARM, alpha=0.13, lw=0
            )
    if (final := limits.final) is not None:
        top = max(*scale, final.minimum)
        ends = [final.minimum, top if final.maximum is None else min(final.maximum, top)]
        look = {"color": style.INK, "lw": 2, "marker": "_", "ms": 8, "mew": 2, "clip_on": False}
        (key["final inventory's bounds"],) = axes.plot([limits.final_period] * 2, ends, **look)
        scale += ends
    _fit(axes, scale)
    return key


def _panels(instance: Instance, count: int, height: float) -> tuple[Any, list[Any]]:
    periods = style.horizon_length(instance)
    columns = (
        1
        if count <= 1 or (periods > _LONG_HORIZON and count < 7)
        else 2
        if count in (2, 4) or periods > 70 or len(instance.products) > 1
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
    draw_time_axis(axes, instance, 1, instance.extended.periods, width - 1, at_ends=True)
    unit = style.label(instance.quantity_unit or "", 10)
    axes.yaxis.set_major_formatter(lambda value, _: f"{quantity(value)} {unit}".rstrip())


def _fit(axes: Any, levels: list[float]) -> None:
    margin = 0.07 * (max(levels) - min(levels)) or 1
    axes.set_ylim(min(levels) - margin, max(levels) + margin)
    axes.locator_params(axis="y", nbins=4)
