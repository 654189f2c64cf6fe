"""A plan, as plain data."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Annotated, Any, Literal, Self

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.instance.fields import Fault, Number, Record, Whole
from pyomo_mirp.instance.versions import Since, dump, version_of

PLAN_FORMAT = "pyomo-mirp-plan"
PLAN_VERSION = 3
_WIDEST_USEFUL_GAP = 0.5

Stowage = tuple[dict[str, Number], ...]
"""For each compartment of a vessel, its product and quantity, such as {"diesel": 2000}; {} if it is empty."""


class Stop(Record):
    """One period that a vessel spends at a port."""

    port: str
    period: Whole
    amount: Number = 0.0
    """What it loads or unloads; 0 where it only waits. With `transfers`, their sum."""
    transfers: Annotated[dict[str, Number], Since(3)] = {}
    """What it moves of each product. The kind of the port's tank gives the direction."""
    stowage: Annotated[Stowage, Since(3)] = ()
    """What lies in each compartment once that is done. Where it is missing, checking finds one."""
    pinned: Annotated[bool, Since(3)] = False
    """Whether a plan that starts from this one must keep the call that this stop belongs to."""

    def replace(self, **changes: Any) -> Self:
        """A new amount scales the transfers, and new transfers give the amount. Either drops the stowage."""
        if "transfers" in changes:
            changes = {"amount": sum(changes["transfers"].values()), "stowage": ()} | changes
        elif "amount" in changes and self.transfers:
            share = changes["amount"] / self.amount if self.amount else 0.0
            scaled = {product: share * quantity for product, quantity in self.transfers.items() if share}
            changes = {"transfers": scaled, "stowage": ()} | changes
        return super().replace(**changes)

    def __hash__(self) -> int:
        return hash((self.port, self.period, self.amount))

    def _faults(self) -> Iterator[Fault]:
        if self.transfers:
            total = sum(self.transfers.values())
            if "amount" not in self.model_fields_set:
                self.__dict__["amount"] = total
            elif abs(self.amount - total) > 1e-6 * (1 + abs(total)):
                yield ("amount",), f"amount is {self.amount:g}, but the transfers add up to {total:g}"


Route = tuple[Stop, ...]


def stays_of(stops: Iterable[Stop]) -> list[Route]:
    """Each unbroken run of stops at one port."""
    return [tuple(stay) for _, stay in groupby(stops, key=lambda stop: stop.port)]


class ProfitParts(Record):
    """What profit is made of. Costs are positive numbers."""

    revenue: float = 0.0
    end_reward: float = 0.0
    early_finish_reward: float = 0.0
    travel_cost: float = 0.0
    berth_fees: float = 0.0
    call_fees: float = 0.0
    spot_cost: float = 0.0
    final_inventory_penalty: float = 0.0
    hire: Annotated[float, Since(2)] = 0.0
    min_inventory_penalty: Annotated[float, Since(2)] = 0.0
    fixed_cost: Annotated[float, Since(3)] = 0.0

    def signed(self) -> dict[str, float]:
        """Each part as it counts towards profit."""
        gains = ("revenue", "end_reward", "early_finish_reward")
        return {name: value if name in gains else 0.0 - value for name, value in self}


class Run(Record):
    """How `solve` found a plan."""

    solver: str
    """The Pyomo solver that was asked for."""
    backend: str | None = None
    """What dwave_hybrid ran on: "leap", "local" (classical) or "sampler". None for other solvers."""
    formulation: str
    searched: bool
    """Whether the planner searched, or gave the whole model to the solver once."""
    seed: int
    wall_time: float
    interrupted: bool = False
    kept_start: bool = False
    """Whether this is the start plan itself, which the solver did not match."""
    problem_id: str | None = None
    charge_time: float | None = None
    """Seconds that Leap charged."""
    found_by: Annotated[Literal["search", "solver"] | None, Since(2)] = None
    """Whether the route search on this machine found the plan, or the solver. None for a kept start."""
    solver_profit: Annotated[float | None, Since(2)] = None
    """What the answer of Leap or a sampler earns by itself; None if it gave no valid plan."""
    history: Annotated[tuple[HistoryRow, ...], Since(3)] = ()
    """The best profit and bound over time, on the clock of `wall_time`."""
    change_cost: Annotated[float, Since(3)] = 0.0
    """What was counted against the plan for the calls of its start that it changed. No part of profit."""

    def describe(self) -> str:
        """What really ran, in words."""
        where = {
            "leap": " on Leap's hybrid solver",
            "local": " on its local classical back end (not Leap)",
            "sampler": " on the given sampler",
        }
        return self.solver + where.get(self.backend or "", "")


class Plan(Record):
    """What each vessel and port does. Only `routes` is needed to write one by hand."""

    instance: str | None = None
    """The name of the instance that it was made for."""
    status: Annotated[Literal["optimal", "feasible", "invalid"] | None, Since(2, values=("invalid",))] = None
    """Set by `solve`: "optimal" only with a proof, and "invalid" for the closest attempt at a plan."""
    profit: float | None = None
    """Includes the end-of-horizon reward, and nothing of a look-ahead."""
    bound: float | None = None
    """No plan earns more than this."""
    parts: ProfitParts | None = None
    provisional_parts: Annotated[ProfitParts | None, Since(3)] = None
    """The same for the periods of the look-ahead, if there is one."""
    routes: dict[str, tuple[Stop, ...]]
    """For each vessel, every period that it spends at a port. Empty if the vessel is not used."""
    rates: dict[str, tuple[Number, ...]] = {}
    """What each tank produces or consumes in each period. Where missing, checking picks the best rates.

    A tank goes by its port's name, or by "port/product" if the instance has several products.
    """
    spot: dict[str, tuple[Number, ...]] = {}
    """What each tank trades on its spot market in each period. Where missing, nothing."""
    run: Run | None = None

    @property
    def gap(self) -> float | None:
        """(bound - profit) / max(|profit|, 1): by what share a better plan could at most be better."""
        if self.bound is None or self.profit is None:
            return None
        return max(0.0, self.bound - self.profit) / max(abs(self.profit), 1.0)

    @property
    def history(self) -> tuple[HistoryRow, ...]:
        """How `solve` came to this plan: rows of `seconds`, `objective` (profit), `bound` and `source`."""
        return self.run.history if self.run else ()

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON's types, in the lowest format version that can hold it."""
        version = version_of(self)
        return {"format": PLAN_FORMAT, "version": version, **dump(self, version), "gap": self.gap}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plan":
        """The reverse of `to_dict`."""
        if not isinstance(data, Mapping):
            raise ValueError(f"a plan is an object with 'routes', not {type(data).__name__}")
        if data.get("format", PLAN_FORMAT) != PLAN_FORMAT:
            raise ValueError(f"this is not a plan: its format is {data['format']!r}, not {PLAN_FORMAT!r}")
        if data.get("version", 1) not in range(1, PLAN_VERSION + 1):
            raise ValueError(
                f"the plan has format version {data['version']!r}, and this release reads up to "
                f"{PLAN_VERSION}; upgrade pyomo-dwave"
            )
        return cls.model_validate({k: v for k, v in data.items() if k not in ("format", "version", "gap")})


def has_useful_bound(plan: Plan) -> bool:
    """A bound that is far from the profit says nothing about the plan, and is not shown."""
    return plan.gap is not None and plan.gap <= _WIDEST_USEFUL_GAP
