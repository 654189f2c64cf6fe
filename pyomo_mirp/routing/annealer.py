"""A population of routes, the arrays that annealing them needs, and the call into compiled code."""

import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from pyomo_mirp.routing.kernel.annealing import anneal
from pyomo_mirp.routing.kernel.checkpoints import rows_for
from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.kernel.edits import UNEDITED
from pyomo_mirp.routing.kernel.moves import Move
from pyomo_mirp.routing.kernel.state import (
    ALL,
    Berths,
    Call,
    Cargo,
    Chain,
    Contents,
    Control,
    Edit,
    Focus,
    Journal,
    Outcome,
    Population,
    Route,
    Routes,
    SchedulePeriod,
    Share,
    States,
    Stock,
    Tally,
    Trade,
    Trip,
)
from pyomo_mirp.routing.opening import fill_first_checkpoint
from pyomo_mirp.routing.parameters import MoveParameters, Parameters, TrialParameters
from pyomo_mirp.routing.records import Table, grid, record, table, zeros
from pyomo_mirp.routing.scales import Scales

CallLists = list[Table[Call]]
"""The calls of each vessel."""

_MENU_LENGTH = 1000
# A route has at most a call in each period, and a few beyond the horizon. A move adds a few more.
_EXTRA_CALLS = 4


class Solution(NamedTuple):
    """Routes that break no rule but, by `violation` in all, the limits of tanks."""

    violation: float
    profit: float
    routes: CallLists

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.violation, -self.profit


class Annealer:
    def __init__(
        self,
        problem: Problem,
        scales: Scales,
        parameters: Parameters,
        size: int = 1,
        seed: int = 0,
        journal: bool = False,
    ) -> None:
        self.problem, self.size = problem, size
        self.chain = _new_chain(problem, scales, parameters, seed, journal)
        fill_first_checkpoint(problem, self.chain.states)
        vessels, longest = self.chain.best.shape
        self.population = Population(
            calls=zeros(Call, size, vessels, longest),
            lengths=np.zeros((size, vessels), np.int64),
            parents=np.zeros(size, np.int64),
            values=np.zeros(size),
            violates=np.zeros((size, len(self.chain.penalty_factors)), bool),
        )
        self.restart()

    def restart(self, routes: CallLists | None = None) -> None:
        """Forget the best, and have every member go on from these routes, or from one call at its start."""
        self.chain.control.best_violation, self.chain.control.best_profit = math.inf, -math.inf
        self.chain.penalty_factors[:], self.chain.subsidies[:] = 1.0, 0.0
        self.adopt(0, first_calls(self.problem) if routes is None else routes)
        self.population.parents[:] = 0

    def adopt(self, member: int, routes: CallLists) -> None:
        for number, calls in enumerate(routes):
            self.population.calls[member, number, : len(calls)] = calls
        self.population.lengths[member] = [len(calls) for calls in routes]
        self.population.parents[member] = member

    def routes(self, member: int) -> CallLists:
        return _cut(self.population.calls[member], self.population.lengths[member])

    def run(self, trials: int) -> None:
        """Give each member so many trials. With none, it plays their routes as they are."""
        parents = self.population.parents
        # Children go first, while their parents are unchanged.
        members: Any = np.argsort(parents == np.arange(self.size), kind="stable")
        anneal(type(self.problem))(self.problem, self.chain, self.population, members, trials)

    @property
    def best_rank(self) -> tuple[float, float]:
        return float(self.chain.control.best_violation), -float(self.chain.control.best_profit)

    @property
    def best(self) -> Solution | None:
        violation, loss = self.best_rank
        if violation == math.inf:
            return None
        return Solution(violation, -loss, _cut(self.chain.best, self.chain.routes.sizes["best_length"]))


def _new_chain(problem: Problem, scales: Scales, parameters: Parameters, seed: int, journal: bool) -> Chain:
    periods, vessels, ports = int(problem.rules.periods), len(problem.vessels), len(problem.ports)
    tanks, products, compartments = (
        len(problem.tanks),
        int(problem.rules.products),
        problem.compartments.shape[1],
    )
    rows, kept_rows = rows_for(math.ceil(periods / problem.rules.stride) + 1)
    longest, logged, trial = periods + _EXTRA_CALLS, periods + 1 if journal else 0, parameters.trial
    sizes = table(Route, vessels)
    sizes["first_edit"] = UNEDITED
    schedule = table(SchedulePeriod, periods + 1)
    schedule["money_weight"] = 1.0
    shares = np.array([getattr(parameters.menu, move.name.lower()) for move in Move])
    menu: Any = np.repeat(
        np.array(list(Move), np.uint8), np.ceil(_MENU_LENGTH * shares / shares.sum()).astype(int)
    )
    penalty_factors: Any = np.ones(tanks + 2)
    return Chain(
        control=record(
            Control,
            random=np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | np.uint64(1),
            penalty_margin=trial.penalty_margin * scales.haul,
            money_margin=trial.money_margin * (scales.haul + scales.margin),
            least_violation=trial.least_violation * scales.cargo * ports / tanks,
            time_spread=trial.time_spread * scales.cycle,
            tilt=trial.tilt * scales.cycle,
            unmet_weight=trial.unmet_weight,
            first=1,
            horizon=periods,
        ),
        odds=record(MoveParameters, **asdict(parameters.moves)),
        trial=record(TrialParameters, **asdict(trial)),
        focus=record(Focus),
        routes=Routes(
            calls=grid(Call, vessels, longest),
            kept=grid(Call, vessels, longest),
            sizes=sizes,
            edits=table(Edit, 2),
            replacements=grid(Call, 2, longest + _EXTRA_CALLS),
        ),
        best=grid(Call, vessels, longest),
        outcomes=grid(Outcome, vessels, longest),
        states=States(
            trips=grid(Trip, rows, vessels),
            cargoes=zeros(Cargo, rows, vessels, products),
            contents=zeros(Contents, rows, vessels, compartments),
            turns=zeros(np.int32, rows, vessels),
            berths=grid(Berths, rows, ports),
            stocks=grid(Stock, rows, tanks),
            tallies=table(Tally, rows),
            kept_rows=np.array(kept_rows, np.uint32),  # type: ignore[arg-type]
        ),
        schedule=schedule,
        penalty_factors=penalty_factors,
        subsidies=zeros(np.float64, vessels),
        menu=menu,
        shares=table(Share, products),
        journal=Journal(
            ports=zeros(np.int16, vessels, logged),
            transfers=zeros(np.float64, vessels, logged, products),
            contents=zeros(Contents, vessels, logged, compartments),
            trades=grid(Trade, tanks, logged),
        ),
    )


def first_calls(problem: Problem) -> CallLists:
    """One call for each vessel, at its start."""
    calls = grid(Call, len(problem.vessels), 1)
    calls["port"][:, 0] = problem.vessels["start_port"]
    calls["sign"] = np.where(problem.ports["sign"][calls["port"]] < 0, -1, 1)
    calls["amount"], calls["patient"] = ALL, True
    return list(calls)


def _cut(calls: Any, lengths: Any) -> CallLists:
    return [route[:length].copy() for route, length in zip(calls, lengths.tolist(), strict=True)]
