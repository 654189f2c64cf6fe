"""An equivalent program that engines solve faster.

Where a stock changes only along a path (a vehicle's load or charge, say), the relaxation lets a fraction of
the path carry the whole stock. Giving each arc its own share, ``arc * (stock - least stock)``, which is
conserved at the nodes and vanishes with the arc, cuts that off and loses no solution.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from pyomo_dwave.local.presolve.carried_stocks import CarriedStock, find_carried_stocks
from pyomo_dwave.local.presolve.cliques import tighten_products
from pyomo_dwave.local.presolve.definitions import Definitions
from pyomo_dwave.local.presolve.disjunctions import (
    split_disjunctions,
    with_one_time_per_task,
    with_ordering_binaries,
)
from pyomo_dwave.local.presolve.networks import find_networks
from pyomo_dwave.local.presolve.reduction import Reduction, reduce, without_idle_rows
from pyomo_dwave.local.program import Array, Program, Row, Terms


@dataclass(frozen=True)
class Reformulation:
    """``program`` holds the reduction's variables, then one share for each of ``arcs`` and ``stocks``."""

    program: Program
    reduction: Reduction
    unshared: Program  # ``program`` without the shares; ``arcs`` are its columns
    arcs: Array
    stocks: Array
    structural: Array  # marks the rows that define stocks and shares
    is_tighter: bool
    replaced: Array  # as in `Split`
    ordered: Array  # as from `with_ordering_binaries`
    ends: Definitions | None

    @classmethod
    def unchanged(cls, program: Program) -> Reformulation:
        n, none = program.num_variables, np.empty(0, int)
        whole = Reduction(program, np.ones(n, bool), np.zeros(n))
        structural, triples = np.zeros(program.num_rows, bool), none.reshape(0, 3)
        return cls(program, whole, program, none, none, structural, False, triples, triples, None)

    def restrict(self, point: Array) -> Array:
        """A point of the original program as a point of this one."""
        first, second = self.ordered[:, :2].T.astype(int)
        point = np.append(point, np.heaviside(point[first] - point[second] - self.ordered[:, 2], 0.0))
        x = self.unshared.snap(point[self.reduction.free])
        return np.concatenate([x, self.unshared.lift(x)[self.arcs] * (x - self.unshared.lower)[self.stocks]])

    def expand(self, point: Array) -> Array:
        whole = self.reduction.expand(point[: self.unshared.num_variables])
        whole = self.ends.fill_in(whole) if self.ends else whole
        products, binaries, others = self.replaced.T
        whole[products] = whole[binaries].round() * whole[others]
        return whole[: len(whole) - len(self.ordered)]


def reformulate(original: Program, thorough: bool = True) -> Reformulation | None:
    """None if the program is plainly infeasible. Unless ``thorough``, it is only reduced."""
    program, ordered = with_ordering_binaries(original)
    split = split_disjunctions(program)
    program, replaced = (split.program, split.replaced) if split else (program, np.empty((0, 3), int))
    if ends := with_one_time_per_task(program):
        program = ends.program
    is_unused = np.isin(np.arange(program.num_variables), replaced[:, 0])
    reduction = reduce(program, is_unused, np.zeros(len(is_unused)), passes=20 if thorough else 1)
    if reduction is None:
        return None
    program, conflicts = tighten_products(reduction.program) if thorough else (reduction.program, [])
    program = without_idle_rows(program)
    networks = find_networks(program, conflicts) if thorough else []
    carried_stocks = find_carried_stocks(program, networks)
    program = program.with_more_rows([row for network in networks for row in network.arrival_rows()])

    # Until the program has room for them, shares are the columns after its last.
    shares: list[tuple[int, int]] = []
    upper = program.upper.copy()
    rows = [row for carried in carried_stocks for row in _share_out(program, carried, shares, upper)]
    arcs, stocks = np.array(shares, int).reshape(-1, 2).T
    structural = np.arange(program.num_rows + len(rows)) >= program.num_rows
    structural[[stage.row for carried in carried_stocks for stage in carried.stages]] = True
    n, count = program.num_variables, len(shares)
    moved = [*range(n), *range(n + count, len(program.cost) + count), *range(n, n + count)]
    widened = replace(program, upper=upper).with_variables((program.upper - program.lower)[stocks])
    widened = widened.with_more_rows(
        [({moved[c]: v for c, v in terms.items()}, low, high) for terms, low, high in rows]
    )
    tighter = bool(shares or conflicts or split)
    return Reformulation(
        widened, reduction, program, arcs, stocks, structural, tighter, replaced, ordered, ends
    )


def _share_out(
    program: Program, carried: CarriedStock, shares: list[tuple[int, int]], upper: Array
) -> list[Row]:
    """Append a stock's arcs and stocks to ``shares``, tighten ``upper``, and return the rows on them."""
    network, levels = carried.network, carried.levels
    stocks = [stage.stock for stage in carried.stages]
    drift = np.cumsum([stage.constant for stage in carried.stages])
    # The range of the changes' running sum after each stage. Level -1 finds the appended 0.
    least = np.append(program.lower[stocks] - drift, 0.0).tolist()
    most = np.append(program.upper[stocks] - drift, 0.0).tolist()

    rows: list[Row] = []
    balances: dict[int, Terms] = defaultdict(lambda: defaultdict(float))  # in + changes - out
    for arc, tail, head in network.arcs:
        level = levels[tail]
        balances[head][arc] += least[level] - least[levels[head]]
        if level >= 0:
            share = len(program.cost) + len(shares)
            shares.append((arc, stocks[level]))
            rows.append(({share: 1.0, arc: least[level] - most[level]}, -np.inf, 0.0))
            balances[tail][share] -= 1.0
            balances[head][share] += 1.0
    for node, changes in carried.changes.items():
        level = levels[node]
        for variable, coefficient in changes.items():
            balances[node][variable] += coefficient
            if len(changes) == 1 and variable < len(upper) and not program.integer[variable]:
                reach = most[level] - least[level - 1] if coefficient > 0 else least[level] - most[level - 1]
                upper[variable] = min(upper[variable], max(reach / coefficient, program.lower[variable]))
    for node, terms in balances.items():
        if node != network.sink and levels[node] >= 0:
            supplied = least[levels[node]] if node == network.source else 0.0
            rows.append((terms, supplied, supplied))
    return rows
