"""Finds binaries that must form one path through an acyclic network, told by its arcs or by its nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from pyomo_dwave.local.program import Program, Row, Terms

Node = int
Arc = tuple[int, Node, Node]  # column, tail, head
FEWEST_NODES = 4
MOST_POSITIONS = 2000  # the proof that they form one path takes quadratic time


@dataclass(frozen=True)
class Network:
    """In every feasible point, the arcs whose columns are 1 form one path from the source to the sink."""

    arcs: list[Arc]
    nodes: list[Node]  # every tail before its head
    source: Node
    sink: Node
    visits: dict[int, Node]  # variables that are 1 just where the path visits a node

    def reversed(self) -> Network:
        arcs = [(column, head, tail) for column, tail, head in self.arcs]
        return Network(arcs, self.nodes[::-1], self.sink, self.source, self.visits)

    def arrival_rows(self) -> list[Row]:
        """A visit needs an arrival, which a model of positions may only imply."""
        rows: dict[Node, Terms] = {node: {variable: -1.0} for variable, node in self.visits.items()}
        for column, _, head in self.arcs:
            if head in rows:
                rows[head][column] = rows[head].get(column, 0.0) + 1.0
        return [(terms, 0.0, 0.0) for terms in rows.values()]


def find_networks(program: Program, conflicts: list[int]) -> list[Network]:
    """Bit ``j`` of ``conflicts[i]``, which may be empty, says that two variables are never both 1."""
    n = program.num_variables
    binary = np.append(program.binary, program.binary[program.left] & program.binary[program.right])
    unit = program.row_lower == program.row_upper
    unit[program.entry_rows[(np.abs(program.matrix.data) != 1) | ~binary[program.matrix.indices]]] = False
    equations = {row: program.terms(row) for row in np.flatnonzero(unit).tolist()}
    linear = {row: terms for row, terms in equations.items() if terms and max(terms) < n}
    return [*_of_arcs(program, linear), *(_of_positions(program, equations, conflicts) if conflicts else [])]


def _of_arcs(program: Program, terms: dict[int, Terms]) -> Iterator[Network]:
    """Connected equations that, with suitable signs, conserve one unit of flow. Nodes are rows."""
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
        arcs = [(arc, tail, head) for arc, (tail, head) in ends.items()]
        if nodes := _in_order(arcs):
            yield Network(arcs, nodes, source=terminals[1][1], sink=terminals[0][1], visits={})


def _of_positions(program: Program, equations: dict[int, Terms], conflicts: list[int]) -> Iterator[Network]:
    """One of several first positions, then rows ``x * sum(next positions) = x``. Arcs are the products."""
    n = program.num_variables
    steps: dict[int, dict[int, int]] = {}  # position -> next position -> column
    firsts: list[list[int]] = []
    any_first: set[int] = set()
    for row, terms in equations.items():
        alone = [column for column in terms if column < n]
        if program.row_upper[row] == 1 and len(alone) == sum(terms.values()) == len(terms):
            firsts.append(alone)
            any_first.update(alone)
        elif program.row_upper[row] == 0 and len(alone) == 1:
            here = alone[0]
            pairs = {c: (int(program.left[c - n]), int(program.right[c - n])) for c in terms if c != here}
            if all(here in pair and terms[column] == -terms[here] for column, pair in pairs.items()):
                onward = {sum(pair) - here: column for column, pair in pairs.items()}
                if not onward.keys() <= any_first:  # or else it is a first row multiplied by this position
                    steps[here] = onward

    # Nodes get numbers beyond those of rows, so that networks of both kinds can be told apart.
    base = program.num_rows
    for number, first in enumerate(firsts):
        source, sink = base + n + 2 * number, base + n + 2 * number + 1
        positions = _reachable(first, steps, barred=0)
        if not any(p in steps for p in first) or not FEWEST_NODES <= len(positions) <= MOST_POSITIONS:
            continue
        # The walk from the first position avoids whatever conflicts with a visit. If it then cannot end
        # without passing that visit, the visit lies on the walk. Other last positions count as the sink.
        on_walk = {
            v: base + v
            for v in positions
            if all(p in steps for p in _reachable(first, steps, barred=conflicts[v] | 1 << v))
        }
        if any(p in steps and p not in on_walk for p in positions):
            continue
        arcs = [(p, source, on_walk.get(p, sink)) for p in first]
        for p, node in on_walk.items():
            onward = steps.get(p, {-1: p})
            arcs += [(column, node, on_walk.get(q, sink)) for q, column in onward.items()]
        if nodes := _in_order(arcs):
            yield Network(arcs, nodes, source, sink, visits=on_walk)


def _reachable(first: Iterable[int], steps: dict[int, dict[int, int]], barred: int) -> list[int]:
    found = [position for position in first if not barred >> position & 1]
    seen = set(found)
    for position in found:
        for following in steps.get(position, ()):
            if following not in seen and not barred >> following & 1:
                seen.add(following)
                found.append(following)
    return found


def _in_order(arcs: list[Arc]) -> list[Node] | None:
    """The nodes with every tail before its head, or None if there is a cycle."""
    sorter: TopologicalSorter[Node] = TopologicalSorter()
    for _, tail, head in arcs:
        sorter.add(head, tail)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None
