"""The route search as its callers see it: threads that run for a time, and the best plan so far."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from pyomo_mirp.instance import Instance, Port
from pyomo_mirp.plan import Plan
from pyomo_mirp.routing.annealing import anneal
from pyomo_mirp.routing.compiled import announcing_compilation
from pyomo_mirp.routing.exchange import Exchange
from pyomo_mirp.routing.island import Island
from pyomo_mirp.routing.plans import plan_of, routes_of
from pyomo_mirp.routing.problem import build_problem
from pyomo_mirp.routing.restrictions import Restrictions
from pyomo_mirp.routing.scales import scales_of
from pyomo_mirp.routing.schedule import Stage, stages_for
from pyomo_mirp.routing.walker import Walker


@cache
def prepare() -> None:
    """Compile the search, or load it from the cache. Call this before the clock starts."""
    port = Port(name="any", kind="production", capacity=0, initial_inventory=0, max_rate=0, max_amount=0)
    with announcing_compilation(anneal):
        Walker(build_problem(Instance(periods=1, ports=(port,), vessels=(), voyages=()))).run(work=0)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class RouteSearch:
    """Within `running()`, `launch` starts threads and `wait` waits for them."""

    def __init__(self, instance: Instance, seed: int = 0, restrictions: Restrictions | None = None) -> None:
        self.instance, self.seed = instance, seed
        self.problem = build_problem(instance, restrictions)
        self.scales = scales_of(self.problem)
        self.exchange = Exchange(self.scales)
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []
        self._stopped = threading.Event()

    def start_from(self, plan: Plan) -> None:
        """Of a plan that is not valid, what makes sense is used."""
        walker = Walker(self.problem)
        walker.restart(routes_of(self.instance, self.problem, plan))
        walker.run(work=0)
        self.exchange.report(walker)
        self.exchange.enter(walker.best)

    @property
    def profit(self) -> float | None:
        """Of the best plan, as the search sees it; None while it has none that is valid."""
        best = self.exchange.best
        return best.profit if best and not best.breach else None

    def plan(self) -> Plan | None:
        """The best so far, not yet checked. Without a `profit`, it breaks inventory limits."""
        best = self.exchange.best
        return best and plan_of(self.instance, self.problem, best.routes)

    @contextmanager
    def running(self) -> Iterator[None]:
        """No thread outlives this."""
        self._stopped.clear()
        try:
            yield
        finally:
            self._stopped.set()
            for thread in self._threads:
                thread.join()
        if self._failures:
            raise self._failures[0]

    def launch(self, seconds: float, threads: int) -> None:
        """Start threads that work together for so long."""
        stages = stages_for(self.problem, self.scales, seconds, has_start=self.exchange.best is not None)
        began = time.monotonic()
        for _ in range(threads if seconds > 0 else 0):
            seed = (self.seed, len(self._threads))
            island = Island(self.problem, self.scales, self.exchange, seed, self._stopped.is_set)
            thread = threading.Thread(
                target=self._work, args=(island, stages, began), name="pyomo-mirp-search"
            )
            thread.start()
            self._threads.append(thread)

    def wait(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        for thread in self._threads:
            while thread.is_alive() and not should_stop():
                thread.join(0.02)

    def run(self, seconds: float, threads: int, should_stop: Callable[[], bool] = lambda: False) -> None:
        with self.running():
            self.launch(seconds, threads)
            self.wait(should_stop)

    def _work(self, island: Island, stages: list[Stage], began: float) -> None:
        try:
            island.run(stages, began)
        except BaseException as error:
            self._failures.append(error)
            self._stopped.set()
