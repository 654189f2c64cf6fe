"""An equivalent program that engines solve faster.

Where a stock changes only along a path (a vehicle's load or charge, say), the relaxation lets a fraction of
the path carry the whole stock. Giving each arc its own share, ``arc * (stock - least stock)``, which is
conserved at the nodes and vanishes with the arc, cuts that off and loses no solution.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from .cliques import tighten_products
from .paths import Cargo, find_cargoes
from .program import Array, Program, Row, Terms
from .reduction import Reduction, reduce, without_idle_rows


@dataclass(frozen=True)
class Reformulation:
    """``program`` holds the reduction's variables, then one share for each of ``arcs`` and ``stocks``."""

    program: Program
    reduction: Reduction
    arcs: Array
    stocks: Array
    structural: Array  # marks the rows that define stocks and shares
    is_tighter: bool

    @classmethod
    def unchanged(cls, program: Program) -> Reformulation:
        n, none = program.num_variables, np.empty(0, int)
        whole = Reduction(program, np.ones(n, bool), np.zeros(n))
        return cls(program, whole, none, none, np.zeros(program.num_rows, bool), is_tighter=False)

    def restrict(self, point: Array) -> Array:
        """A point of the original program as a point of this one."""
        reduced = self.reduction.program
        x = reduced.snap(point[self.reduction.free])
        return np.concatenate([x, x[self.arcs] * (x - reduced.lower)[self.stocks]])

    def expand(self, point: Array) -> Array:
        return self.reduction.expand(point[: self.reduction.program.num_variables])


def reformulate(original: Program, thorough: bool = True) -> Reformulation | None:
    """None if the program is plainly infeasible. Unless ``thorough``, it is only reduced."""
    nothing = np.zeros(original.num_variables)
    reduction = reduce(original, nothing != 0, nothing, passes=20 if thorough else 1)
    if reduction is None:
        return None
    tightened = tighten_products(reduction.program) if thorough else reduction.program
    program = without_idle_rows(tightened)
    shares: list[tuple[int, int]] = []
    rows: list[Row] = []
    structural = np.zeros(program.num_rows, bool)
    upper = program.upper.copy()
    for cargo in find_cargoes(program) if thorough else []:
        rows += _share_out(program, cargo, shares, upper)
        structural[[stage.row for stage in cargo.stages]] = True
    arcs, stocks = np.array(shares, int).reshape(-1, 2).T
    if shares:
        program = replace(program, upper=upper).with_variables((program.upper - program.lower)[stocks])
        program = program.with_more_rows(rows)
        structural = np.append(structural, np.ones(len(rows), bool))
    return Reformulation(
        program, reduction, arcs, stocks, structural, bool(shares) or tightened is not reduction.program
    )


def _share_out(program: Program, cargo: Cargo, shares: list[tuple[int, int]], upper: Array) -> list[Row]:
    """Append a cargo's arcs and stocks to ``shares``, tighten ``upper``, and return the rows on them."""
    network, levels = cargo.network, cargo.levels
    stocks = [stage.stock for stage in cargo.stages]
    drift = np.cumsum([stage.constant for stage in cargo.stages])
    # The range of the changes' running sum after each stage. Level -1 finds the appended 0.
    least = np.append(program.lower[stocks] - drift, 0.0).tolist()
    most = np.append(program.upper[stocks] - drift, 0.0).tolist()

    rows: list[Row] = []
    balances: dict[int, Terms] = defaultdict(lambda: defaultdict(float))  # in + changes - out
    for arc, (tail, head) in network.arcs.items():
        level = levels[tail]
        balances[head][arc] += least[level] - least[levels[head]]
        if level >= 0:
            share = program.num_variables + len(shares)
            shares.append((arc, stocks[level]))
            rows.append(({share: 1.0, arc: least[level] - most[level]}, -np.inf, 0.0))
            balances[tail][share] -= 1.0
            balances[head][share] += 1.0
    for node, changes in cargo.changes.items():
        level = levels[node]
        for variable, coefficient in changes.items():
            balances[node][variable] += coefficient
            if len(changes) == 1 and not program.integer[variable]:
                reach = most[level] - least[level - 1] if coefficient > 0 else least[level] - most[level - 1]
                upper[variable] = min(upper[variable], max(reach / coefficient, program.lower[variable]))
    for node, terms in balances.items():
        if node != network.sink and levels[node] >= 0:
            supplied = least[levels[node]] if node == network.source else 0.0
            rows.append((terms, supplied, supplied))
    return rows
