"""The block that users put into their models."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData, IndexedBlock, ScalarBlock

from pyomo_mirp.arguments import check_arguments, check_formulation, check_search_settings
from pyomo_mirp.instance import Instance
from pyomo_mirp.loading import loading
from pyomo_mirp.model.block_checks import is_scaled, scaled_error, scaling_factors
from pyomo_mirp.model.builder import Builder, Step
from pyomo_mirp.model.extract import extract_plan
from pyomo_mirp.model.flow import FLOW
from pyomo_mirp.model.instance_rule import InstanceRule
from pyomo_mirp.model.loosened import BoundCheck
from pyomo_mirp.model.paper import PAPER
from pyomo_mirp.model.quadratic import QUADRATIC
from pyomo_mirp.model.record import BuildRecord
from pyomo_mirp.model.routes import add_index_sets
from pyomo_mirp.model.update import update
from pyomo_mirp.plan import Plan, ProfitParts

_DEFAULT_SECONDS = 5
_STEPS: dict[str, tuple[Step, ...]] = {"flow": FLOW, "paper": PAPER, "quadratic": QUADRATIC}


class MIRPBlockData(BlockData):
    """The variables and rules of one instance: a scalar `MIRPBlock`, or a member of an indexed block.

    Every formulation has these, indexed by the names of vessels (v), ports (p, q), tanks (k) and products
    (g), and by periods (t). With one product a tank has its port's name.

    - sets: `vessels`, `ports`, `tanks`, `products`, `periods`, `nodes` (v, p, t) and `arcs` (v, p, t, q)
    - over `nodes`: `at_port`, `at_berth`, `amount`; over `arcs`: `sails`
    - `used[v]`, `finishes[v, p, t]`, `cargo[v, t]`, `rate[k, t]`, `port_inventory[k, t]`, `spot[k, t]`
    - where products have names: `amount_by_product[v, p, t, g]` and `cargo_by_product[v, t, g]`
    - `profit` (14), and its parts under the names that `Plan.parts` has
    - `score`, which is to be maximised. It is `profit` unless there is a look-ahead or time to recover.
    """

    instance: Instance
    formulation: str
    _earlier_answer: Plan | None = None
    """What it held when it was last updated. It is read only once a start is wanted, for speed."""
    _is_just_updated = False

    def _build(self, instance: Instance, formulation: str) -> None:
        check_arguments(instance, formulation)
        self.instance = instance
        self.formulation = formulation
        self._record = BuildRecord(bounds_as_rows=formulation == "paper")
        with PauseGC():
            builder = Builder(self, instance)
            builder.add("bound_check", _Marker(initialize=0, mutable=True, within=pyo.Reals))
            builder.run((add_index_sets, *_STEPS[formulation]))
        profit = builder.add("profit", pyo.Expression(expr=_net(self.component)))
        later = _net(self.provisional_parts.__getitem__) if "provisional_parts" in self._record.names else 0
        builder.add("score", pyo.Expression(expr=profit + later + sum(self.steering.values())))

    def own_components(self) -> list[Any]:
        """The components that the formulation added, without those that the user put on the block."""
        return [own for own in map(self.component, self._record.names) if own is not None]

    def update(self, instance: Instance) -> None:
        """Put the numbers of this instance into the same components, so that your own rows stay linked.

        Values, fixings, deactivated rows and your tighter bounds stay. Raises ValueError, and changes
        nothing, if the instance has another shape: other ports, vessels, periods or voyage times, say.
        """
        check_arguments(instance, self.formulation)
        if scaling_factors(self) is not None:  # even factors of 1 cut the objective off from `profit`
            raise scaled_error("be updated")
        with PauseGC():
            update(self, instance, _STEPS[self.formulation])
        self._is_just_updated = True

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        if "instance" in vars(self) and "_record" not in vars(self):  # pickled by an earlier release
            names = list(self._decl)
            self._record = BuildRecord(self.formulation == "paper", names[: names.index("profit") + 1])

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

        The search follows the linear terms of your objective. It keeps to your bounds and rows as far as it
        can. After an `update`, it starts from the answer that the block held. Fixed variables keep their
        values. If it finds no plan, nothing changes and the result is None.
        """
        if is_scaled(self):
            raise scaled_error("suggest a start")
        with loading():
            from pyomo_mirp.model.start import suggest_start

        check_search_settings(time_limit, threads, seed, work_limit)
        seconds = float(time_limit or (math.inf if work_limit else _DEFAULT_SECONDS))
        self._remember_answer()
        work_limit, threads = work_limit and int(work_limit), threads and int(threads)
        return suggest_start(self, self._earlier_answer, seconds, work_limit, int(seed), threads)

    def prepare_start(self) -> None:
        """Compile or load the search, so that a solver can do that before it starts its clock."""
        with loading():
            from pyomo_mirp.routing import prepare

        prepare(self.instance)
        self._remember_answer()  # dwave_hybrid clears the values before it asks for a start

    def _remember_answer(self) -> None:
        if self._is_just_updated:
            self._is_just_updated = False
            with suppress(ValueError):  # it has no values, or they are no plan
                self._earlier_answer = extract_plan(self)


