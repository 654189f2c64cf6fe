"""Ways to keep a plan from using up the future."""

import math
from collections.abc import Callable
from functools import partial

from pyomo_mirp.instance import FinalInventory, Instance, Port, value_at
from pyomo_mirp.instance.fields import values_of

TREATMENTS = ("none", "reward", "hard", "soft", "reward+hard", "reward+soft")
Treatment = Callable[[Instance], Instance]


def named_treatment(name: str, penalty: float | None = None) -> Treatment:
    if name not in TREATMENTS:
        raise ValueError(f"there is no treatment {name!r}; choose from {', '.join(TREATMENTS)}")
    return partial(_treat, parts=name.split("+"), penalty=penalty)


def check_treated(name: str, base: Instance, treated: Instance) -> None:
    """Refuse a treatment whose plans would be no beginning of a plan for the untreated instance."""
    ports = {port.name: port for port in treated.ports}
    vessels = {vessel.name: vessel for vessel in treated.vessels}
    names = {port.name for port in base.ports}, {vessel.name for vessel in base.vessels}
    if treated.periods != base.periods or (set(ports), set(vessels)) != names:
        raise ValueError(f"the treatment {name!r} changes the horizon, or which ports or vessels exist")
    changed = ["full_loads"] if treated.full_loads != base.full_loads else []
    for port in base.ports:
        if ports[port.name].max_draft != port.max_draft:
            changed.append(f"max_draft of port {port.name!r}")
        if _weakens_floor(port, ports[port.name], base.periods):
            changed.append(f"min_inventory of port {port.name!r} for a weaker one")
    changed += [
        f"{field} of vessel {vessel.name!r}"
        for vessel in base.vessels
        for field in ("empty_draft", "full_draft", "end_period", "end_port", "dockings")
        if getattr(vessels[vessel.name], field) != getattr(vessel, field)
    ]
    if changed:
        raise ValueError(f"the treatment {name!r} changes {changed[0]}, so its plans could not be continued")


def _weakens_floor(port: Port, treated: Port, periods: int) -> bool:
    old, new = (
        math.inf if p.min_inventory_penalty is None else p.min_inventory_penalty for p in (port, treated)
    )
    return any(
        (floor := value_at(port.min_inventory, period)) > 0
        and (new < old or value_at(treated.min_inventory, period) < floor)
        for period in range(1, periods + 1)
    )


def _treat(instance: Instance, parts: list[str], penalty: float | None) -> Instance:
    ports = []
    for port in instance.ports:
        bounds: FinalInventory | None = port.final_inventory or _no_worse_than_the_start(
            port, instance.periods
        )
        if bounds and "soft" in parts:
            costs = (penalty, bounds.penalty, _freight_rate(instance))
            bounds = bounds.replace(penalty=next(cost for cost in costs if cost is not None))
        elif bounds:
            bounds = bounds.replace(penalty=None) if "hard" in parts else None
        ports.append(port.replace(final_inventory=bounds))
    return instance.replace(ports=ports, end_reward="reward" in parts)


def _no_worse_than_the_start(port: Port, last: int) -> FinalInventory:
    level = min(port.initial_inventory, value_at(port.capacity, last))
    if port.kind == "production":
        return FinalInventory(maximum=max(level, value_at(port.min_inventory, last)))
    return FinalInventory(minimum=level)


def _freight_rate(instance: Instance) -> float:
    """What it costs to carry one unit: the dearest voyage with its hire, over the largest vessel's cargo."""
    hire: dict[str | None, float] = {vessel.name: vessel.hire for vessel in instance.vessels}
    hire[None] = max(hire.values(), default=0.0)
    dearest = max(
        (max(values_of(voyage.cost)) + hire[voyage.vessel] * voyage.time for voyage in instance.voyages),
        default=0.0,
    )
    return dearest / max((vessel.capacity for vessel in instance.vessels), default=1.0)
