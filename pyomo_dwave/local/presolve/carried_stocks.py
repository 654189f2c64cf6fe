"""Finds stocks that change only along a path through a network."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_dwave.local.presolve.networks import Network, Node
from pyomo_dwave.local.program import Program, Terms

FEWEST_STAGES = 2


@dataclass(frozen=True)
class Stage:
    """The row ``stock = previous stock + changes + constant``."""

    row: int
    stock: int
    changes: Terms
    constant: float


@dataclass(frozen=True)
class CarriedStock:
    """A stock whose changes are zero unless a path visits their nodes, which it does in stage order."""

    network: Network
    stages: list[Stage]
    changes: dict[Node, Terms]
    levels: dict[Node, int]  # the stage whose stock leaves each node; -1 before the first


def find_carried_stocks(program: Program, networks: list[Network]) -> list[CarriedStock]:
    if not networks:
        return []
    network_of = {node: network for network in networks for node in network.nodes}
    carried_stocks: list[CarriedStock] = []
    explained: set[int] = set()
    for end in (1, 2):  # a model may tell a visit by the arcs out of a node, or by those into it
        gates = {arc[0]: arc[end] for network in networks for arc in network.arcs}
        for network in networks:
            gates |= network.visits
        _spread_gates(program, gates)
        for stages in _find_chains(program, gates):
            nodes = {gates[variable] for stage in stages for variable in stage.changes if variable in gates}
            if len({id(network_of[node]) for node in nodes}) != 1 or stages[0].row in explained:
                continue
            network = network_of[nodes.pop()]
            if carried := _carry(network, stages, gates) or _carry(network.reversed(), stages, gates):
                carried_stocks.append(carried)
                explained.update(stage.row for stage in stages)
    return carried_stocks


def _spread_gates(program: Program, gates: dict[int, Node]) -> None:
    """Add to ``gates`` each variable that rows such as ``y <= 9 x`` hold at zero unless a node is visited."""
    n, lower = program.num_variables, program.column_bounds(program.lower, program.upper)[0].tolist()
    for column, factors in enumerate(zip(program.left.tolist(), program.right.tolist(), strict=True), n):
        for factor in factors:
            if factor in gates:
                gates.setdefault(column, gates[factor])
    pending = []
    for sign, limits in ((1, program.row_upper), (-1, program.row_lower)):
        for row in np.flatnonzero((program.row_lower < program.row_upper) & (limits == 0)).tolist():
            terms = program.terms(row)
            held = [v for v, coefficient in terms.items() if sign * coefficient > 0]
            if all(lower[v] >= 0 for v in held) and any(v not in gates for v in held):
                pending.append((held, [v for v, coefficient in terms.items() if sign * coefficient < 0]))
    for _ in range(3):
        for held, holders in pending:
            nodes = {gates.get(v) for v in holders}
            if len(nodes) == 1 and (node := nodes.pop()) is not None:
                for variable in held:
                    gates.setdefault(variable, node)


def _find_chains(program: Program, gates: dict[int, Node]) -> Iterator[list[Stage]]:
    """Runs of balance rows, each of which passes one bounded stock on to the next."""
    stocks_in, rows_of = {}, defaultdict(list)
    for row in np.flatnonzero(program.row_lower == program.row_upper).tolist():
        stocks = [variable for variable in program.terms(row) if variable not in gates]
        if len(stocks) in (1, 2) and max(stocks) < program.num_variables:
            stocks_in[row] = stocks
            for stock in stocks:
                rows_of[stock].append(row)
    for row, stocks in stocks_in.items():
        passed_on = [stock for stock in stocks if len(rows_of[stock]) > 1]
        if len(passed_on) != 1:
            continue
        stages: list[Stage] = []
        stock, previous = passed_on[0], None
        while np.isfinite(program.upper[stock] - program.lower[stock]):
            terms = program.terms(row)
            scale = terms.pop(stock)
            if previous is not None and terms.pop(previous) != -scale:
                break
            changes = {variable: -coefficient / scale for variable, coefficient in terms.items()}
            stages.append(Stage(row, stock, changes, program.row_upper[row] / scale))
            following = [other for other in rows_of[stock] if other != row]
            if len(following) != 1 or len(stocks_in[following[0]]) != 2:
                break
            row, previous = following[0], stock
            stock = sum(stocks_in[row]) - previous
        if len(stages) >= FEWEST_STAGES:
            yield stages


def _carry(network: Network, stages: list[Stage], gates: dict[int, Node]) -> CarriedStock | None:
    """The carried stock, if every path meets the stages one at a time and in order."""
    stage_of: dict[Node, int] = {}
    changes: dict[Node, Terms] = defaultdict(dict)
    for number, stage in enumerate(stages):
        for variable, coefficient in stage.changes.items():
            node = gates.get(variable, network.source)  # which every path visits
            if stage_of.setdefault(node, number) != number:
                return None
            changes[node][variable] = coefficient
    tails = defaultdict(list)
    for _, tail, head in network.arcs:
        tails[head].append(tail)
    levels: dict[Node, int] = {}
    for node in network.nodes:
        arriving = max((levels[tail] for tail in tails[node]), default=-1)
        if node in stage_of and stage_of[node] <= arriving:
            return None
        levels[node] = stage_of.get(node, arriving)
    return CarriedStock(network, stages, dict(changes), levels)
