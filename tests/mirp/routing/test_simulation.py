"""The search's own account of any routes, held to the checker's."""

import numpy as np
import pytest

from pyomo_mirp import evaluate_plan
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.routing import RouteSearch
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.parameters import Cooling
from pyomo_mirp.routing.plans import plan_of, routes_of
from pyomo_mirp.routing.schedule import Schedule
from tests.mirp.instances import operated_instance, random_instance

INVENTORY_RULES = {"inventory", "final_inventory"}


def wandering(search, slices=12):
    """An annealer after each slice of a run that starts far too hot, so that it meets bad routes too."""
    annealer = search.annealer(search.seed)
    cooling = Cooling(first_temperature=30, first_penalty=0.1, last_penalty=50)
    for progress in np.linspace(0, 1, slices):
        Schedule(cooling, search.scales, search.instance.periods).apply(progress, annealer.chain)
        annealer.run(trials=150)
        yield annealer


def replayed(search, routes):
    """The plan, the final tally, and whether any cargo was returned to a plant."""
    annealer = search.annealer(journal=True)
    plan, states = plan_of(search.instance, annealer, routes), annealer.chain.states
    return plan, states.tallies[RUNNING], states.cargoes[RUNNING]["returnable"].any()


def with_exact_floors(instance):
    """A soft floor's cost is an estimate where a later call or trade can change earlier rates or trades."""

    def exact(stock):
        is_flexible = values_of(stock.min_rate) != values_of(stock.max_rate) or stock.spot_market
        is_soft = stock.min_inventory_penalty or (instance.recovery_periods and stock.min_inventory)
        return stock.replace(max_rate=stock.min_rate, spot_market=None) if is_soft and is_flexible else stock

    ports = [p.replace(tanks=list(map(exact, p.tanks))) if p.tanks else exact(p) for p in instance.ports]
    return instance.replace(ports=ports)


def any_instance(seed):
    """Odd seeds have the clock, charters, a look-ahead or several products."""
    return (
        operated_instance(seed)
        if seed % 2
        else random_instance(seed, extra_rules=seed % 5, any_times=seed % 3)
    )


@pytest.mark.parametrize(("block", "exact_floors"), [(0, True), (1, True), (2, False)])
def test_the_search_and_the_checker_agree(block, exact_floors):
    seen = {"valid": 0, "stock": 0, "cargo": 0}
    for seed in range(70 * block, 70 * block + 70):
        instance = any_instance(seed)
        search = RouteSearch(with_exact_floors(instance) if exact_floors else instance, seed)
        for annealer in wandering(search, slices=8):
            plan, tally, returns_cargo = replayed(search, annealer.routes(0))
            evaluation = evaluate_plan(search.instance, plan)
            broken = {violation.rule for violation in evaluation.violations}
            assert bool(broken - INVENTORY_RULES) == (tally.cargo_violation > 0), seed
            if instance.recovery_periods and tally.stock_violation:
                continue  # only the checker rations in those periods to keep a later limit
            assert bool(broken & INVENTORY_RULES) == (tally.stock_violation > 0), seed
            seen["cargo" if tally.cargo_violation else "stock" if broken else "valid"] += 1
            if exact_floors and not broken:
                # Loading less can also save a berth fee or a penalty, which the search does not count.
                excess = evaluation.score - plan.profit
                assert excess >= -1e-6 if returns_cargo else excess == pytest.approx(0, abs=1e-6), seed
    assert min(seen.values()) > 5


@pytest.mark.parametrize("seed", range(20))
def test_resuming_from_a_checkpoint_equals_playing_from_the_start(seed):
    for annealer in wandering(RouteSearch(any_instance(seed), seed)):
        resumed = annealer.population.values[0]
        annealer.run(trials=0)
        assert annealer.population.values[0] == pytest.approx(resumed, rel=1e-9, abs=1e-9)


def test_a_plan_becomes_routes_that_give_it_back():
    compared = 0
    for seed in range(40):
        search = RouteSearch(with_exact_floors(random_instance(seed, extra_rules=seed % 2)), seed)
        *_, annealer = wandering(search)
        if annealer.best and not annealer.best.violation:
            plan, *_ = replayed(search, annealer.best.routes)
            again, *_ = replayed(search, routes_of(search.instance, search.problem, plan))
            assert again.profit >= plan.profit - 1e-6, seed
            assert again.profit <= evaluate_plan(search.instance, plan).profit + 1e-6, seed
            compared += 1
    assert compared > 20
