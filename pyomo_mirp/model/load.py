"""Writes a plan into a block. Each `add_x` of the formulations that has variables has its `_load_x` here."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from pyomo_mirp.instance import value_at
from pyomo_mirp.instance.reward import RewardTerms, reward_terms
from pyomo_mirp.model.block_checks import check_block
from pyomo_mirp.model.loadable import check_loadable
from pyomo_mirp.model.products import shares_of, suffixes_of
from pyomo_mirp.plan import Plan, evaluate_plan
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.transfers import transfers_of


def load_plan(block: Any, plan: Plan) -> None:
    """Give every variable of a `MIRPBlock` its value in the plan: the inverse of `extract_plan`.

    A valid plan then satisfies every row, and `block.profit` is what it earns. A plan that breaks a limit
    loads as it is. Fixed variables keep their values. Missing rates are those of `evaluate_plan`.

    Raises ValueError, and changes nothing, if the plan is for another instance or takes a voyage that the
    block lacks.

    >>> import pyomo.environ as pyo
    >>> from pyomo_mirp import Plan, Stop, build_model, load_plan, paper_instance
    >>> model = build_model(paper_instance("T6_V1_P2_tt2_prmin20"))
    >>> load_plan(model.mirp, Plan(routes={"V0": [Stop(port="P1", period=4, amount=100)]}))
    >>> round(pyo.value(model.mirp.revenue))
    518
    """
    check_block(block, "load_plan")
    if not isinstance(plan, Plan):
        raise TypeError(f"load_plan takes a Plan, not {type(plan).__name__}; see read_plan")
    check_loadable(block, plan)
    replay = _Replay(block, plan)
    for load in (*_SHARED_PARTS, *_OWN_PARTS[block.formulation]):
        load(block, replay)


class _Replay:
    """What a plan does, under the block's indices."""

    def __init__(self, block: Any, plan: Plan) -> None:
        self.plan, self.instance = plan, block.instance.extended
        self.evaluation = evaluate_plan(self.instance, plan)
        self.suffixes = suffixes_of(self.instance)
        self.routes = {name: route for name, route in plan.routes.items() if route}
        self.cargo = {key: round(held, 9) + 0.0 for key, held in _by_period(self.evaluation.cargo).items()}
        self.amounts = {
            (name, stop.port, stop.period): stop.amount
            for name, route in self.routes.items()
            for stop in route
        }
        self.transfers = {
            (name, stop.port, stop.period): transfers_of(self.instance, stop)
            for name, route in self.routes.items()
            for stop in route
        }
        self.arcs = {
            (name, stop.port, stop.period, following.port): self.cargo[name, stop.period]
            for name, route in self.routes.items()
            for stop, following in pairwise(route)
        }
        """The cargo on each arc that is taken."""
        self.ends = {
            (name, route[-1].port, route[-1].period): self.cargo[name, route[-1].period]
            for name, route in self.routes.items()
        }
        """The cargo at the last node of each route."""

    def mix(self, vessel: str, period: int) -> dict[str, float]:
        aboard = self.evaluation.cargo_by_product[vessel]
        return {product: round(held[period - 1], 9) + 0.0 for product, held in aboard.items()}

    def by_product(self, keys: Iterable[tuple], period_at: int = 2) -> dict[tuple, float]:
        """Each product's cargo, for indices that begin with a vessel and have a period at this position."""
        return {
            key + self.suffixes[product]: held
            for key in keys
            for product, held in self.mix(key[0], key[period_at]).items()
        }

    def sales(self, terms: RewardTerms, vessel: str) -> float:
        """What the reward expects the last cargo to fetch."""
        return sum(terms.prices[p] * held for p, held in self.mix(vessel, self.instance.periods).items())


def _by_period(series: Mapping[str, tuple[float, ...]]) -> dict[tuple[str, int], float]:
    return {(name, t): value for name, values in series.items() for t, value in enumerate(values, 1)}


def _set(variable: Any, values: Mapping[Any, float]) -> None:
    """Set each entry that is not fixed; 0 where `values` has none, or where an update left it idle."""
    idle = variable.parent_block()._record.idle.get(variable.local_name, ())
    for index, entry in variable.items():
        if not entry.fixed:
            entry.set_value(0 if index in idle else values.get(index, 0), skip_validation=True)


def _choose(binary: Any, chosen: Any) -> None:
    _set(binary, dict.fromkeys(chosen, 1))


def _load_arc_routes(block: Any, replay: _Replay) -> None:
    _choose(block.used, replay.routes)
    _choose(block.sails, replay.arcs)
    _choose(block.finishes, replay.ends)


def _load_source_and_sink(block: Any, replay: _Replay) -> None:
    _choose(block.unused, (name for name in block.vessels if name not in replay.routes))


def _load_positions(block: Any, replay: _Replay) -> None:
    _choose(block.at_port, replay.amounts)
    if block.component("direct_voyage") is not None:
        _choose(block.sails_direct, replay.arcs)


def _load_route_terms(block: Any, replay: _Replay) -> None:
    tolerance = tolerance_of(replay.plan)  # what the checker takes for empty
    _choose(block.sails_empty, (arc for arc, cargo in replay.arcs.items() if abs(cargo) <= tolerance))


