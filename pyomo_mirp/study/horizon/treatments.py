"""Ways to keep a plan from using up the future."""

import math
from collections.abc import Callable
from functools import partial

from pyomo_mirp.instance import FinalInventory, Instance, PortTank, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.series import changed_series

TREATMENTS = ("none", "reward", "hard", "soft", "reward+hard", "reward+soft", "look-ahead")
Treatment = Callable[[Instance], Instance]
_LASTING_FIELDS = (
    *("empty_draft", "full_draft", "end_period", "end_port", "dockings"),
    *("max_trips", "ports", "compartments"),
)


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
    if {tank.name for tank in treated.tanks} != {tank.name for tank in base.tanks}:
        raise ValueError(f"the treatment {name!r} changes which tanks exist")
    changed = ["full_loads"] if treated.full_loads != base.full_loads else []
    for port in base.ports:
        if ports[port.name].max_draft != port.max_draft:
            changed.append(f"max_draft of port {port.name!r}")
        for product, tank in base.tanks_at(port.name).items():
            if _weakens_floor(tank, treated.tanks_at(port.name)[product], base.periods):
                changed.append(f"min_inventory of port {tank.label!r} for a weaker one")
    changed += [
        f"{field} of vessel {vessel.name!r}"
        for vessel in base.vessels
        for field in _LASTING_FIELDS
        if getattr(vessels[vessel.name], field) != getattr(vessel, field)
    ]
    if changed:
        raise ValueError(f"the treatment {name!r} changes {changed[0]}, so its plans could not be continued")


def _weakens_floor(tank: PortTank, treated: PortTank, periods: int) -> bool:
    old, new = (
        math.inf if t.min_inventory_penalty is None else t.min_inventory_penalty for t in (tank, treated)
    )
    return any(
        (floor := value_at(tank.min_inventory, period)) > 0
        and (new < old or value_at(treated.min_inventory, period) < floor)
        for period in range(1, periods + 1)
    )


def _treat(instance: Instance, parts: list[str], penalty: float | None) -> Instance:
    """The instance's own reward and look-ahead are off, unless the treatment names them."""
    freight = _freight_rate(instance)

    def bounds_for(tank: PortTank) -> FinalInventory | None:
        bounds = tank.final_inventory or _no_worse_than_the_start(tank, instance.periods)
        if "soft" in parts:
            return bounds.replace(
                penalty=next(c for c in (penalty, bounds.penalty, freight) if c is not None)
            )
        return bounds.replace(penalty=None) if "hard" in parts else None

    ports = []
    for port in instance.ports:
        bounds = [bounds_for(tank) for tank in instance.tanks_at(port.name).values()]
        tanks = [tank.replace(final_inventory=own) for tank, own in zip(port.tanks, bounds, strict=False)]
        ports.append(port.replace(tanks=tanks) if tanks else port.replace(final_inventory=bounds[0]))
    treated = instance.replace(ports=ports, end_reward="reward" in parts)
    if "look-ahead" in parts:
        return treated.replace(look_ahead=instance.look_ahead or "auto")
    return treated.replace(**changed_series(treated, lambda values: values[: treated.periods]), look_ahead=0)


def _no_worse_than_the_start(tank: PortTank, last: int) -> FinalInventory:
    level = min(tank.initial_inventory, value_at(tank.capacity, last))
    if tank.sign > 0:
        return FinalInventory(maximum=max(level, value_at(tank.min_inventory, last)))
    return FinalInventory(minimum=level)


def _freight_rate(instance: Instance) -> float:
    """What it costs to carry one unit: the dearest voyage with its hire, over the largest vessel's cargo."""
    hire: dict[str | None, float] = {vessel.name: vessel.hire for vessel in instance.vessels}
    hire[None] = max(hire.values(), default=0.0)
    dearest = max(
        (max(values_of(voyage.cost)) + hire[voyage.vessel] * voyage.time for voyage in instance.all_legs),
        default=0.0,
    )
    return dearest / max((vessel.capacity for vessel in instance.vessels), default=1.0)
