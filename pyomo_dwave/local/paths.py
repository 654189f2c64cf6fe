"""Finds paths through networks in a program, and stocks that change only along such a path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from .program import Program, Terms

Node = int
FEWEST_NODES = 4
FEWEST_STAGES = 2


@dataclass(frozen=True)
class Network:
    """Binary arcs that must form one path from the first of ``nodes`` that supplies it to the sink."""

    arcs: dict[int, tuple[Node, Node]]  # variable -> tail, head
    nodes: list[Node]  # every tail before its head
    source: Node
    sink: Node

    def reversed(self) -> Network:
        arcs = {arc: (head, tail) for arc, (tail, head) in self.arcs.items()}
        return Network(arcs, self.nodes[::-1], self.sink, self.source)


@dataclass(frozen=True)
class Stage:
    """The row ``stock = previous stock + changes + constant``."""

    row: int
    stock: int
    changes: Terms
    constant: float


@dataclass(frozen=True)
class Cargo:
    """A stock whose changes are zero unless a path visits their nodes, which it does in stage order."""

    network: Network
    stages: list[Stage]
    changes: dict[Node, Terms]
    levels: dict[Node, int]  # the stage whose stock leaves each node; -1 before the first


def find_cargoes(program: Program) -> list[Cargo]:
    rows = _LinearRows(program)
    networks = list(_find_networks(rows))
    if not networks:
        return []
    network_of = {node: network for network in networks for node in network.nodes}
    cargoes: list[Cargo] = []
    explained: set[int] = set()
    for end in (0, 1):  # a model may tell a visit by the arcs out of a node, or by those into it
        gates = {arc: ends[end] for network in networks for arc, ends in network.arcs.items()}
        _spread_gates(rows, gates)
        for stages in _find_chains(rows, gates):
            nodes = {gates[variable] for stage in stages for variable in stage.changes}
            if len({id(network_of[node]) for node in nodes}) != 1 or stages[0].row in explained:
                continue
            network = network_of[nodes.pop()]
            if cargo := _carry(network, stages, gates) or _carry(network.reversed(), stages, gates):
                cargoes.append(cargo)
                explained.update(stage.row for stage in stages)
    return cargoes


class _LinearRows:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.linear = np.ones(program.num_rows, bool)
        self.linear[program.entry_rows[program.matrix.indices >= program.num_variables]] = False
        self.equations = self.linear & (program.row_lower == program.row_upper)

    def terms(self, row: int) -> Terms:
        matrix = self.program.matrix
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))


def _find_networks(rows: _LinearRows) -> Iterator[Network]:
    """Connected equations among binaries that, with suitable signs, conserve one unit of flow."""
    program = rows.program
    binary = np.append(program.binary, np.zeros(len(program.left), bool))
    is_node = rows.equations.copy()
    is_node[program.entry_rows[(np.abs(program.matrix.data) != 1) | ~binary[program.matrix.indices]]] = False
    terms = {row: rows.terms(row) for row in np.flatnonzero(is_node).tolist()}
    rows_of = defaultdict(list)
    for row, row_terms in terms.items():
        for arc in row_terms:
            rows_of[arc].append(row)

    signs: dict[int, float] = {}
    for first in terms:
        if first in signs:
            continue
        signs[first], members, valid = 1.0, [first], True
        outside = -1 - first  # the node whose row the model leaves out, since the others imply it
        ends: dict[int, list[Node]] = defaultdict(lambda outside=outside: [outside, outside])  # type: ignore[misc]
        for row in members:
            for arc, coefficient in terms[row].items():
                side = int(signs[row] * coefficient < 0)
                valid &= ends[arc][side] == outside
                ends[arc][side] = row
                for other in rows_of[arc]:
                    if other not in signs:
                        signs[other] = -signs[row] * coefficient * terms[other][arc]
                        members.append(other)
        supplies = {row: signs[row] * program.row_upper[row] for row in members}
        supplies[outside] = -sum(supplies.values())
        terminals = sorted((supply, node) for node, supply in supplies.items() if supply)
        if not valid or len(members) < FEWEST_NODES or [supply for supply, _ in terminals] != [-1, 1]:
            continue
        sorter: TopologicalSorter[Node] = TopologicalSorter()
        for tail, head in ends.values():
            sorter.add(head, tail)
        try:
            nodes = list(sorter.static_order())
        except CycleError:
            continue
        arcs = {arc: (tail, head) for arc, (tail, head) in ends.items()}
        yield Network(arcs, nodes, source=terminals[1][1], sink=terminals[0][1])


def _spread_gates(rows: _LinearRows, gates: dict[int, Node]) -> None:
    """Add to ``gates`` each variable that rows such as ``y <= 9 x`` hold at zero unless a node is visited."""
    program = rows.program
    lower = program.lower.tolist()
    pending = []
    for sign, limits in ((1, program.row_upper), (-1, program.row_lower)):
        for row in np.flatnonzero(rows.linear & ~rows.equations & (limits == 0)).tolist():
            terms = rows.terms(row)
            held = [v for v, coefficient in terms.items() if sign * coefficient > 0]
            if all(lower[v] >= 0 for v in held) and any(v not in gates for v in held):
                pending.append((held, [v for v, coefficient in terms.items() if sign * coefficient < 0]))
    for _ in range(3):
        for held, holders in pending:
            nodes = {gates.get(v) for v in holders}
            if len(nodes) == 1 and (node := nodes.pop()) is not None:
                for variable in held:
                    gates.setdefault(variable, node)


def _find_chains(rows: _LinearRows, gates: dict[int, Node]) -> Iterator[list[Stage]]:
    """Runs of balance rows, each of which passes one bounded stock on to the next."""
    program = rows.program
    stocks_in, rows_of = {}, defaultdict(list)
    for row in np.flatnonzero(rows.equations).tolist():
        stocks = [variable for variable in rows.terms(row) if variable not in gates]
        if len(stocks) in (1, 2):
            stocks_in[row] = stocks
            for stock in stocks:
                rows_of[stock].append(row)
    for row in [row for row, stocks in stocks_in.items() if len(stocks) == 1]:
        stages: list[Stage] = []
        stock, previous = stocks_in[row][0], None
        while np.isfinite(program.upper[stock] - program.lower[stock]):
            terms = rows.terms(row)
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


def _carry(network: Network, stages: list[Stage], gates: dict[int, Node]) -> Cargo | None:
    """The cargo, if every path meets the stages one at a time and in order."""
    stage_of: dict[Node, int] = {}
    changes: dict[Node, Terms] = defaultdict(dict)
    for number, stage in enumerate(stages):
        for variable, coefficient in stage.changes.items():
            if stage_of.setdefault(gates[variable], number) != number:
                return None
            changes[gates[variable]][variable] = coefficient
    tails = defaultdict(list)
    for tail, head in network.arcs.values():
        tails[head].append(tail)
    levels: dict[Node, int] = {}
    for node in network.nodes:
        arriving = max((levels[tail] for tail in tails[node]), default=-1)
        if node in stage_of and stage_of[node] <= arriving:
            return None
        levels[node] = stage_of.get(node, arriving)
    return Cargo(network, stages, dict(changes), levels)
