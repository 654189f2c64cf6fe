"""Reads a plan from a solved block."""

from typing import Any

from pyomo.environ import value

from pyomo_mirp.model.block import check_block
from pyomo_mirp.plan import Plan, Stop, evaluate_plan


def extract_plan(block: Any) -> Plan:
    """The plan that the variables of a solved `MIRPBlock` hold.

    Its profit is what the plan earns. A solution that is not optimal can have a lower objective, by
    leaving a reward unclaimed or paying for a berth that it does not use.
    """
    check_block(block, "extract_plan")

    def value_of(component: Any) -> float:
        number = value(component, exception=False)
        if number is None:
            raise ValueError(f"{component.name} has no value: solve the model and load a solution first")
        return float(number)

    instance = block.instance

    def clean(component: Any) -> float:
        return max(0.0, round(value_of(component), 9))

    def series(variable: Any, port: str) -> tuple[float, ...]:
        return tuple(clean(variable[port, period]) for period in block.periods)

    rates = {port.name: series(block.rate, port.name) for port in instance.ports}
    routes: dict[str, list[Stop]] = {vessel.name: [] for vessel in instance.vessels}
    for node, present in block.at_port.items():
        if value_of(present) > 0.5:
            vessel, port, period = node
            # Off the berth, an amount is the solver's rounding noise.
            amount = clean(block.amount[node])
            berthed = amount > 0 and value_of(block.at_berth[node]) > 0.5
            routes[vessel].append(Stop(port=port, period=period, amount=amount if berthed else 0.0))
    plan = Plan(
        instance=instance.name,
        routes={name: tuple(sorted(stops, key=lambda stop: stop.period)) for name, stops in routes.items()},
        rates=rates,
        spot={port.name: series(block.spot, port.name) for port in instance.ports if port.spot_market},
    )
    evaluation = evaluate_plan(instance, plan)
    return plan.replace(profit=evaluation.profit, parts=evaluation.parts)
