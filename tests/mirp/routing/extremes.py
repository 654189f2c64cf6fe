"""Searches the smallest and the largest instances, and random ones, to find an index out of bounds.

It compiles the search once more, so `.ci/run` runs it apart from the tests:

    NUMBA_BOUNDSCHECK=1 python -m tests.mirp.routing.extremes
"""

import pytest

from pyomo_mirp import Instance, Voyage
from pyomo_mirp.instance.fields import MAX_PERIODS
from pyomo_mirp.instance.instance import MAX_PORTS, MAX_VESSELS
from pyomo_mirp.routing import Budget, Restrictions, RouteSearch, WorkLimit, holds, prepare, problem
from tests.mirp.instances import shuttle, with_products
from tests.mirp.routing.test_simulation import any_instance, replayed, wandering


def sized(periods, ports, vessels):
    """Ports in a ring, a period apart, where nothing is sold, so that a window moves through the horizon."""
    mine, mill = shuttle().ports
    names = [f"P{number}" for number in range(ports)]
    return Instance(
        periods=periods,
        ports=[
            (mill if n % 2 else mine).replace(name=name, min_rate=5, price=0) for n, name in enumerate(names)
        ],
        vessels=[
            shuttle().vessels[0].replace(name=f"V{number}", start_port=names[-1 - number % ports])
            for number in range(vessels)
        ],
        voyages=[
            Voyage(origin=names[n - 1], destination=name, time=1, cost=1) for n, name in enumerate(names)
        ],
        end_reward=False,
    )


def search_all():
    prepare(with_products(shuttle(), 2, seed=0))
    # The search for one product is a part of that for several, so one compilation serves both.
    holds.needs_stowage = problem.needs_stowage = lambda instance: True
    smallest = [shuttle(vessels=[]), shuttle(voyages=[]), shuttle(periods=1)]
    smallest += [shuttle(ports=shuttle().ports[:1], voyages=[])]
    largest = [sized(MAX_PERIODS, 2, 3), sized(20, MAX_PORTS, 20), sized(20, 2, MAX_VESSELS)]
    for instance in smallest + largest:
        search = RouteSearch(instance)
        search.run(WorkLimit(3000, threads=2), threads=2)
        assert search.plan() is not None
    instances = [any_instance(seed) for seed in range(120)]
    for seed, instance in enumerate(instances + smallest + largest):
        search = RouteSearch(instance, seed)
        *_, annealer = wandering(search, slices=6)
        plan, *_ = replayed(search, annealer.routes(0))
        if seed < 30:
            again = RouteSearch(instance, seed, Restrictions(old_plan=plan, change_cost=5))
            again.start_from(plan)
            again.run(WorkLimit(500, threads=1), threads=1)
    for instance in instances[:20]:
        vessel, origin, destination = instance.vessels[-1], instance.ports[0], instance.ports[-1]
        budget = Budget({(vessel.name, origin.name, destination.name): 1.0}, limit=1.0)
        RouteSearch(instance, restrictions=Restrictions(budgets=[budget])).run(
            WorkLimit(3000, threads=1), threads=1
        )

    annealer.population.calls["port"] = 9999
    with pytest.raises(IndexError):  # so the checks are on
        annealer.run(trials=1)


if __name__ == "__main__":
    search_all()
