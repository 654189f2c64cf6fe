"""Simulated annealing over routes. It runs in slices, between which Python moves the schedule on."""

import math

from pyomo_mirp.routing.compiled import entry_point, inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING, checkpoint_after, checkpoint_before
from pyomo_mirp.routing.kernel.data import NEVER, Problem
from pyomo_mirp.routing.kernel.edits import first_changed_period, is_foreseen, take_back
from pyomo_mirp.routing.kernel.neighbourhood import propose
from pyomo_mirp.routing.kernel.products import has_mixes
from pyomo_mirp.routing.kernel.random_numbers import happens, uniform
from pyomo_mirp.routing.kernel.simulation import keep, simulate, value_of
from pyomo_mirp.routing.kernel.state import CARGO_FACTOR, UNSOLD_FACTOR, Call, Chain, Population
from pyomo_mirp.routing.records import Table


@entry_point
def anneal(problem: Problem, chain: Chain, population: Population, members: Table[int], trials: int) -> None:
    """Give each of these members so many trials, and note how it then stands."""
    rules, control, states, routes = problem.rules, chain.control, chain.states, chain.routes
    for member in members:
        parent = population.parents[member]
        for number, route in enumerate(routes.sizes):
            route.length = population.lengths[parent, number]
            _copy(population.calls[parent, number], routes.calls[number], route.length)
        _run_chain(problem, chain, trials if len(problem.vessels) else 0)

        for number, route in enumerate(routes.sizes):
            population.lengths[member, number] = route.length
            _copy(routes.kept[number], population.calls[member, number], route.length)
        before = states.kept_rows[checkpoint_before(rules, control.first)]
        after = states.kept_rows[checkpoint_after(rules, control.horizon)]
        population.parents[member], population.values[member] = member, value_of(states.tallies[after])
        violates = population.violates[member]
        for tank in range(len(problem.tanks)):
            violates[tank] = states.stocks[after, tank].violation > states.stocks[before, tank].violation
        violates[UNSOLD_FACTOR] = states.tallies[after].unsold > 0
        violates[CARGO_FACTOR] = (
            states.tallies[after].cargo_violation > states.tallies[before].cargo_violation
        )


@inlined
def _run_chain(problem: Problem, chain: Chain, trials: int) -> None:
    """The first pass plays the routes as they are, and keeps them whatever they are worth."""
    rules, control, states = problem.rules, chain.control, chain.states
    checkpoint, allowance, value = 0, math.inf, 0.0
    for trial in range(trials + 1):
        if trial:
            period = first_changed_period(chain.routes, problem.vessels) if propose(problem, chain) else 0
            if not control.first <= period <= NEVER:
                take_back(chain.routes)
                continue
            period = min(period, control.horizon)
            checkpoint = checkpoint_before(rules, period)
            while has_mixes(problem) and checkpoint and is_foreseen(chain.routes, states, checkpoint):
                checkpoint -= 1
            allowance = -chain.schedule[period].temperature * math.log(uniform(control))
        is_unabridged = happens(control, chain.trial.unabridged_share)
        if simulate(problem, chain, checkpoint, math.inf if is_unabridged else allowance):
            _note_if_best(problem, chain)
            if value_of(states.tallies[RUNNING]) >= value - allowance:
                value = value_of(states.tallies[RUNNING])
                keep(problem, chain, checkpoint)
                continue
        take_back(chain.routes)


@inlined
def _copy(source: Table[Call], target: Table[Call], length: int) -> None:
    for index in range(length):
        target[index] = source[index]


@inlined
def _note_if_best(problem: Problem, chain: Chain) -> None:
    """The best routes break no rule on cargo, then have the least violation, and then the most profit."""
    control, tally = chain.control, chain.states.tallies[RUNNING]
    if tally.cargo_violation > 0 or control.horizon < problem.rules.periods:
        return
    violation, profit = tally.stock_violation, tally.money - tally.charges
    if violation < control.best_violation or (
        violation == control.best_violation and profit > control.best_profit
    ):
        control.best_violation, control.best_profit = violation, profit
        for number, route in enumerate(chain.routes.sizes):
            route.best_length = route.length
            _copy(chain.routes.calls[number], chain.best[number], route.length)
