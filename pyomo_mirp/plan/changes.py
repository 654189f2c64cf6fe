"""How one plan differs from another, call by call."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple, overload

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.plan.check import evaluate_plan
from pyomo_mirp.plan.plan import Plan, stays_of

_SAME_QUANTITY = 1e-3
"""Quantities that differ by less than this share are the same order to a captain."""
_LEAST_REACH = 7
"""A call can have moved by so many periods, or by a quarter of the plan. Further off, it is another call."""


def day_of(instance: Instance, period: int) -> int:
    """The calendar day in which a period starts, counted from 1. A longer period is a day of its own."""
    if instance.hours_per_period >= 24:
        return period
    start = instance.start_date
    first_hour = start.hour + start.minute / 60 if isinstance(start, datetime) else 0.0
    return int((first_hour + (period - 1) * instance.hours_per_period + 1e-9) // 24) + 1


class CargoCall(NamedTuple):
    """A stay at a port in which cargo is moved."""

    vessel: str
    port: str
    period: int
    """The first in which it works."""
    quantity: float
    transfers: dict[str, float]
    """By product, where the plan names them."""
    pinned: bool

    def has_cargo_of(self, other: "CargoCall", share: float = _SAME_QUANTITY) -> bool:
        """In all and of each product, but for a share of its quantity."""
        own, others = self.transfers, other.transfers
        products = own.keys() | others.keys() if own and others else ()
        differences = [own.get(product, 0.0) - others.get(product, 0.0) for product in products]
        return max(map(abs, [self.quantity - other.quantity, *differences])) <= share * self.quantity


def cargo_calls(plan: Plan) -> Iterator[CargoCall]:
    """Those of each vessel in turn."""
    for vessel, route in plan.routes.items():
        for stops in stays_of(route):
            transfers = dict[str, float]()
            for product, quantity in (pair for stop in stops for pair in stop.transfers.items()):
                transfers[product] = transfers.get(product, 0.0) + quantity
            if work := [stop for stop in stops if stop.amount]:
                quantity, pinned = sum(stop.amount for stop in work), any(stop.pinned for stop in stops)
                yield CargoCall(vessel, work[0].port, work[0].period, quantity, transfers, pinned)


@dataclass(frozen=True)
class Change:
    """What became of one call. `str()` says it in words."""

    kind: Literal["added", "dropped", "moved", "resized"]
    """A moved call has another day or another vessel. A resized one differs only in its quantities."""
    old: CargoCall | None
    new: CargoCall | None
    message: str

    @property
    def call(self) -> CargoCall:
        """As it was, or as it is if it is new."""
        call = self.old or self.new
        assert call is not None
        return call

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Changes(Sequence[Change]):
    """A sequence of changes, earliest first. `str()` gives a line for each."""

    changes: tuple[Change, ...]
    unchanged: tuple[CargoCall, ...]

    @property
    def added(self) -> list[Change]:
        return self._of_kind("added")

    @property
    def dropped(self) -> list[Change]:
        return self._of_kind("dropped")

    @property
    def moved(self) -> list[Change]:
        return self._of_kind("moved")

    @property
    def resized(self) -> list[Change]:
        return self._of_kind("resized")

    @property
    def summary(self) -> str:
        """Such as "30 of 33 calls keep their vessel, port and day; 2 moved, 1 dropped"."""
        before = len(self.unchanged) + len(self) - len(self.added)
        kinds = ("moved", "resized", "dropped", "added")
        counts = ", ".join(f"{len(found)} {kind}" for kind in kinds if (found := self._of_kind(kind)))
        kept = len(self.unchanged) + len(self.resized)
        return f"{kept} of {before} calls keep their vessel, port and day" + (counts and f"; {counts}")

    def _of_kind(self, kind: str) -> list[Change]:
        return [change for change in self.changes if change.kind == kind]

    @overload
    def __getitem__(self, index: int) -> Change: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Change]: ...
    def __getitem__(self, index: int | slice) -> Change | Sequence[Change]:
        return self.changes[index]

    def __len__(self) -> int:
        return len(self.changes)

    def __str__(self) -> str:
        return "\n".join([self.summary, *(f"  {change}" for change in self)])


def compare_plans(plan: Plan, new: Plan, instance: Instance | None = None) -> Changes:
    """The calls that `new` adds, drops, moves or resizes. Both plans must count from the same period 1.

    With the `instance`, messages have dates, a call that stays within its day has not moved, and calls that
    are provisional in both plans are left out.

    >>> from pyomo_mirp import Plan, Stop, compare_plans
    >>> old = Plan(routes={"V0": [Stop(port="P1", period=4, amount=100)]})
    >>> new = Plan(routes={"V0": [Stop(port="P1", period=4, amount=150)]})
    >>> [(change.old.quantity, change.new.quantity) for change in compare_plans(old, new).resized]
    [(100.0, 150.0)]
    """
    for given in (plan, new):
        if not isinstance(given, Plan):
            raise TypeError(f"compare_plans takes two Plans, not {type(given).__name__}; see read_plan")
    changes, unchanged = [], []
    for before, after in _pairs(list(cargo_calls(plan)), list(cargo_calls(new)), instance):
        if instance and all(call.period > instance.firm_periods for call in (before, after) if call):
            continue
        if change := _change(before, after, instance):
            changes.append(change)
        elif after:
            unchanged.append(after)
    changes.sort(key=lambda change: (change.call.period, change.call.vessel))
    return Changes(tuple(changes), tuple(sorted(unchanged, key=lambda call: call.period)))


def _slot(call: CargoCall, instance: Instance | None) -> tuple[str, int]:
    return call.vessel, day_of(instance, call.period) if instance else call.period


def _pairs(
    old: list[CargoCall], new: list[CargoCall], instance: Instance | None
) -> Iterator[tuple[CargoCall | None, CargoCall | None]]:
    """Calls at one port are paired, the most alike first. Another vessel counts as half the reach."""
    reach = max(_LEAST_REACH, max((call.period for call in old), default=0) / 4)
    candidates = []
    for i, before in enumerate(old):
        for j, after in enumerate(new):
            if before.port == after.port:
                distance = abs(before.period - after.period) + (before.vessel != after.vessel) * reach / 2
                has_moved = _slot(before, instance) != _slot(after, instance)
                if distance <= reach or not has_moved:
                    is_same_order = before.vessel == after.vessel and before.has_cargo_of(after)
                    candidates.append((has_moved, not is_same_order, distance, i, j))
    old_left, new_left = dict(enumerate(old)), dict(enumerate(new))
    for *_, i, j in sorted(candidates):
        if i in old_left and j in new_left:
            yield old_left.pop(i), new_left.pop(j)
    yield from ((call, None) for call in old_left.values())
    yield from ((None, call) for call in new_left.values())


def _change(old: CargoCall | None, new: CargoCall | None, instance: Instance | None) -> Change | None:
    def during(call: CargoCall) -> str:
        return instance.during(call.period) if instance else f"in period {call.period}"

    def cargo(call: CargoCall) -> str:
        unit = f" {instance.quantity_unit}" if instance and instance.quantity_unit else ""
        parts = {f" of {name}": q for name, q in call.transfers.items() if q} or {"": call.quantity}
        return " and ".join(f"{round(q, 0 if q >= 100 else 3):,.12g}{unit}{of}" for of, q in parts.items())

    call = old or new
    assert call is not None
    subject = f"{call.vessel} at {call.port} {during(call)}"
    if old is None or new is None:
        kind: Literal["added", "dropped"] = "added" if new else "dropped"
        return Change(kind, old, new, f"{subject}: {kind}, {cargo(call)}")
    resizing = [] if old.has_cargo_of(new) else [f"{cargo(new)} instead of {cargo(old)}"]
    (_, day), (_, new_day) = _slot(old, instance), _slot(new, instance)
    moves = [f"by {new.vessel}"] * (old.vessel != new.vessel) + [during(new)] * (day != new_day)
    if moves:
        return Change("moved", old, new, ", ".join([f"{subject}: now {' '.join(moves)}", *resizing]))
    return Change("resized", old, new, f"{subject}: {resizing[0]}") if resizing else None


def what_changes_save(instance: Instance, plan: Plan, new: Plan) -> str:
    """In words. A `plan` that no longer works has no price, so then only the calls are compared."""

    def money(amount: float) -> str:
        return f"{abs(amount):,.2f}" + (f" {instance.currency}" if instance.currency else "")

    before, after = evaluate_plan(instance, plan.replace(rates={})), evaluate_plan(instance, new)
    if before.violations:
        last = min(max((call.period for call in cargo_calls(plan)), default=0), instance.firm_periods)
        line = f"The earlier plan does not work as it stands: {before.violations[0]}."
        if last > 0:
            old, now = (
                sum(call.cost - call.sales for call in calls_of(instance, one) if call.arrival <= last)
                for one in (plan, new)
            )
            difference = f"{money(old - now)} {'less' if now <= old else 'more'}"
            line += f" Up to {instance.when(last)}, where its calls end, the new ones cost {difference}."
    else:
        gain = after.profit - before.profit
        line = f"The changes {'save' if gain > -0.005 else 'cost'} {money(gain)}"
        if len(after.warnings) < len(before.warnings):
            line += f", and avert trouble: {next(w for w in before.warnings if w not in after.warnings)}"
        elif gain < 0 and instance.look_ahead:
            line += " within the horizon, for a better position in the look-ahead"
        line += "."
    if new.run and new.run.change_cost:
        line += (
            f" A change cost of {money(new.run.change_cost)} was weighed against them, and is in no total."
        )
    return line
