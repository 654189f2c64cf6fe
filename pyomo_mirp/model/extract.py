"""Reads a plan from a solved block."""

from collections import defaultdict
from typing import Any

from pyomo.environ import value

from pyomo_mirp.instance import Compartment, Vessel
from pyomo_mirp.model.block_checks import check_block
from pyomo_mirp.model.network import Node
from pyomo_mirp.model.products import transfers
from pyomo_mirp.plan import Plan, Stop, evaluate_plan
from pyomo_mirp.plan.plan import Stowage
from pyomo_mirp.plan.transfers import stop_with

_NOISE = 1e-8
"""A solver's rounding, as a share of the total that a quantity is part of."""


def extract_plan(block: Any) -> Plan:
    """The plan that the variables of a solved `MIRPBlock` hold.

    Its profit is what the plan earns. A solution that is not optimal can have a lower objective, by
    leaving a reward unclaimed or paying for a berth that it does not use.

    >>> import pyomo.environ as pyo
    >>> from pyomo_mirp import build_model, extract_plan, paper_instance
    >>> model = build_model(paper_instance("T6_V1_P2_tt2_prmin20"))
    >>> results = pyo.SolverFactory("highs").solve(model)
    >>> round(extract_plan(model.mirp).profit)
    1497
    """
    check_block(block, "extract_plan")
    instance = block.instance.extended

    def series(variable: Any, tank: str) -> tuple[float, ...]:
        return tuple(_quantity(variable[tank, period]) for period in block.periods)

    rates = {tank.name: series(block.rate, tank.name) for tank in instance.tanks}
    visits = {node for node, present in block.at_port.items() if _value(present) > 0.5}
    moved: dict[Node, dict[str, float]] = defaultdict(dict)
    for node, tank, amount in transfers(block, instance):
        if node in visits and _is_real_work(block, node, tank.sign, _quantity(amount)):
            moved[node][tank.product] = _quantity(amount)
    routes: dict[str, list[Stop]] = {vessel.name: [] for vessel in instance.vessels}
    vessels = {vessel.name: vessel for vessel in instance.vessels}
    for node in sorted(visits, key=lambda node: (node[2], node)):
        name, port, period = node
        stowage = _stowage(block, vessels[name], period) if node in moved else ()
        routes[name].append(stop_with(port, period, moved[node], stowage))
    plan = Plan(
        instance=instance.name,
        routes={name: tuple(stops) for name, stops in routes.items()},
        rates=rates,
        spot={tank.name: series(block.spot, tank.name) for tank in instance.tanks if tank.spot_market},
    )
    earned = evaluate_plan(instance, plan)
    return plan.replace(profit=earned.profit, parts=earned.parts, provisional_parts=earned.provisional_parts)


def _value(component: Any) -> float:
    number = value(component, exception=False)
    if number is None:
        raise ValueError(f"{component.name} has no value: solve the model and load a solution first")
    return float(number)


def _quantity(component: Any) -> float:
    return max(0.0, round(_value(component), 9))


def _is_real_work(block: Any, node: Node, sign: int, quantity: float) -> bool:
    """An amount that the binaries rule out is rounding noise, which would cost a fee or a trip."""
    if quantity <= _NOISE * _quantity(block.amount[node]) or _value(block.at_berth[node]) < 0.5:
        return False
    key = (node[0], node[2])
    if key not in getattr(block, "may_load", ()) or key in block._record.idle.get("may_load", ()):
        return True
    may_load, starts_trip = (_value(binary[key]) > 0.5 for binary in (block.may_load, block.starts_trip))
    return may_load if sign > 0 else starts_trip or not may_load


def _stowage(block: Any, vessel: Vessel, period: int) -> Stowage:
    def contents(number: int, compartment: Compartment) -> dict[str, float]:
        products = filter(compartment.may_hold, block.instance.products)
        quantity, product = max(
            (_quantity(block.stowage[vessel.name, number, period, p]), p) for p in products
        )
        return {product: quantity} if quantity > _NOISE * compartment.capacity else {}

    return tuple(contents(*numbered) for numbered in enumerate(vessel.compartments, 1))
