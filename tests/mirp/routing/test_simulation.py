"""The search's own account of any routes, held to the checker's."""

import numpy as np
import pytest

from pyomo_mirp import evaluate_plan
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.routing.plans import plan_of, routes_of
from pyomo_mirp.routing.problem import build_problem
from pyomo_mirp.routing.scales import scales_of
from pyomo_mirp.routing.schedule import Cooling
from pyomo_mirp.routing.walker import Walker
from tests.mirp.instances import random_instance


def wandering(instance, seed, slices=12):
    """A walker after each slice of a cooling that starts far too hot, so that it meets bad routes too."""
    problem = build_problem(instance)
    scales, walker = scales_of(problem), Walker(problem, seed=seed)
    walker.set_margins(scales, haste=0.2)
    for progress in np.linspace(0, 1, slices):
        walker.run(3000, *Cooling(hot=30, soft=0.1, firm=50).apply(progress, scales, walker.walk.climate))
        yield problem, walker


def is_estimated(port):
    """Where a soft floor's cost depends on rates or trades that a later call can change."""
    is_flexible = values_of(port.min_rate) != values_of(port.max_rate) or port.spot_market
    return port.min_inventory_penalty and is_flexible


def with_exact_floors(instance):
    steady = [
        p.replace(max_rate=p.min_rate, spot_market=None) if is_estimated(p) else p for p in instance.ports
    ]
    return instance.replace(ports=steady)


@pytest.mark.parametrize("block", range(8))
def test_the_search_and_the_checker_agree(block):
    valid = 0
    for seed in range(50 * block, 50 * block + 50):
        instance = with_exact_floors(random_instance(seed, extra_rules=seed % 5, any_times=seed % 3))
        for problem, walker in wandering(instance, seed):
            routes = walker.routes(0)
            replay = Walker(problem)
            replay.restart(routes)
            replay.run(work=0)
            tally = replay.walk.states.tallies[0]
            plan = plan_of(instance, problem, routes)
            evaluation = evaluate_plan(instance, plan)
            if not tally["faults"]:
                broken = {violation.rule for violation in evaluation.violations}
                assert broken <= {"inventory", "final_inventory"}, seed
                assert bool(broken) == (tally["breach"] > 0), seed
                if not broken:
                    valid += 1
                    assert plan.profit == pytest.approx(evaluation.profit, abs=1e-6), seed
    assert valid > 100


@pytest.mark.parametrize("seed", range(40))
def test_resuming_from_a_checkpoint_equals_playing_from_the_start(seed):
    instance = random_instance(seed, extra_rules=True, any_times=True)
    for _, walker in wandering(instance, seed):
        resumed = walker.population.values[0]
        walker.run(work=0)
        assert walker.population.values[0] == pytest.approx(resumed, rel=1e-9, abs=1e-9)


def test_a_plan_becomes_routes_that_give_it_back():
    compared = 0
    for seed in range(80):
        instance = random_instance(seed, extra_rules=seed % 2)
        *_, (problem, walker) = wandering(instance, seed)
        if walker.best and not walker.best.breach:
            plan = plan_of(instance, problem, walker.best.routes)
            again = plan_of(instance, problem, routes_of(instance, problem, plan))
            assert again.profit == pytest.approx(plan.profit), seed
            compared += 1
    assert compared > 40
