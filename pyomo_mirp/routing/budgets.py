"""A caller's limits on sums over voyages, compiled."""

from pyomo_mirp.routing.calls import charge_fault
from pyomo_mirp.routing.compiled import kernel
from pyomo_mirp.routing.layout import Problem, Walk
from pyomo_mirp.routing.trips import fault_of


@kernel
def charge_budgets(problem: Problem, walk: Walk) -> None:
    """For the voyages up to each vessel's last service. A part of the horizon gets its part of a budget."""
    rules, horizon = problem.rules[0], walk.control[0].horizon
    for budget in range(len(problem.budgets)):
        excess = -problem.budgets[budget] * horizon / rules.periods
        for number in range(len(problem.vessels)):
            trip, calls = walk.states.trips[0, number], walk.tried[number]
            last = trip.call if trip.arrival <= trip.served_at else trip.call - 1
            while last >= 0 and calls[last].port != trip.served_port:
                last -= 1
            origin = problem.vessels[number].start_port
            for index in range(last + 1 if trip.served_at else 0):
                excess += problem.tolls[budget, number, origin, calls[index].port]
                origin = calls[index].port
        charge_fault(walk, fault_of(excess, problem.vessels[0], rules), horizon)
