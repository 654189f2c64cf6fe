"""What is in store and on board over time, with a panel for each port or vessel."""

import math
from collections.abc import Iterable
from typing import Any

from pyomo_mirp.instance import Instance, Port, value_at
from pyomo_mirp.plan import Plan, evaluate_plan
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.report import style
from pyomo_mirp.report.figures import new_figure
from pyomo_mirp.report.words import quantity


def plot_inventories(instance: Instance, plan: Plan, ports: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of each port's inventory between its limits, for all ports or those named."""
    shown = style.chosen(instance.ports, ports, "port")
    evaluation = evaluate_plan(instance, plan)
    figure, panels = _panels(len(shown), instance.periods, height=1.9)
    key: dict[str, Any] = {}
    for axes, port in zip(panels, shown, strict=True):
        axes.set_title(f"{style.label(port.name, 28)} ({port.kind})", loc="left", fontsize=10)
        key |= _draw_port(axes, port, evaluation.port_inventory[port.name], plan.spot.get(port.name, ()))
    style.add_legend(figure, [(handle, text) for text, handle in key.items()], columns=6)
    return figure


def plot_cargo(instance: Instance, plan: Plan, vessels: Iterable[str] | None = None) -> Any:
    """A matplotlib figure of each vessel's cargo while it is in service, for all vessels or those named."""
    shown = style.chosen(instance.vessels, vessels, "vessel")
    evaluation = evaluate_plan(instance, plan)
    colours = style.vessel_colours(instance)
    figure, panels = _panels(len(shown), instance.periods, height=1.35)
    key = []
    for axes, vessel in zip(panels, shown, strict=True):
        axes.set_title(style.label(vessel.name, 36), loc="left", fontsize=10)
        key = [(axes.axhline(vessel.capacity, color=style.MUTED, lw=1, ls="--"), "capacity")]
        levels = [0.0, *(part.capacity for part in shown)]
        if calls := calls_of(instance, plan, vessel):
            first, last = min(call.arrival for call in calls), max(call.departure for call in calls)
            cargo = [vessel.initial_cargo, *evaluation.cargo[vessel.name][first - 1 : last]]
            edges = [first - 0.5, *range(first, last + 1), last + 0.5]
            axes.stairs(cargo, edges, color=colours[vessel.name], fill=True, alpha=0.25)
            axes.stairs(cargo, edges, color=colours[vessel.name], baseline=None, lw=1.8, gid="cargo")
            levels += cargo
        else:
            axes.text(0.5, 0.4, "not used", transform=axes.transAxes, ha="center", color=style.MUTED)
        _fit(axes, levels)
    style.add_legend(figure, key, columns=1)
    return figure


def _draw_port(
    axes: Any, port: Port, inventory: tuple[float, ...], spot: tuple[float, ...]
) -> dict[str, Any]:
    """Returns what it drew, by its name in the legend."""
    levels = [port.initial_inventory, *inventory]
    periods = range(len(levels))
    capacity = [value_at(port.capacity, max(period, 1)) for period in periods]
    colour = style.KIND_COLOURS[port.kind]
    axes.fill_between(periods, capacity, step="mid", color=colour, alpha=0.08, lw=0)
    axes.axhline(0, color=style.MUTED, lw=1, ls="--")
    (limit,) = axes.step(periods, capacity, where="mid", color=style.MUTED, lw=1, ls="--")
    axes.plot(periods, levels, color=colour, lw=1.8, gid="inventory")
    key = {"limits": limit}

    def mark(text: str, marked: list[int], marker: str, shade: str) -> None:
        if marked:
            (key[text],) = axes.plot(marked, [levels[t] for t in marked], marker, color=shade, ms=5, gid=text)

    slack = 1e-4 + 1e-6 * max(capacity)
    mark(
        "spot trade",
        [t for t, amount in enumerate(spot[: len(inventory)], 1) if amount > slack],
        "D",
        "#009e73",
    )
    mark(
        "outside the limits",
        [t for t in periods[1:] if not -slack <= levels[t] <= capacity[t] + slack],
        "X",
        style.ALARM,
    )
    if (final := port.final_inventory) is not None:
        ends = [final.minimum, capacity[-1] if final.maximum is None else min(final.maximum, capacity[-1])]
        look = {"color": style.INK, "lw": 2, "marker": "_", "ms": 8, "mew": 2, "clip_on": False}
        (key["final inventory's bounds"],) = axes.plot([periods[-1]] * 2, ends, **look)
        capacity += ends
    _fit(axes, [0.0, *levels, *capacity])
    return key


def _panels(count: int, periods: int, height: float) -> tuple[Any, list[Any]]:
    columns = 1 if count <= 1 or periods > 150 else 2 if count in (2, 4) or periods > 70 else 3
    rows = max(1, math.ceil(count / columns))
    figure = new_figure(style.WIDTH, 0.7 + height * rows)
    panels = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
    for axes in panels:
        style.tidy(axes, 0, periods + 0.6, ticks=24 // columns + 2)
    for axes in panels[-columns:]:
        axes.set_xlabel("Period", fontsize=9)
    return figure, panels


def _fit(axes: Any, levels: list[float]) -> None:
    margin = 0.07 * (max(levels) - min(levels)) or 1
    axes.set_ylim(min(levels) - margin, max(levels) + margin)
    axes.locator_params(axis="y", nbins=4)
    axes.yaxis.set_major_formatter(lambda value, _: quantity(value))
