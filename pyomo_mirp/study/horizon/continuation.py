"""Continues a plan for T periods over a longer horizon, as `keep_until` does."""

from pyomo_mirp.instance import Instance, PortTank, value_at
from pyomo_mirp.plan import Plan, evaluate_plan
from pyomo_mirp.plan.best_rates import Range, StockPaths, clamp, final_range
from pyomo_mirp.planner.replanning import Remainder
from pyomo_mirp.rolling.past import Past


def continuation(short: Instance, plan: Plan, long: Instance) -> Remainder:
    """What remains of `long` after `plan` for `short`.

    Rates mean nothing within T periods but much after them. So a tank's inventory at T is any that the plan's
    deliveries allow at no loss in `short`. Raises MisfitError where the vessels' positions alone prove that
    there is no continuation.
    """
    routes = {
        name: tuple(s for s in route if s.period <= long.periods) for name, route in plan.routes.items()
    }
    calls = Plan(routes=routes, spot=plan.spot)
    past = Past(long.replace(name=f"{short.name[:150]} continued"), calls, short.periods)
    levels = evaluate_plan(short, plan.replace(rates={})).port_inventory
    ranges = {
        tank.name: _levels_at_no_loss(tank, levels[tank.name], past.served[tank.name]) for tank in short.tanks
    }
    return Remainder(past, ranges)


def _levels_at_no_loss(tank: PortTank, levels: tuple[float, ...], served: list[float]) -> Range:
    """A soft floor counts as hard as far as the best `levels` keep it, so that its penalty cannot rise."""
    if tank.min_inventory_penalty:
        kept = (
            max(0.0, min(value_at(tank.min_inventory, t), levels[t - 1])) for t in range(1, len(served) + 1)
        )
        tank = tank.model_copy(update={"hard_floor": tuple(kept)})
    possible = StockPaths(tank, served).last_levels
    if tank.final_inventory is None or tank.final_inventory.penalty == 0:
        return possible
    least, most = final_range(tank)
    return clamp(least, possible), clamp(most, possible)
