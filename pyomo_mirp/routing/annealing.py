"""The inner loop: simulated annealing over routes, compiled. It sees no clock, so it runs in slices."""

import math

import numpy as np

from pyomo_mirp.routing.chance import below, uniform
from pyomo_mirp.routing.compiled import entry_point, folded, inlined, kernel
from pyomo_mirp.routing.edits import apply, undo
from pyomo_mirp.routing.layout import NEVER, Array, Population, Problem, Walk
from pyomo_mirp.routing.moves import propose
from pyomo_mirp.routing.simulation import keep, last_checkpoint, open_states, simulate


@entry_point
def anneal(problem: Problem, walk: Walk, population: Population, members: Array, work: int) -> None:
    """Give each of these members a slice of so much work, and note how it then stands."""
    states = walk.states
    open_states(problem, states)
    first, last = (
        1 + 2 * ((walk.control[0].first - 1) // problem.rules[0].stride),
        1 + 2 * last_checkpoint(problem, walk),
    )
    for member in members:
        parent = population.parents[member]
        for number, route in enumerate(walk.routes):
            route.tried_length = population.lengths[parent, number]
            _copy(population.calls[parent, number], walk.tried[number], route.tried_length)
        simulate(problem, walk, np.int64(0), math.inf)
        keep(problem, walk, np.int64(0))
        _note_if_best(problem, walk)
        _walk(problem, walk, work)

        for number, route in enumerate(walk.routes):
            population.lengths[member, number] = route.length
            _copy(walk.kept[number], population.calls[member, number], route.length)
        population.parents[member] = member
        population.values[member] = states.tallies[last].money - states.tallies[last].trouble
        for port in range(len(problem.ports)):
            population.strained[member, port] = (
                states.stocks[last, port].strain > states.stocks[first, port].strain
            )
        population.strained[member, -1] = states.tallies[last].faults > states.tallies[first].faults


@folded
def _walk(problem: Problem, walk: Walk, work: int) -> None:
    control, stride, tallies = walk.control[0], problem.rules[0].stride, walk.states.tallies
    kept, tried = tallies[1 + 2 * last_checkpoint(problem, walk)], tallies[0]
    control.work = 0
    while control.work < work and len(problem.vessels):
        control.work += 2
        move = np.int64(walk.menu[below(control, len(walk.menu))])
        edited, period = propose(problem, walk, move), NEVER + 1
        for slot in range(edited):
            period = min(period, apply(problem, walk, walk.edits[slot], walk.drafts[slot]))
        if control.first <= period <= NEVER:
            period = min(period, control.horizon)
            checkpoint = (period - 1) // stride
            allowance = -walk.climate[period].heat * math.log(uniform(control))
            control.tries += 1
            if simulate(problem, walk, checkpoint, allowance):
                _note_if_best(problem, walk)
                if tried.money - tried.trouble >= kept.money - kept.trouble - allowance:
                    keep(problem, walk, checkpoint)
                    continue
        for slot in range(edited):
            undo(walk, walk.edits[slot])


@inlined
def _copy(source: Array, target: Array, length: int) -> None:
    for index in range(length):
        target[index] = source[index]


@kernel
def _note_if_best(problem: Problem, walk: Walk) -> None:
    """The best routes break no rule on cargo, and then have the least breach, and then the most profit."""
    control, tally = walk.control[0], walk.states.tallies[0]
    if tally.faults > 0 or tally.breach > control.best_breach or control.horizon < problem.rules[0].periods:
        return
    profit = tally.money - tally.charges
    if tally.breach < control.best_breach or profit > control.best_profit:
        control.best_breach, control.best_profit = tally.breach, profit
        for number, route in enumerate(walk.routes):
            route.best_length = route.tried_length
            _copy(walk.tried[number], walk.best[number], route.tried_length)
