"""Ways to keep a plan from using up the future."""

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
    return FinalInventory(maximum=level) if port.kind == "production" else FinalInventory(minimum=level)


def _freight_rate(instance: Instance) -> float:
    """What it costs to carry one unit: the dearest voyage, shared over the largest vessel's cargo."""
    dearest = max((cost for voyage in instance.voyages for cost in values_of(voyage.cost)), default=0.0)
    return dearest / max((vessel.capacity for vessel in instance.vessels), default=1.0)