def _load_berths(block: Any, replay: _Replay) -> None:
    _choose(block.at_berth, (node for node, amount in replay.amounts.items() if amount))
    _set(block.amount, replay.amounts)
    moved = replay.transfers.items()
    shares = {node + replay.suffixes[p]: quantity for node, own in moved for p, quantity in own.items()}
    _set(shares_of(block, "amount"), shares)


def _load_inventories(block: Any, replay: _Replay) -> None:
    levels = replay.evaluation.port_inventory
    _set(block.rate, _by_period(replay.evaluation.rates))
    _set(block.port_inventory, _by_period(levels))
    _set(block.spot, _by_period(replay.plan.spot))
    tanks, rates = {tank.name: tank for tank in replay.instance.tanks}, replay.evaluation.rates
    for name, field, actual in (
        ("min_inventory_shortfall", "min_inventory", levels),
        ("unmet", "min_rate", rates),
    ):
        if lacks := getattr(block, name, None):
            due = {(tank, t): value_at(getattr(tanks[tank], field), t) for tank, t in lacks}
            _set(
                lacks, {(tank, t): max(0.0, least - actual[tank][t - 1]) for (tank, t), least in due.items()}
            )
    misses = {}
    for tank in tanks.values():
        if target := tank.final_inventory:
            final = levels[tank.name][-1]
            excess = 0.0 if target.maximum is None else final - target.maximum
            misses[tank.name] = max(0.0, target.minimum - final, excess)
    _set(block.final_inventory_miss, misses)


def _load_cargo(block: Any, replay: _Replay) -> None:
    _set(block.cargo, replay.cargo)
    _set(shares_of(block, "cargo"), replay.by_product(replay.cargo, period_at=1))


def _load_stowage(block: Any, replay: _Replay) -> None:
    """Where a plan cannot be stowed, the last stowage that was possible stays."""
    stowed = {}
    for vessel in (vessel for vessel in replay.instance.vessels if vessel.compartments):
        hold, changes = replay.instance.hold(vessel), replay.evaluation.stowage.get(vessel.name, {})
        stowage = tuple({c.initial_product: c.initial_cargo} if c.initial_cargo else {} for c in hold)
        for period in block.periods:
            stowage = changes.get(period, stowage)
            for number, contents in enumerate(stowage, 1):
                if contents:
                    product = max(contents, key=contents.__getitem__)
                    stowed[vessel.name, number, period, product] = contents[product]
    if block.component("stowage_total") is not None:
        _set(block.stowage, stowed)
        _choose(block.holds, stowed)


def _load_trips(block: Any, replay: _Replay) -> None:
    if not getattr(block, "may_load", None):
        return
    signs = {
        (name, period): {replay.instance.tanks_at(port)[p].sign for p, moved in own.items() if moved > 0}
        for (name, port, period), own in replay.transfers.items()
    }
    starts, loading = [], []
    for vessel in replay.instance.vessels:
        is_loading = vessel.trip_begun
        for key in ((vessel.name, period) for period in block.periods):
            is_loading &= -1 not in signs.get(key, ())
            if not is_loading and 1 in signs.get(key, ()):
                is_loading = True
                starts.append(key)
            if is_loading:
                loading.append(key)
    _choose(block.starts_trip, starts)
    _choose(block.may_load, loading)


def _load_cargo_flow(block: Any, replay: _Replay) -> None:
    _set(block.arc_cargo, replay.by_product(replay.arcs))
    _set(block.final_cargo, replay.by_product(replay.ends))


def _load_reward(block: Any, replay: _Replay) -> None:
    vessels = {vessel.name: vessel for vessel in replay.instance.vessels}
    claimed = [
        node
        for node in replay.ends
        if node in block.claims_reward
        and (terms := reward_terms(replay.instance, vessels[node[0]]))
        and replay.sales(terms, node[0]) > terms.travel[node[1]] + terms.fees
    ]
    _choose(block.claims_reward, claimed)
    _set(block.rewarded_cargo, replay.by_product(claimed))


def _load_big_m_reward(block: Any, replay: _Replay) -> None:
    instance, last = replay.instance, replay.instance.periods
    last_ports = {name: port for name, port, period in replay.ends if period == last}
    if_present, earned = {}, {}
    for vessel in instance.vessels:
        name = vessel.name
        if name in block.reward and (terms := reward_terms(instance, vessel)):
            travel = terms.travel.get(last_ports[name]) if name in last_ports else None
            if_present[name] = max(0.0, replay.sales(terms, name) - (travel or 0) - terms.fees)
            earned[name] = 0.0 if travel is None else if_present[name]
    _set(block.reward, earned)
    _set(block.reward_if_present, if_present)
    _choose(block.reward_pays, (name for name, expected in if_present.items() if expected))


_Part = Callable[[Any, _Replay], None]
_SHARED_PARTS: tuple[_Part, ...] = (
    _load_route_terms,
    _load_berths,
    _load_inventories,
    _load_cargo,
    _load_stowage,
    _load_trips,
)
_OWN_PARTS: dict[str, tuple[_Part, ...]] = {
    "flow": (_load_arc_routes, _load_cargo_flow, _load_reward),
    "paper": (_load_arc_routes, _load_source_and_sink, _load_big_m_reward),
    "quadratic": (_load_positions, _load_big_m_reward),
}
