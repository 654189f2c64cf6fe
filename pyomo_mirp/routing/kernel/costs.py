"""What sailing, waiting and hire cost.

They are paid only once they lead to a service, so the unfinished end of a route costs nothing.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Leg, Problem, Vessel
from pyomo_mirp.routing.kernel.state import Trip
from pyomo_mirp.routing.records import Grid


@inlined
def _leg_cost(leg: Leg, cost_sums: Grid[float], first: int, until: int) -> float:
    """Of taking a leg in each period from `first` and before `until`. Only waiting is taken in several."""
    if leg.series < 0:
        return leg.cost * (until - first)
    return cost_sums[leg.series, until - 1] - cost_sums[leg.series, first - 1]


@inlined
def voyage_cost(problem: Problem, vessel: Vessel, cargo: float, origin: int, leg: Leg, period: int) -> float:
    """With the empty discount, and the call fee at its end."""
    cost, ports = _leg_cost(leg, problem.leg_cost_sums, period, period + 1), problem.ports
    if leg.destination != origin:
        if ports[origin].sign <= 0 <= ports[leg.destination].sign and cargo <= problem.rules.tolerance:
            cost *= 1 - vessel.empty_discount
        cost += problem.port_periods[leg.destination, period + leg.time].call_fee
    return cost


@inlined
def waiting_cost(problem: Problem, vessel: Vessel, port: int, first: int, until: int) -> float:
    waiting = problem.legs[problem.first_leg[vessel.vessel_class, port, port]]
    return _leg_cost(waiting, problem.leg_cost_sums, first, until)


@inlined
def hire_until(period: int, trip: Trip, vessel: Vessel) -> float:
    """What is due on top of the hire that was paid at its last service, or else with its fixed cost."""
    hire = vessel.hire * max(period - max(trip.served_at, vessel.hire_paid_until), 0)
    return hire if trip.served_at else hire + vessel.fixed_cost
