"""A route ends with its last service, or at its end port, unless it pays to stay for the end reward."""

from pyomo_mirp.routing.compiled import folded
from pyomo_mirp.routing.kernel.cargo import departure_violation
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.costs import hire_until, waiting_cost
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.duties import way_to_duty
from pyomo_mirp.routing.kernel.penalties import charge, penalise_cargo
from pyomo_mirp.routing.kernel.purchases import return_offer
from pyomo_mirp.routing.kernel.service import note_stay
from pyomo_mirp.routing.kernel.state import UNSOLD_FACTOR, Chain


@folded
def end_route(problem: Problem, chain: Chain, number: int) -> None:
    """Afterwards the trip's `returnable` is what the vessel does return."""
    rules, vessel, trip = problem.rules, problem.vessels[number], chain.states.trips[RUNNING, number]
    tally, stocks = chain.states.tallies[RUNNING], chain.states.stocks[RUNNING]
    port, arrival, cost, violation = trip.served_port, max(trip.served_at, vessel.start_period), 0.0, 0.0
    may_stay = True
    if vessel.has_duties:
        duty = problem.duties[trip.duty]
        arrival, cost, violation = way_to_duty(problem, chain.journal, number, trip)
        port, may_stay = port if duty.port == NONE else duty.port, duty.last_period == rules.periods

    returned, refund = return_offer(problem, trip, stocks) if rules.has_purchases else (0.0, 0.0)
    end, gain = arrival, vessel.early_finish_reward * (rules.periods - arrival) + refund
    reward = vessel.reward_price * trip.cargo - problem.reward_costs[number, port]
    if vessel.pays_to_wait:
        reward -= waiting_cost(problem, vessel, port, arrival, rules.periods)
    stays = (
        may_stay and reward - vessel.hire * (rules.periods - arrival) > gain + rules.cargo_value * returned
    )
    if stays:
        end, gain, returned = rules.periods, reward, 0.0
    gain -= cost + hire_until(end, trip, vessel)
    violation += departure_violation(trip.cargo, vessel, problem.ports[port], rules)
    if trip.served_at or vessel.required or (gain > 0 and violation == 0):
        tally.money += gain
        penalise_cargo(chain, violation, rules.periods)
        note_stay(chain.journal, number, port, arrival, end)
    else:
        end, stays = 0, False
    note_stay(chain.journal, number, NONE, end + 1, rules.periods)

    trip.returnable = returned
    stocks[trip.loaded_port].headroom += returned
    unsold = trip.cargo - returned
    if stays:  # the reward pays for the cargo
        tally.money -= rules.cargo_value * unsold
    elif unsold > rules.tolerance:
        weight = chain.penalty_factors[UNSOLD_FACTOR] * chain.schedule[rules.periods].penalty_weight
        tally.unsold += charge(tally, unsold, rules.cargo_value * unsold, weight)