def _net(part_named: Callable[[str], Any]) -> Any:
    signs = ProfitParts(**dict.fromkeys(ProfitParts.model_fields, 1.0)).signed()
    return sum(int(sign) * part_named(name) for name, sign in signs.items())


class MIRPBlock(MIRPBlockData, ScalarBlock):
    """The variables and rules of an instance, with no objective: `model.mirp = MIRPBlock(instance)`.

    With index sets and a rule that returns an instance, it is indexed as any Pyomo block is:
    `MIRPBlock(model.scenarios, rule=lambda block, s: instances[s], formulation="flow")`.
    `MIRPBlockData` lists the components and methods of a scalar block, and of each member.

    >>> import pyomo.environ as pyo
    >>> from pyomo_mirp import MIRPBlock, paper_instance
    >>> model = pyo.ConcreteModel()
    >>> model.fleet = MIRPBlock(paper_instance("T6_V1_P2_tt2_prmin20"))
    >>> model.reserve = pyo.Constraint(expr=model.fleet.port_inventory["P1", 6] >= 100)
    >>> model.objective = pyo.Objective(expr=model.fleet.score, sense=pyo.maximize)
    >>> pyo.check_optimal_termination(pyo.SolverFactory("highs").solve(model))
    True
    """

    def __new__(cls, *args: Any, **options: Any) -> Any:
        if cls is MIRPBlock and args and "rule" in options and not isinstance(args[0], Instance):
            return IndexedMIRPBlock(*args, **options)
        return super().__new__(cls)

    def __init__(self, instance: Any = None, formulation: str = "flow", **block_options: Any) -> None:
        if instance is None and "rule" in block_options:
            _init_with_rule(self, ScalarBlock, (), formulation, block_options)
            return
        if isinstance(instance, pyo.Set | pyo.RangeSet | list | tuple | range):
            raise TypeError(
                "expected an Instance, not an index set; an indexed block is MIRPBlock(index, rule=...) "
                "with a rule that returns an Instance, and a subclass of MIRPBlock cannot be indexed"
            )
        check_arguments(instance, formulation)
        super().__init__(concrete=True, **block_options)
        self._build(instance, formulation)


class IndexedMIRPBlock(IndexedBlock):
    """What `MIRPBlock` returns when it is given index sets."""

    _ComponentDataClass = MIRPBlockData

    def __init__(self, *indexes: Any, formulation: str = "flow", **block_options: Any) -> None:
        if isinstance(indexes[-1], str):
            raise TypeError(f"an indexed MIRPBlock takes formulation={indexes[-1]!r} only as a keyword")
        _init_with_rule(self, IndexedBlock, indexes, formulation, block_options)


def _init_with_rule(block: Any, base: Any, indexes: Any, formulation: str, options: dict[str, Any]) -> None:
    check_formulation(formulation)
    if options["rule"] is None:
        raise TypeError("a MIRPBlock needs an Instance, or a rule that returns one")
    concrete = options.pop("concrete", False)
    base.__init__(block, *indexes, **options)
    block._rule = InstanceRule(block._rule, formulation)
    if concrete:
        block.construct()


class _Marker(BoundCheck):
    """When a rule returns a MIRPBlock, Pyomo moves its components to a plain block without telling it.

    So one component watches for the move, and makes its new parent a MIRPBlockData.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "_parent" and value is not None:
            block = value()
            if heir := {BlockData: MIRPBlockData, ScalarBlock: MIRPBlock}.get(type(block)):
                object.__setattr__(block, "__class__", heir)
                owner = block.parent_component()
                if (
                    owner is not None
                    and owner._rule is not None
                    and not isinstance(owner._rule, InstanceRule)
                ):
                    owner._rule = InstanceRule(owner._rule, None)


def build_model(instance: Instance, formulation: str = "flow") -> Any:
    """A ConcreteModel with the block as `mirp`, and an `objective` that maximises its `score`.

    >>> from pyomo_mirp import build_model, paper_instance
    >>> list(build_model(paper_instance("T6_V1_P2_tt2_prmin20")).mirp.ports)
    ['P0', 'P1']
    """
    block = MIRPBlock(instance, formulation)
    model = pyo.ConcreteModel(name=instance.name)
    model.mirp = block
    model.objective = pyo.Objective(expr=block.score, sense=pyo.maximize)
    return model
