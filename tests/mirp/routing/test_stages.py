"""The moving window, the population and the breeding."""

from dataclasses import replace

import numpy as np
import pytest

from pyomo_mirp import check_plan, evaluate_plan, paper_instance
from pyomo_mirp.routing import RouteSearch, WorkLimit
from pyomo_mirp.routing.annealer import Solution
from pyomo_mirp.routing.island import Island
from pyomo_mirp.routing.parameters import BreedingParameters, WindowParameters
from pyomo_mirp.routing.plans import plan_of
from pyomo_mirp.routing.pool import ElitePool
from pyomo_mirp.routing.schedule import Schedule

LONG = paper_instance("T360_V7_P4_tt9_prmin10")
SHORT = paper_instance("T45_V7_P4_tt9_prmin10")


def searched(instance, trials, **changes):
    search = RouteSearch(instance, parameters=replace(RouteSearch(instance).parameters, **changes))
    search.run(WorkLimit(trials, 1), 1)
    return search


def stops_until(search, routes, period):
    plan = plan_of(search.instance, search.annealer(journal=True), routes)
    return [[s for s in route if s.period <= period and s.amount] for route in plan.routes.values()]


def test_the_window_passes_over_every_period_and_cools_it():
    search = RouteSearch(LONG)
    chain, cooling = search.annealer().chain, search.parameters.in_window
    schedule = Schedule(cooling, search.scales, LONG.periods, window=search.parameters.window)
    spans, temperatures = [], []
    for progress in np.linspace(0, 1, 200):
        schedule.apply(progress, chain)
        spans.append((chain.control.first, chain.control.horizon))
        temperatures.append(chain.schedule["temperature"] / search.scales.haul)
    assert spans == sorted(spans) and (spans[0][0], spans[-1][1]) == (1, LONG.periods)
    assert max(last - first for first, last in spans) < LONG.periods / 2
    assert temperatures[0] == pytest.approx(cooling.first_temperature)
    assert temperatures[-1] == pytest.approx(cooling.last_temperature)
    assert (np.diff(temperatures, axis=0) <= 0).all()


def test_a_window_plans_a_long_horizon_as_well_as_cooling_it_whole():
    moving = searched(LONG, 250_000)
    whole = searched(LONG, 250_000, window=WindowParameters(from_cycles=np.inf))
    evaluation = evaluate_plan(LONG, moving.plan())
    assert (evaluation.violations, evaluation.profit) == ([], pytest.approx(moving.profit))
    assert moving.profit > 0.99 * whole.profit


def test_a_window_that_is_cut_short_still_gives_routes_for_the_whole_horizon():
    assert searched(LONG, 1).plan() is not None


def test_reheating_the_end_leaves_the_beginning_as_it_was():
    search = searched(LONG, 100_000)
    parent, annealer = search.incumbent.solution.routes, search.annealer()
    annealer.restart(parent)
    Schedule(search.parameters.reheating, search.scales, LONG.periods, first=200).apply(0, annealer.chain)
    annealer.run(20_000)
    child = annealer.routes(0)
    assert stops_until(search, child, 199) == stops_until(search, parent, 199)
    assert stops_until(search, child, 360) != stops_until(search, parent, 360)


def test_breeding_improves_on_the_runs_before_it(monkeypatch):
    ranks, breed = [], Island._breed

    def noting(island, *arguments, **settings):
        ranks.append(island.pool.best.rank)
        breed(island, *arguments, **settings)
        ranks.append(island.pool.best.rank)

    monkeypatch.setattr(Island, "_breed", noting)
    breeding = BreedingParameters(
        least_share=0.92, most_share=0.92, trials_for_each_call=500, new_lines_share=0
    )
    search = searched(SHORT, 300_000, breeding=breeding)
    assert ranks[1] < ranks[0]
    assert check_plan(SHORT, search.plan()) == []


def test_a_child_replaces_only_its_own_line_and_the_lines_narrow_to_the_best():
    pool = ElitePool(RouteSearch(SHORT).scales, BreedingParameters(lines=3))

    def profits(progress):
        return [solution.profit for _, solution in pool.leaders(progress)]

    for profit in (10, 40, 20, 30):
        pool.enter(Solution(0.0, profit, []))
    assert (profits(0), profits(1)) == ([40, 30, 20], [40])
    line, _ = pool.leaders(0)[1]
    pool.enter(Solution(0.0, 25, []), line)
    assert profits(0) == [40, 30, 20]
    pool.enter(Solution(0.0, 50, []), line)
    assert profits(0) == [50, 40, 20]
    pool.enter(Solution(1e-9, 60, []))
    assert (profits(1), pool.best.profit) == ([60], 50)
