"""One walk through the routes of a problem: its arrays, and the calls into compiled code."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_mirp.routing import layout
from pyomo_mirp.routing.annealing import anneal
from pyomo_mirp.routing.layout import ALL, Array, Journal, Population, Problem, States, Walk
from pyomo_mirp.routing.moves import Move
from pyomo_mirp.routing.scales import Scales

Routes = list[Array]
"""The calls of each vessel."""

# How often each move is drawn: in general, and where every call moves a full load.
MENU = {
    Move.CHANGE_PORT: (6, 8),
    Move.CHANGE_AMOUNT: (8, 1),
    Move.CHANGE_DELAY: (3, 2),
    Move.CHANGE_PATIENCE: (2, 0),
    Move.SPLIT_CALL: (10, 0),
    Move.REMOVE_CALL: (6, 1),
    Move.REORDER_CALLS: (2, 0),
    Move.REPLACE_VISIT: (7, 0),
    Move.REORDER_VISITS: (3, 5),
    Move.INSERT_ROUND_TRIP: (1, 1),
    Move.REMOVE_ROUND_TRIP: (1, 1),
    Move.GROW_TAIL: (2, 3),
    Move.CUT_TAIL: (2, 2),
    Move.TWO_MOVES: (8, 4),
    Move.SWAP_PORTS: (4, 5),
    Move.SWAP_CALLS: (3, 0),
    Move.SWAP_VISITS: (5, 5),
    Move.SWAP_TAILS: (10, 12),
    Move.HAND_OVER_CALL: (2, 0),
    Move.HAND_OVER_ROUND_TRIP: (2, 1),
    Move.SHIFT_AMOUNT: (2, 0),
}


class Attempt(NamedTuple):
    """Routes that break no rule but, by `breach` in all, inventory limits."""

    breach: float
    profit: float
    routes: Routes

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.breach, -self.profit


class Walker:
    def __init__(self, problem: Problem, size: int = 1, seed: int = 0, journal: bool = False) -> None:
        self.problem = problem
        rules, vessels, ports = problem.rules[0], len(problem.vessels), len(problem.ports)
        self.periods, self.stride = int(rules["periods"]), int(rules["stride"])
        rows, longest = 2 * (self.periods // self.stride) + 4, self.periods + 4
        logged = self.periods + 1 if journal else 0
        shares = [share[int(rules["full_loads"])] for share in MENU.values()]
        self.walk = Walk(
            control=_own(1, layout.CONTROL),
            kept=_own((vessels, longest), layout.CALL),
            tried=_own((vessels, longest), layout.CALL),
            best=_own((vessels, longest), layout.CALL),
            routes=_own(vessels, layout.ROUTE),
            edits=_own(2, layout.EDIT),
            drafts=_own((2, longest), layout.CALL),
            states=States(
                _own((rows, vessels), layout.TRIP),
                _own((rows, vessels), np.int32),
                _own((rows, ports), layout.STOCK),
                _own(rows, layout.TALLY),
            ),
            climate=np.zeros(self.periods + 1, layout.CLIMATE),
            weights=np.ones(ports + 1),
            menu=np.repeat(np.array(list(MENU), np.uint8), shares),
            journal=Journal(
                np.zeros((vessels, logged), layout.STOP), np.zeros((ports, logged), layout.TRADE)
            ),
        )
        self.control = self.walk.control[0]
        self.control["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | np.uint64(1)
        self.control["best_breach"], self.control["best_profit"] = math.inf, -math.inf
        self.population = Population(
            calls=np.zeros((size, vessels, longest), layout.CALL),
            lengths=np.zeros((size, vessels), np.int32),
            parents=np.zeros(size, np.int64),
            values=np.zeros(size),
            strained=np.zeros((size, ports + 1), bool),
        )
        self.restart(self.idle_routes())

    def set_margins(self, scales: Scales, haste: float) -> None:
        """How far behind a trial may fall before it is given up, and what time in port costs."""
        self.control["trouble_margin"] = 0.3 * scales.haul
        self.control["money_margin"] = (
            3 * scales.haul if not scales.revenue else 0.3 * (scales.haul + scales.revenue)
        )
        self.control["haste"] = haste

    def idle_routes(self) -> Routes:
        calls = np.zeros((len(self.problem.vessels), 1), layout.CALL)
        calls["port"][:, 0] = self.problem.vessels["start_port"]
        calls["sign"] = self.problem.ports["sign"][calls["port"]]
        calls["amount"], calls["patient"] = ALL, 1
        return list(calls)

    def restart(self, routes: Routes) -> None:
        """Have every member go on from these routes."""
        self.adopt(0, routes)
        self.population.parents[:] = 0

    def adopt(self, member: int, routes: Routes) -> None:
        for number, calls in enumerate(routes):
            self.population.calls[member, number, : len(calls)] = calls
        self.population.lengths[member] = [len(calls) for calls in routes]
        self.population.parents[member] = member

    def routes(self, member: int) -> Routes:
        return _cut(self.population.calls[member], self.population.lengths[member])

    def run(self, work: int, first: int = 1, horizon: int | None = None) -> None:
        """Let each member change its calls from period `first` on, judging them up to `horizon`."""
        self.control["first"], self.control["horizon"] = first, horizon or self.periods
        parents = self.population.parents
        # Children go first, while their parents are unchanged.
        members = np.argsort(parents == np.arange(len(parents)), kind="stable")
        anneal(self.problem, self.walk, self.population, members, work)

    def take_tries(self) -> int:
        """The plans tried since this was last asked."""
        tries, self.control["tries"] = int(self.control["tries"]), 0
        return tries

    @property
    def best_rank(self) -> tuple[float, float]:
        return float(self.control["best_breach"]), -float(self.control["best_profit"])

    @property
    def best(self) -> Attempt | None:
        if self.control["best_breach"] == math.inf:
            return None
        routes = _cut(self.walk.best, self.walk.routes["best_length"])
        return Attempt(float(self.control["best_breach"]), float(self.control["best_profit"]), routes)


def _cut(calls: Array, lengths: Array) -> Routes:
    return [route[:length].copy() for route, length in zip(calls, lengths.tolist(), strict=True)]


def _own(shape: int | tuple[int, int], dtype: Array) -> Array:
    """Zeros that share no cache line with another array, which another thread may be writing."""
    size, margin = int(np.prod(shape)), 128 // np.dtype(dtype).itemsize + 1
    return np.zeros(size + 2 * margin, dtype)[margin : margin + size].reshape(shape)
