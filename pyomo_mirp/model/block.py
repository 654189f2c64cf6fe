"""The block that users put into their models."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import ScalarBlock

from pyomo_mirp.arguments import check_arguments, check_search_settings
from pyomo_mirp.instance import Instance
from pyomo_mirp.loading import loading
from pyomo_mirp.model.flow import build_flow
from pyomo_mirp.model.paper import build_paper
from pyomo_mirp.model.quadratic import build_quadratic
from pyomo_mirp.plan import Plan

_DEFAULT_SECONDS = 5
_BUILDERS: dict[str, Callable[[Any, Instance], None]] = {
    "flow": build_flow,
    "paper": build_paper,
    "quadratic": build_quadratic,
}


class MIRPBlock(ScalarBlock):
    """The variables and rules of one instance, with no objective: `model.mirp = MIRPBlock(instance)`.

    Every formulation has these, indexed by the names of vessels (v) and ports (p, q) and by periods (t):

    - sets: `vessels`, `ports`, `periods`, `nodes` (v, p, t) and `arcs` (v, p, t, q)
    - over `nodes`: `at_port`, `at_berth`, `amount`; over `arcs`: `sails`
    - `used[v]`, `finishes[v, p, t]`, `cargo[v, t]`, `rate[p, t]`, `port_inventory[p, t]`, `spot[p, t]`
    - `profit` (14), and its parts under the names that `Plan.parts` has
    """

    def __init__(self, instance: Instance, formulation: str = "flow", **block_options: Any) -> None:
        check_arguments(instance, formulation)
        super().__init__(concrete=True, **block_options)
        self.instance = instance
        self.formulation = formulation
        self.periods = pyo.RangeSet(instance.periods)
        self.ports = pyo.Set(dimen=1, initialize=[port.name for port in instance.ports])
        self.vessels = pyo.Set(dimen=1, initialize=[vessel.name for vessel in instance.vessels])
        with PauseGC():
            _BUILDERS[formulation](self, instance)
        gains = self.revenue + self.end_reward + self.early_finish_reward
        costs = self.travel_cost + self.berth_fees + self.call_fees + self.spot_cost
        penalties = self.final_inventory_penalty + self.min_inventory_penalty
        self.profit = pyo.Expression(expr=gains - costs - self.hire - penalties)

    def suggest_start(
        self,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        *,
        work_limit: int | None = None,
    ) -> Plan | None:
        """Run the route search, load its plan into the variables, and return it.

        It runs for `time_limit` seconds, 5 by default. With a `work_limit`, as in `solve`, a seed and a
        number of threads give the same plan on every run.

        The search keeps to fixed variables, bounds, the bounds that follow from your own linear rows, and
        your caps on sums over voyages, as far as it can; it does not see your objective. Fixed variables keep
        their values. If it finds no plan, nothing changes and the result is None.
        """
        with loading():
            from pyomo_mirp.model.start import suggest_start

        check_search_settings(time_limit, threads, seed, work_limit)
        seconds = float(time_limit or (math.inf if work_limit else _DEFAULT_SECONDS))
        return suggest_start(
            self, seconds, work_limit and int(work_limit), int(seed), threads and int(threads)
        )

    def prepare_start(self) -> None:
        """Compile or load the search, so that a solver can do that before it starts its clock."""
        with loading():
            from pyomo_mirp.routing import prepare

        prepare()


def build_model(instance: Instance, formulation: str = "flow") -> Any:
    """A ConcreteModel with the block as `mirp`, and an `objective` that maximises its profit."""
    block = MIRPBlock(instance, formulation)
    model = pyo.ConcreteModel(name=instance.name)
    model.mirp = block
    model.objective = pyo.Objective(expr=block.profit, sense=pyo.maximize)
    return model
