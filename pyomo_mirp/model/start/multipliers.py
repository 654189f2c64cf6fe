"""Prices for the user's rows, and the worth of a plan once the user's own variables have been chosen.

Both come from one small program. It has the user's variables, and a weight for each plan found so far in
place of the block, as the master problem of a Dantzig-Wolfe decomposition has. A row may be broken at a
high price, so that the program always has duals.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pyomo_mirp.linear_program import Floats, LinearProgram
from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.model.start.surroundings import Key, Row, Surroundings, Term, key_of

# Each row gets so much room, and each of the user's variables ten times as much. A variable that a row holds
# at its bound, such as `buy` in `used <= buy`, is then off that bound, which makes the row's dual unique.
_ROOM = 1e-5
_BREACH_PRICE = 2.0
"""Of breaking a row by all of its size, as a multiple of all the money that a plan moves."""
_NODE_LIMIT = 200


class Worth(NamedTuple):
    """Greater is better."""

    keeps_rows: bool
    objective: float
    """With the price of the rows that it breaks, and without the terms that no plan of this block changes."""


class _Link(NamedTuple):
    own: list[Term]
    users: list[tuple[float, Any]]
    limit: float


class Multipliers:
    def __init__(self, surroundings: Surroundings, bounds: Bounds) -> None:
        self._surroundings, self._bounds = surroundings, bounds
        self._links = [link for row in surroundings.rows if (link := self._link(row))]
        self._users = {id(v): v for link in self._links for _, v in link.users}
        self._own_objective = [term for term in surroundings.objective if surroundings.is_own(term[1])]
        self._user_gains = self._shared_gains()
        self._plans: list[tuple[float, Floats]] = []
        """The objective and the rows' activities of each."""
        self._money = max((abs(gain) for gain in self._user_gains.values()), default=0.0)
        self.duals = np.zeros(len(self._links))

    @property
    def has_rows(self) -> bool:
        return any(link.own for link in self._links)

    def gains(self) -> dict[Key, float]:
        """The objective's, less each row's terms at its dual."""
        gains: dict[Key, float] = defaultdict(float)
        for weight, variables in self._own_objective:
            gains[key_of(variables)] += weight
        for dual, link in zip(self.duals.tolist(), self._links, strict=True):
            for weight, variables in link.own if dual else ():
                gains[key_of(variables)] -= dual * weight
        return {key: gain for key, gain in gains.items() if gain}

    def add_loaded_plan(self) -> Worth:
        """Take in the plan that the block holds, and renew the duals."""
        earned = _values(self._own_objective)
        if not self.has_rows:
            return Worth(True, sum(earned))
        self._money = max(self._money, sum(map(abs, earned)))
        self._plans.append((sum(earned), np.array([sum(_values(link.own)) for link in self._links])))
        if (duals := self._program(self._plans, _ROOM)[0].maximise(math.inf).duals) is not None:
            self.duals = duals[: len(self._links)].clip(min=0)
        program, breaches = self._program(self._plans[-1:], room=0.0)
        solution = program.maximise(math.inf, node_limit=_NODE_LIMIT)
        if solution.values is None:
            return Worth(True, sum(earned))
        return Worth(bool(solution.values[breaches].max() < _ROOM), solution.bound)

    def _program(self, plans: list[tuple[float, Floats]], room: float) -> tuple[LinearProgram, Any]:
        """With the columns for breaking each row. With room it is linear."""
        program, limits = LinearProgram(), np.array([link.limit for link in self._links])
        steps = np.array([max(abs(weight) for weight, _ in link.users or link.own) for link in self._links])
        rows = program.add_rows(len(limits), upper=limits + room * steps)
        objectives, activities = zip(*plans, strict=True)
        weights = program.add_columns(len(plans), objective=objectives)
        program.add_entries(program.add_rows((), 1, 1), weights)
        program.add_entries(rows, weights[:, None], activities)
        sizes = np.abs([self._plans[0][1], limits, steps]).max(axis=0)
        breaches = program.add_columns(len(rows), objective=-_BREACH_PRICE * (self._money or 1.0))
        program.add_entries(rows, breaches, -sizes)

        lower, upper = np.reshape([self._bounds.of(v) for v in self._users.values()], (-1, 2)).T
        is_whole = [not room and variable.is_integer() for variable in self._users.values()]
        gains = [self._user_gains.get(key, 0.0) for key in self._users]
        columns = program.add_columns(len(gains), lower - 10 * room, upper + 10 * room, gains, is_whole)
        column_of = dict(zip(self._users, columns.tolist(), strict=True))
        entries = [(row, column_of[id(v)], w) for row, link in enumerate(self._links) for w, v in link.users]
        program.add_entries(*np.reshape(entries, (-1, 3)).T)
        return program, breaches

    def _link(self, row: Row) -> _Link | None:
        """None if nothing in it is open to choice, or if it has terms that cannot be known yet."""
        own, users, limit = [], [], row.limit
        for weight, variables in row.terms:
            least, most = self._bounds.range_of_product(variables)
            if least == most:
                limit -= weight * least
            elif self._surroundings.is_own(variables):
                own.append((weight, variables))
            elif len(variables) == 1 and self._surroundings.owner(variables[0]) is None:
                users.append((weight, variables[0]))
            else:
                return None
        return _Link(own, users, limit) if users or len(own) > 1 else None

    def _shared_gains(self) -> dict[int, float]:
        """Blocks that have no plan yet pay equal parts of a variable that they share, such as a purchase."""
        surroundings, sharing = self._surroundings, defaultdict[int, set[int]](set)
        for row in surroundings.rows:
            variables = [variable for _, term in row.terms for variable in term]
            waiting = [
                v for v in variables if surroundings.owner(v) is not None and not surroundings.is_given(v)
            ]
            blocks = {id(surroundings.owner(variable)) for variable in waiting}
            for variable in variables:
                sharing[id(variable)] |= blocks
        return {
            id(variables[0]): weight / max(len(sharing[id(variables[0])]), 1)
            for weight, variables in surroundings.objective
            if len(variables) == 1 and id(variables[0]) in self._users
        }


def _values(terms: list[Term]) -> list[float]:
    return [weight * math.prod(variable.value or 0 for variable in variables) for weight, variables in terms]
