"""A route ends with its last service, or at its end port, unless it pays to stay for the end reward."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.cargo import departure_violation
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.costs import hire_until, waiting_cost
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.duties import way_to_duty
from pyomo_mirp.routing.kernel.penalties import charge, penalise_cargo
from pyomo_mirp.routing.kernel.products import aboard, product_count
from pyomo_mirp.routing.kernel.purchases import cargo_value, return_offer
from pyomo_mirp.routing.kernel.service import note_stay
from pyomo_mirp.routing.kernel.state import UNSOLD_FACTOR, Chain


@inlined
def end_route(problem: Problem, chain: Chain, number: int) -> None:
    """Afterwards each cargo's `returnable` is what the vessel does return."""
    rules, vessel, trip = problem.rules, problem.vessels[number], chain.states.trips[RUNNING, number]
    tally, stocks = chain.states.tallies[RUNNING], chain.states.stocks[RUNNING]
    port, arrival, cost, violation = trip.served_port, max(trip.served_at, vessel.start_period), 0.0, 0.0
    may_stay = True
    if vessel.has_duties:
        duty = problem.duties[trip.duty]
        arrival, cost, violation = way_to_duty(problem, chain.journal, number, trip)
        port, may_stay = port if duty.port == NONE else duty.port, duty.last_period == rules.periods

    cargoes, refund, returned_value = chain.states.cargoes[RUNNING, number], 0.0, 0.0
    reward = -problem.reward_costs[number, port]
    for product in range(product_count(problem)):
        cargo = cargoes[product]
        cargo.quantity = aboard(problem, chain.states, RUNNING, number, product)
        reward += problem.vessel_products[number, product].reward_price * cargo.quantity
        if rules.has_purchases:
            cargo.returnable, gained = return_offer(problem, cargo, product, stocks)
            refund += gained
            returned_value += cargo.returnable * cargo_value(problem, product)
    end, gain = arrival, vessel.early_finish_reward * (rules.periods - arrival) + refund
    if vessel.pays_to_wait:
        reward -= waiting_cost(problem, vessel, port, arrival, rules.periods)
    more_hire = hire_until(rules.periods, trip, vessel) - hire_until(arrival, trip, vessel)
    stays = may_stay and reward - more_hire > gain + returned_value
    if stays:
        end, gain = rules.periods, reward
    gain -= cost + hire_until(end, trip, vessel)
    violation += departure_violation(trip.cargo, vessel, problem.ports[port], rules)
    if trip.served_at or vessel.required or (gain > 0 and violation == 0):
        tally.money += gain
        penalise_cargo(chain, violation, rules.periods)
        note_stay(chain.journal, number, port, arrival, end)
    else:
        end, stays = 0, False
    note_stay(chain.journal, number, NONE, end + 1, rules.periods)

    unsold = unsold_value = 0.0
    for product in range(product_count(problem) if rules.has_purchases else 0):
        cargo = cargoes[product]
        cargo.returnable = 0.0 if stays else cargo.returnable
        stocks[cargo.loaded_tank].headroom += cargo.returnable
        unsold += cargo.quantity - cargo.returnable
        unsold_value += (cargo.quantity - cargo.returnable) * cargo_value(problem, product)
    if stays:  # the reward pays for the cargo
        tally.money -= unsold_value
    elif unsold > rules.tolerance:
        weight = chain.penalty_factors[UNSOLD_FACTOR] * chain.schedule[rules.periods].penalty_weight
        tally.unsold += charge(tally, unsold, unsold_value, weight)
