"""Random plans that owe nothing to the search or to a formulation."""

import random

from pyomo_mirp import Plan, evaluate_plan
from pyomo_mirp.instance import value_at
from pyomo_mirp.plan.transfers import stop_with


def valid_plans(instance, seed, attempts=12):
    """Each with its evaluation. An attempt draws one route again, and keeps it unless it is worse."""
    draw, plan = random.Random(f"plans {seed}"), Plan(routes={})
    best = _standing(evaluation := evaluate_plan(instance, plan))
    if not evaluation.violations:
        yield plan, evaluation
    for _ in range(attempts):
        vessel = draw.choice(instance.extended.vessels)
        changed = Plan(routes=plan.routes | {vessel.name: _route(instance.extended, vessel, draw)})
        evaluation = evaluate_plan(instance, changed)
        if _standing(evaluation) >= best:
            plan, best = changed, _standing(evaluation)
        if not evaluation.violations:
            yield changed, evaluation


def _standing(evaluation):
    return -len(evaluation.violations), evaluation.score


def _route(instance, vessel, draw):
    """It keeps to the vessel's legs and hold, with each compartment given to one product throughout."""
    ports, legs = {port.name: port for port in instance.ports}, instance.legs(vessel)
    room, aboard = dict.fromkeys(instance.products, 0.0), instance.initial_cargo(vessel)
    for compartment in instance.hold(vessel):
        room[compartment.initial_product or draw.choice(compartment.products or instance.products)] += (
            compartment.capacity
        )
    here, period, route = vessel.start_port, vessel.start_period, []
    while period <= vessel.last_period(instance.periods) and draw.random() < 0.95:
        left, moved = value_at(ports[here].max_amount, period) * draw.choice([0, 0.5, 1, 1]), {}
        for product, tank in instance.tanks_at(here).items():
            free = min(room[product] - aboard[product], vessel.capacity - sum(aboard.values()))
            moved[product] = max(min(left, free if tank.sign > 0 else aboard[product]), 0.0)
            aboard[product] += tank.sign * moved[product]
            left -= moved[product]
        route.append(stop_with(here, period, moved))
        leg = draw.choice([leg for (origin, _), leg in legs.items() if origin == here])
        here, period = leg.destination, period + leg.time
    return route
