"""The block that users put into their models."""

import math
from collections.abc import Callable, Container
from numbers import Integral, Real
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import ScalarBlock

from pyomo_mirp.instance import Instance
from pyomo_mirp.model.flow import build_flow
from pyomo_mirp.model.network import Node
from pyomo_mirp.model.paper import build_paper
from pyomo_mirp.model.quadratic import build_quadratic
from pyomo_mirp.plan import Plan

MAX_THREADS = 256
MAX_SEED = 2_000_000_000  # every solver that we know takes it

FORMULATIONS: dict[str, Callable[[Any, Instance], None]] = {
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

    def __init__(
        self,
        instance: Instance,
        formulation: str = "flow",
        *,
        _within: Container[Node] | None = None,
        **block_options: Any,
    ) -> None:
        check_arguments(instance, formulation)
        super().__init__(concrete=True, **block_options)
        self.instance = instance
        self.formulation = formulation
        self.periods = pyo.RangeSet(instance.periods)
        self.ports = pyo.Set(dimen=1, initialize=[port.name for port in instance.ports])
        self.vessels = pyo.Set(dimen=1, initialize=[vessel.name for vessel in instance.vessels])
        with PauseGC():
            if _within is None:
                FORMULATIONS[formulation](self, instance)
            else:
                build_flow(self, instance, _within)
        gains = self.revenue + self.end_reward + self.early_finish_reward
        costs = self.travel_cost + self.berth_fees + self.call_fees + self.spot_cost
        penalties = self.final_inventory_penalty + self.min_inventory_penalty
        self.profit = pyo.Expression(expr=gains - costs - self.hire - penalties)

    def suggest_start(self, time_limit: float = 5, seed: int = 0, threads: int | None = None) -> Plan | None:
        """Run the route search for so many seconds, load its plan into the variables, and return it.

        The search keeps to fixed variables, bounds, the bounds that follow from your own linear rows, and
        your caps on sums over voyages, as far as it can; it does not see your objective. Fixed variables keep
        their values. If it finds no plan, nothing changes and the result is None.
        """
        from pyomo_mirp.model.start import suggest_start

        check_search_settings(time_limit, threads, seed)
        return suggest_start(self, float(time_limit), int(seed), threads and int(threads))

    def prepare_start(self) -> None:
        """Compile or load the search, so that a solver can do that before it starts its clock."""
        from pyomo_mirp.routing import prepare

        prepare()


def check_arguments(instance: Instance, formulation: str) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, not {type(instance).__name__}; see read_instance")
    if formulation not in FORMULATIONS:
        raise ValueError(f"there is no formulation {formulation!r}; choose from {', '.join(FORMULATIONS)}")


def check_search_settings(time_limit: float, threads: int | None, seed: int) -> None:
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < math.inf:
        raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise ValueError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise ValueError(f"seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")


def build_model(instance: Instance, formulation: str = "flow") -> Any:
    """A ConcreteModel with the block as `mirp`, and an `objective` that maximises its profit."""
    return _model_around(MIRPBlock(instance, formulation))


def build_model_within(instance: Instance, nodes: Container[Node]) -> Any:
    """The `flow` model of the plans that keep to `nodes`, a set of (vessel, port, period).

    Nodes that a vessel cannot reach through the others, or that do not exist, are ignored. A vessel whose
    start is not among them stays unused, so the model is infeasible if that vessel is required.
    A bound on this model is no bound on the instance.
    """
    return _model_around(MIRPBlock(instance, "flow", _within=nodes))


def _model_around(block: MIRPBlock) -> Any:
    model = pyo.ConcreteModel(name=block.instance.name)
    model.mirp = block
    model.objective = pyo.Objective(expr=block.profit, sense=pyo.maximize)
    return model
