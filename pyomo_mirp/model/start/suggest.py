"""Runs the route search for a block, and loads the plan that serves the user's model best."""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyomo_dwave.cores import usable_cores
from pyomo_mirp.instance import Instance
from pyomo_mirp.model.load import load_plan
from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.model.start.budgets import budgets_of
from pyomo_mirp.model.start.limits import narrowed, restrictions_of
from pyomo_mirp.model.start.multipliers import Multipliers, Worth
from pyomo_mirp.model.start.prices import Gains, priced
from pyomo_mirp.model.start.surroundings import Surroundings, key_of
from pyomo_mirp.plan import Plan, evaluate_plan
from pyomo_mirp.routing import Prices, RouteSearch, TimeLimit, WorkLimit, prepare
from pyomo_mirp.routing.settlement import rates_under_stock_prices, settle

_SECONDS_TO_LOAD_A_NODE = 4e-5
_LEAST_SHARE = 0.3
"""Of the time limit, for searching, however long it takes to read the model and load the plan."""
_PROBE_SHARE, _MOST_PROBES = 0.06, 6
"""Short runs find the duals of the user's rows. They end once half of the time is gone."""
_RESERVE_SHARE = 0.2
"""For a run without the budgets, if no plan keeps to them. A solver can do more with that than with none."""


class _Candidate(NamedTuple):
    worth: Worth
    plan: Plan
    gains: Gains
    """What it was searched for."""


def suggest_start(
    block: Any,
    earlier: Plan | None,
    time_limit: float,
    work_limit: int | None,
    seed: int,
    threads: int | None,
) -> Plan | None:
    prepare(block.instance)
    suggestion = _Suggestion(block, earlier, time_limit, work_limit, seed, threads or usable_cores())
    try:
        suggestion.search()
    finally:  # Ctrl-C leaves the best so far
        plan = suggestion.load_best()
    return plan


class _Suggestion:
    def __init__(
        self,
        block: Any,
        earlier: Plan | None,
        seconds: float,
        work_limit: int | None,
        seed: int,
        threads: int,
    ) -> None:
        began = time.monotonic()
        self._block, self._earlier, self._work_limit, self._threads = block, earlier, work_limit, threads
        surroundings = Surroundings(block)
        bounds = Bounds(surroundings)
        self._instance, self._restrictions = narrowed(block, bounds), restrictions_of(block, bounds)
        self._restrictions.budgets = budgets_of(surroundings, bounds)
        self._multipliers = Multipliers(surroundings, bounds)
        self._score = {key_of(variables): weight for weight, variables in surroundings.score}
        self._best: _Candidate | None = None
        self._loaded: Plan | None = None
        self._seed, self._worked = seed, 0.0
        self._began, loading = time.monotonic(), _SECONDS_TO_LOAD_A_NODE * len(block.nodes)
        self._seconds = max(seconds - (self._began - began) - loading, _LEAST_SHARE * seconds)

    def search(self) -> None:
        multipliers = self._multipliers
        gains: Gains = multipliers.gains()
        for _ in range(_MOST_PROBES if multipliers.has_rows else 0):
            duals = multipliers.duals
            self._run(gains, _PROBE_SHARE)
            gains = multipliers.gains()
            if np.allclose(duals, multipliers.duals, atol=0) or self._progress > 0.5:
                break
        else:
            gains = self._best.gains if self._best else gains
        reserve = _RESERVE_SHARE if self._restrictions.budgets and self._best is None else 0.0
        self._run(gains, max(1 - reserve - self._progress, _PROBE_SHARE))
        if reserve:
            if self._best is None:
                self._restrictions.budgets = []
            self._run(gains, reserve)

    def load_best(self) -> Plan | None:
        if self._best and self._best.plan is not self._loaded:
            load_plan(self._block, self._best.plan)
        return self._best and self._best.plan

    @property
    def _progress(self) -> float:
        return self._worked if self._work_limit else (time.monotonic() - self._began) / self._seconds

    def _run(self, gains: Gains, share: float) -> None:
        until = time.monotonic() + share * self._seconds
        instance, prices = priced(self._block, self._instance, gains, self._score)
        search = RouteSearch(instance, self._seed, replace(self._restrictions, prices=prices))
        for plan in filter(None, (self._earlier, self._best and self._best.plan)):
            search.start_from(plan)
        self._seed, self._worked = self._seed + 2**32, self._worked + share
        try:
            if self._work_limit:
                limit = WorkLimit(math.ceil(share * self._work_limit), self._threads)
                search.run(limit, self._threads, lambda: time.monotonic() > self._began + self._seconds)
            else:
                search.run(
                    TimeLimit(max(until - time.monotonic(), 0.5 * share * self._seconds)), self._threads
                )
        finally:
            self._consider(search, gains, prices)

    def _consider(self, search: RouteSearch, gains: Gains, prices: Prices) -> None:
        for plan in self._valid_plans(search, prices):
            load_plan(self._block, plan)
            self._loaded, worth = plan, self._multipliers.add_loaded_plan()
            if self._best is None or worth >= self._best.worth:
                self._best = _Candidate(worth, plan, gains)

    def _valid_plans(self, search: RouteSearch, prices: Prices) -> list[Plan]:
        if (found := search.plan()) is None:
            return []
        instance, is_valid = search.instance, search.profit is not None
        # The amounts stay, since the user's restrictions on them are not in the instance.
        settled = settle(instance, found, is_valid, keep_amounts=True)
        plans = [self._checked(instance, settled, prices) or self._checked(instance, found, prices)]
        # Without any, a better mix of products than the search's simple rule gave is worth a try.
        if len(instance.products) > 1 and not (
            self._restrictions.most_moved or self._restrictions.appointments
        ):
            plans.append(self._checked(instance, settle(instance, found, is_valid), prices))
        return list(filter(None, plans))

    def _checked(self, priced_instance: Instance, plan: Plan | None, prices: Prices) -> Plan | None:
        """With its rates and its money, if it is valid."""
        if plan is None or (narrowly := evaluate_plan(self._instance, plan)).violations:
            return None
        rates = narrowly.rates | rates_under_stock_prices(priced_instance, plan, prices.stocks)
        plan = plan.replace(rates=rates)
        evaluation = evaluate_plan(self._block.instance, plan)
        money = {name: getattr(evaluation, name) for name in ("profit", "parts", "provisional_parts")}
        return None if evaluation.violations else plan.replace(status="feasible", **money)
