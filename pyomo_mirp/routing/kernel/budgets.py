"""A caller's limits on sums over voyages."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.cargo import violation_of
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.kernel.penalties import penalise_cargo
from pyomo_mirp.routing.kernel.state import Chain


@inlined
def penalise_budgets(problem: Problem, chain: Chain) -> None:
    """For the voyages up to each vessel's last service. A part of the horizon gets its part of a budget."""
    rules, horizon = problem.rules, chain.control.horizon
    for budget in range(len(problem.budgets)):
        excess = -problem.budgets[budget] * horizon / rules.periods
        for number in range(len(problem.vessels)):
            trip, calls = chain.states.trips[RUNNING, number], chain.routes.calls[number]
            last = trip.call if trip.arrival <= trip.served_at else trip.call - 1
            while last >= 0 and calls[last].port != trip.served_port:
                last -= 1
            origin = problem.vessels[number].start_port
            for index in range(last + 1 if trip.served_at else 0):
                excess += problem.tolls[budget, number, origin, calls[index].port]
                origin = calls[index].port
        penalise_cargo(chain, violation_of(excess, problem.vessels[0], rules), horizon)
