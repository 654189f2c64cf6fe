"""The route search as its callers see it: threads that run up to a limit, and the best plan so far."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from pyomo_mirp.instance import Compartment, Instance, Port, Vessel
from pyomo_mirp.plan import Plan
from pyomo_mirp.routing.annealer import Annealer
from pyomo_mirp.routing.compiled import announcing_compilation
from pyomo_mirp.routing.holds import needs_stowage
from pyomo_mirp.routing.island import Island, Shared
from pyomo_mirp.routing.kernel.annealing import anneal
from pyomo_mirp.routing.limits import Limit
from pyomo_mirp.routing.old_calls import weigh_old_calls
from pyomo_mirp.routing.parameters import Parameters
from pyomo_mirp.routing.plans import plan_of, routes_of
from pyomo_mirp.routing.pool import ElitePool, Incumbent
from pyomo_mirp.routing.presets import parameters_for
from pyomo_mirp.routing.problem import build_problem, ordered_tanks, space_checkpoints
from pyomo_mirp.routing.restrictions import Restrictions
from pyomo_mirp.routing.scales import scales_of

_POLL_SECONDS = 0.02


def prepare(instance: Instance | None = None) -> None:
    """Compile the search for an instance of this kind, or load it from the cache."""
    _prepare(instance is not None and needs_stowage(instance))


@cache
def _prepare(with_stowage: bool) -> None:
    port = Port(name="any", kind="production", capacity=0, initial_inventory=0, max_rate=0, max_amount=0)
    vessel = Vessel(name="any", capacity=1, start_port="any", compartments=(Compartment(capacity=1),))
    instance = Instance(periods=1, ports=(port,), vessels=(vessel,) if with_stowage else (), voyages=())
    annealer = RouteSearch(instance).annealer()
    with announcing_compilation(anneal(type(annealer.problem))):
        annealer.run(trials=0)


class RouteSearch:
    """Within `running()`, `launch` starts threads and `wait` waits for them."""

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        restrictions: Restrictions | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        self.instance, self.seed = instance.extended, seed
        self.problem = build_problem(self.instance, restrictions)
        self.scales = scales_of(self.problem, [tank.delivery_value for tank in ordered_tanks(self.instance)])
        weigh_old_calls(self.problem, self.scales)
        self.parameters = parameters or parameters_for(self.problem, self.scales)
        space_checkpoints(self.problem, self.parameters.checkpoint_spacing)
        self.incumbent, self.pool = Incumbent(), ElitePool(self.scales, self.parameters.breeding)
        self._islands: list[Island] = []
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []
        self._stopped = threading.Event()

    def annealer(self, seed: int = 0, journal: bool = False) -> Annealer:
        return Annealer(self.problem, self.scales, self.parameters, seed=seed, journal=journal)

    def start_from(self, plan: Plan) -> None:
        """Of a plan that is not valid, what makes sense is used."""
        annealer = self.annealer()
        annealer.restart(routes_of(self.instance, self.problem, plan))
        annealer.run(trials=0)
        self.incumbent.report(annealer, thread=0)
        self.pool.enter(annealer.best)

    @property
    def trials(self) -> int:
        return sum(island.trials for island in self._islands)

    @property
    def profit(self) -> float | None:
        """Of the best plan, as the search sees it; None while it has none that is valid."""
        best = self.incumbent.solution
        return best.profit if best and not best.violation else None

    def plan(self) -> Plan | None:
        """The best so far, neither settled nor checked. Without a `profit`, it breaks inventory limits."""
        best = self.incumbent.solution
        return best and plan_of(self.instance, self.annealer(journal=True), best.routes)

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

    def launch(self, limit: Limit, threads: range) -> None:
        """Start the threads with these numbers. Those with the same limit work together."""
        shared = Shared(
            self.problem, self.scales, self.parameters, self.incumbent, self.pool, self._stopped.is_set
        )
        for number in threads:
            self._islands.append(Island(shared, limit, number, seed=(self.seed, len(self._islands))))
            thread = threading.Thread(target=self._work, args=(self._islands[-1],), name="pyomo-mirp-search")
            thread.start()
            self._threads.append(thread)

    def wait(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        for thread in self._threads:
            while thread.is_alive() and not should_stop():
                thread.join(_POLL_SECONDS)

    def run(self, limit: Limit, threads: int, should_stop: Callable[[], bool] = lambda: False) -> None:
        with self.running():
            self.launch(limit, range(threads))
            self.wait(should_stop)

    def _work(self, island: Island) -> None:
        try:
            island.run()
        except BaseException as error:
            self._failures.append(error)
            self._stopped.set()
        finally:
            island.limit.count(island.thread, math.inf)
