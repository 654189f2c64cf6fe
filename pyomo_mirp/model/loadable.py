"""Whether a block has the variables to hold a plan, valid or not."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from pyomo_mirp.instance import Instance, Vessel
from pyomo_mirp.plan import Plan, Stop, evaluate_plan
from pyomo_mirp.plan.transfers import transfers_of

_RULES_IN_THE_NETWORK = ("draft", "docking", "end_period", "end_port", "ports")


def check_loadable(block: Any, plan: Plan) -> None:
    """Raise ValueError with the first reason why the block cannot hold the plan."""
    for cause in _misfits(block, plan):
        raise ValueError(f"cannot load the plan into the block for {block.instance.name!r}: {cause}")


def _misfits(block: Any, plan: Plan) -> Iterator[str]:
    instance = block.instance.extended
    if plan.instance not in (None, instance.name):
        yield f"it was made for {plan.instance!r}"
    vessels = {vessel.name: vessel for vessel in instance.vessels}
    for name, route in plan.routes.items():
        if name not in vessels:
            yield f"the instance has no vessel {name!r}"
        elif route:
            yield from _route_misfits(block, vessels[name], route)
    yield from _tank_misfits(instance, plan)


def _route_misfits(block: Any, vessel: Vessel, route: Sequence[Stop]) -> Iterator[str]:
    instance, name, first = block.instance.extended, vessel.name, route[0]

    def place(stop: Stop) -> str:
        return f"{stop.port} {instance.during(stop.period)}"

    for stop in route:
        if stop.port not in block.ports:
            yield f"{name} calls at {stop.port!r}, and the instance has no such port"
        if not 1 <= stop.period <= instance.periods:
            yield f"{name} is at {place(stop)}, but periods run from 1 to {instance.periods}"
        tanks, moved = instance.tanks_at(stop.port), transfers_of(instance, stop)
        if stop.amount and not moved:
            yield f"{name} moves {stop.amount:g} at {place(stop)}, but not of which of {', '.join(tanks)}"
        for product in sorted(moved.keys() - tanks.keys()):
            yield f"{name} moves {product} at {place(stop)}, and the port has no tank for it"
    if (first.port, first.period) != (vessel.start_port, vessel.start_period):
        due = Stop(port=vessel.start_port, period=vessel.start_period)
        yield f"{name} starts at {place(first)}, not at {place(due)}"
    if (name, first.port, first.period) not in block.nodes:
        yield f"the block has no node for {name} at {place(first)}"
    legs = instance.legs(vessel)
    for stop, following in pairwise(route):
        if (name, stop.port, stop.period, following.port) not in block.arcs or (
            stop.period + legs[stop.port, following.port].time != following.period
        ):
            violations = evaluate_plan(instance, Plan(routes={name: tuple(route)})).violations
            why = (f" ({v})" for v in violations if v.vessel == name and v.rule in _RULES_IN_THE_NETWORK)
            yield f"the block has no arc for {name} from {place(stop)} to {place(following)}{next(why, '')}"


def _tank_misfits(instance: Instance, plan: Plan) -> Iterator[str]:
    tanks, firm = {tank.name: tank for tank in instance.tanks}, instance.firm_periods
    for kind, series in (("rate", plan.rates), ("spot", plan.spot)):
        for name, values in series.items():
            if name not in tanks:
                what = "port" if len(instance.products) == 1 else "tank"
                yield f"it has {kind} values for {name!r}, and the instance has no such {what}"
            elif len(values) < firm or len(values) > firm == instance.periods:
                yield f"{name} has {len(values)} {kind} values for {firm} periods"
            elif kind == "spot" and any(values) and tanks[name].spot_market is None:
                yield f"{name} trades on a spot market, and has none"
