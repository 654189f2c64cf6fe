"""A start for a block, from the route search. What the user has bounded becomes data for the search."""

import math
import time
from collections import defaultdict
from dataclasses import replace
from typing import Any

from pyomo.core.expr import identify_variables

from pyomo_mirp.instance import Instance, Port, Vessel, value_at
from pyomo_mirp.instance.fields import Series, steady
from pyomo_mirp.model.load import load_plan
from pyomo_mirp.model.network import Node
from pyomo_mirp.model.start_bounds import Bounds
from pyomo_mirp.model.start_budgets import budgets_of
from pyomo_mirp.plan import Plan, evaluate_plan
from pyomo_mirp.routing import (
    Appointment,
    Restrictions,
    RouteSearch,
    TimeLimit,
    WorkLimit,
    prepare,
    usable_cores,
)
from pyomo_mirp.routing.settlement import settle

_SECONDS_TO_LOAD_A_NODE = 4e-5
_LEAST_SHARE, _SECOND_RUN_SHARE = 0.3, 0.2


def suggest_start(
    block: Any, time_limit: float, work_limit: int | None, seed: int, threads: int | None
) -> Plan | None:
    prepare()
    due, threads = time.monotonic() + time_limit, threads or usable_cores()
    bounds = Bounds(block)
    instance, restrictions = _narrowed(block, bounds), _restrictions(block, bounds)
    search = RouteSearch(instance, seed, restrictions)
    seconds = max(
        due - time.monotonic() - _SECONDS_TO_LOAD_A_NODE * len(block.nodes), _LEAST_SHARE * time_limit
    )
    due = time.monotonic() + seconds

    def run(search: RouteSearch, share: float) -> None:
        limit = (
            WorkLimit(math.ceil(share * work_limit), threads) if work_limit else TimeLimit(share * seconds)
        )
        search.run(limit, threads, should_stop=lambda: bool(work_limit) and time.monotonic() > due)

    try:
        run(search, 1 - _SECOND_RUN_SHARE if restrictions.budgets else 1.0)
        if restrictions.budgets:
            if search.profit is None:  # a solver can do more with a start to repair than with none
                search = RouteSearch(instance, seed, replace(restrictions, budgets=[]))
            run(search, _SECOND_RUN_SHARE)
    finally:  # Ctrl-C leaves the best so far
        plan = _load_best(block, search)
    return plan


def _load_best(block: Any, search: RouteSearch) -> Plan | None:
    if (found := search.plan()) is None:
        return None
    # The amounts stay, since the user's restrictions on them are not in the instance.
    settled = settle(search.instance, found, is_valid=search.profit is not None, keep_amounts=True)
    for plan in filter(None, (settled, found)):
        narrowly = evaluate_plan(search.instance, plan)
        plan = plan.replace(rates=narrowly.rates)
        evaluation = evaluate_plan(block.instance, plan)
        if not (narrowly.violations or evaluation.violations):
            plan = plan.replace(status="feasible", profit=evaluation.profit, parts=evaluation.parts)
            load_plan(block, plan)
            return plan
    return None


def _narrowed(block: Any, bounds: Bounds) -> Instance:
    """The instance with the bounds that it has fields for. Contradictions raise its ValueError."""
    instance = block.instance
    ends = {node[0]: node for node, ends in block.finishes.items() if _is_due(bounds, ends)}

    def narrow_vessel(vessel: Vessel) -> Vessel:
        if vessel.name in ends:
            _, port, period = ends[vessel.name]
            return vessel.replace(required=True, end_port=port, end_period=period)
        return vessel.replace(required=True) if _is_due(bounds, block.used[vessel.name]) else vessel

    return instance.replace(
        ports=[_narrow_port(block, bounds, port) for port in instance.ports],
        vessels=[narrow_vessel(vessel) for vessel in instance.vessels],
    )


def _narrow_port(block: Any, bounds: Bounds, port: Port) -> Port:
    def within(variable: Any, least: Series, most: Series) -> tuple[Series, Series]:
        lower, upper = zip(*(bounds.of(variable[port.name, t]) for t in block.periods), strict=True)
        return (
            steady([max(bound, value_at(least, t)) for t, bound in enumerate(lower, 1)]),
            steady([min(bound, value_at(most, t)) for t, bound in enumerate(upper, 1)]),
        )

    changes: dict[str, Any] = {}
    changes["min_rate"], changes["max_rate"] = within(block.rate, port.min_rate, port.max_rate)
    floor, capacity = within(block.port_inventory, port.hard_floor, port.capacity)
    if floor != port.hard_floor and floor != 0:
        changes |= {"min_inventory": floor, "min_inventory_penalty": None}
    if market := port.spot_market:
        changes["spot_market"] = market.replace(limit=within(block.spot, 0.0, market.limit)[1])
    # Not validated: a bound may well be below the initial inventory, which a capacity may not.
    return port.model_copy(update=changes | {"capacity": capacity})


def _restrictions(block: Any, bounds: Bounds) -> Restrictions:
    instance, restrictions = block.instance, Restrictions(budgets=budgets_of(block, bounds))
    closed = {node for node, present in block.at_port.items() if _is_ruled_out(bounds, present)}
    due = {node for node, present in block.at_port.items() if _is_due(bounds, present)}
    due |= {node for node, ends in block.finishes.items() if _is_due(bounds, ends)}
    times = {v.name: {key: leg.time for key, leg in instance.legs(v).items()} for v in instance.vessels}
    is_open: dict[tuple[str, str, str], bool] = defaultdict(bool)
    for (vessel, origin, period, destination), sails in block.sails.items():
        head = (vessel, destination, period + times[vessel][origin, destination])
        is_open[vessel, origin, destination] |= head not in closed and not _is_ruled_out(bounds, sails)
        if _is_due(bounds, sails):
            due |= {(vessel, origin, period), head}
    restrictions.barred_legs = {leg for leg, has_arc in is_open.items() if not has_arc}
    restrictions.unused = {
        v.name for v in instance.vessels if (v.name, v.start_port, v.start_period) in closed
    }

    ports, vessels = {port.name: port for port in instance.ports}, {v.name: v for v in instance.vessels}
    docked = {name: vessel.docked_at(instance.periods) for name, vessel in vessels.items()}
    node: Node
    for node, berths in block.at_berth.items():
        vessel, port, period = node
        least, most = bounds.of(block.amount[node])
        most = 0.0 if node in closed or _is_ruled_out(bounds, berths) else most
        if most < min(value_at(ports[port].max_amount, period), vessels[vessel].capacity):
            restrictions.most_moved[node] = most
        if _is_due(bounds, berths):
            least = max(least, min(most, 1e-3 * vessels[vessel].capacity))
        if (least > 0 or node in due or _is_due(bounds, berths)) and period not in docked[vessel]:
            restrictions.appointments.append(Appointment(vessel, port, period, period, least, most))
    return restrictions


def _is_due(bounds: Bounds, choice: Any) -> bool:
    """A choice is a binary variable or, in some formulations, an expression."""
    variable = getattr(choice, "expr", choice)
    return getattr(variable, "is_variable_type", bool)() and bounds.of(variable)[0] > 0.5


def _is_ruled_out(bounds: Bounds, choice: Any) -> bool:
    return all(bounds.of(variable)[1] < 0.5 for variable in identify_variables(choice))
