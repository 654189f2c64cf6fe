"""Ports, vessels and voyages. The symbols are those of Szal, Rubbert and Rizvanolli (2025)."""

from collections.abc import Iterator
from itertools import pairwise, repeat
from typing import Annotated, Any, Literal

from pydantic import Field

from pyomo_mirp.instance.fields import (
    AnySeries,
    Fault,
    Name,
    Period,
    Quantity,
    QuantitySeries,
    Record,
    Series,
    Whole,
    value_at,
    values_of,
)
from pyomo_mirp.instance.versions import Since

MAX_DOCKINGS = 100


class SpotMarket(Record):
    """Where a consumption port buys what it lacks, or a production port gets rid of its surplus."""

    price: QuantitySeries
    """Cost of each unit traded."""
    limit: QuantitySeries
    """Most that can be traded in one period."""
    total_limit: Quantity | None = None
    """Most that can be traded over the horizon."""


class FinalInventory(Record):
    """Bounds on a port's inventory at the end of the last period."""

    minimum: Quantity = 0.0
    maximum: Quantity | None = None
    penalty: Quantity | None = None
    """Cost of each unit outside the bounds. Without it the bounds are hard."""

    def _faults(self) -> Iterator[Fault]:
        if self.maximum is not None and self.minimum > self.maximum:
            yield ("minimum",), f"the final inventory's minimum {self.minimum:g} is above its maximum"


class Port(Record):
    """A port that produces or consumes the product."""

    name: Name
    kind: Literal["production", "consumption"]
    """PT. Vessels load at production ports and unload at consumption ports."""
    capacity: QuantitySeries
    """PC. Most that the port can store at the end of a period."""
    initial_inventory: Quantity
    """PI."""
    min_rate: QuantitySeries = 0.0
    """PRmin. Least that the port produces or consumes in a period."""
    max_rate: QuantitySeries
    """PRmax. Most that the port produces or consumes in a period."""
    min_amount: QuantitySeries = 0.0
    """LRmin. Least that a berthed vessel loads or unloads in a period."""
    max_amount: QuantitySeries
    """LRmax. Most that a berthed vessel loads or unloads in a period; 0 closes the port."""
    berths: Annotated[Whole, Field(ge=0, le=10**6)] = 1
    """B."""
    berth_fee: QuantitySeries = 0.0
    """BF. Cost of one period at a berth."""
    price: AnySeries = 0.0
    """PP. Revenue for each unit moved; negative where the product is bought."""
    call_fee: QuantitySeries = 0.0
    """Cost of each arrival, and of starting here."""
    region: Name | None = None
    """A port without a region is a region of its own."""
    spot_market: SpotMarket | None = None
    final_inventory: FinalInventory | None = None
    min_inventory: Annotated[QuantitySeries, Since(2)] = 0.0
    """Least that the port must hold at the end of a period: a safety stock, or a tank's heel."""
    min_inventory_penalty: Annotated[Quantity | None, Since(2)] = None
    """Cost of each unit below `min_inventory` in each period. Without it that floor is hard."""
    max_draft: Annotated[Quantity | None, Since(2)] = None
    """Deepest that a vessel may lie while it is here. It binds only vessels that state their drafts."""

    @property
    def sign(self) -> int:
        """PT: +1 at a production port, -1 at a consumption port."""
        return 1 if self.kind == "production" else -1

    @property
    def hard_floor(self) -> Series:
        """The inventory that no valid plan goes below: `min_inventory`, or 0 where that is soft."""
        return self.min_inventory if self.min_inventory_penalty is None else 0.0

    def shares_region_with(self, other: "Port") -> bool:
        return self.name == other.name or (self.region is not None and self.region == other.region)

    def _faults(self) -> Iterator[Fault]:
        for low, high in (
            ("min_rate", "max_rate"),
            ("min_amount", "max_amount"),
            ("min_inventory", "capacity"),
        ):
            if crossing := _first_crossing(getattr(self, low), getattr(self, high), high):
                yield (low,), f"port {self.name!r}: {low} {crossing}"
        if self.initial_inventory > max(values_of(self.capacity), default=self.initial_inventory):
            yield (
                ("initial_inventory",),
                f"port {self.name!r}: initial_inventory {self.initial_inventory:g} is above its capacity",
            )
        final = self.final_inventory
        if final and final.penalty is None and final.maximum is not None and self.hard_floor != ():
            floor = value_at(self.hard_floor, 0)  # period 0 wraps round to the last value
            if floor > final.maximum:
                yield (
                    ("min_inventory",),
                    f"port {self.name!r}: min_inventory {floor:g} is above "
                    f"the final inventory's maximum {final.maximum:g}",
                )


class Docking(Record):
    """Periods, both included, that a vessel spends at a port without moving cargo or taking a berth."""

    port: Name
    first_period: Period
    last_period: Period

    def __init__(self, /, *values: Any, **fields: Any) -> None:
        names = list(type(self).model_fields)
        if len(values) > len(names):
            raise TypeError(f"a Docking takes {', '.join(names)}, but got {len(values)} values")
        super().__init__(**dict(zip(names, values, strict=False)), **fields)

    def _faults(self) -> Iterator[Fault]:
        if self.last_period < self.first_period:
            yield (
                ("last_period",),
                f"the docking at {self.port!r}: last_period {self.last_period} is before "
                f"first_period {self.first_period}",
            )


class Vessel(Record):
    """A vessel, and where and when it becomes available."""

    name: Name
    capacity: Annotated[Quantity, Field(gt=0)]
    """VC."""
    initial_cargo: Quantity = 0.0
    """VI."""
    start_port: Name
    start_period: Period = 1
    """A vessel that starts after the horizon does not sail."""
    required: bool = False
    """Whether the vessel must start; otherwise it may stay unused."""
    empty_discount: Annotated[Quantity, Field(le=1)] = 0.0
    """Share of the cost saved when it sails from a consumption port to a production port with no cargo."""
    early_finish_reward: Quantity = 0.0
    """Earned for each period of the horizon that remains after its route ends."""
    empty_draft: Annotated[Quantity | None, Since(2)] = None
    """How deep it lies with no cargo. Draft is linear in the cargo aboard."""
    full_draft: Annotated[Quantity | None, Since(2)] = None
    """How deep it lies when full."""
    hire: Annotated[Quantity, Since(2)] = 0.0
    """Cost of each period from `start_period` to the last of its route, both included."""
    end_period: Annotated[Period | None, Since(2)] = None
    """If it is used, its route ends in this period or earlier."""
    end_port: Annotated[Name | None, Since(2)] = None
    """If it is used, its route ends at this port."""
    dockings: Annotated[tuple[Docking, ...], Field(max_length=MAX_DOCKINGS), Since(2)] = ()
    """A vessel with a docking that begins within the horizon must sail."""

    def most_aboard(self, port: Port) -> float:
        """The most cargo that the port's `max_draft` allows; negative if the vessel cannot call at all."""
        limit, empty, full = port.max_draft, self.empty_draft, self.full_draft
        if limit is None or empty is None or full is None or full <= limit:
            return self.capacity
        return -self.capacity if limit < empty else self.capacity * (limit - empty) / (full - empty)

    def floats_at(self, port: Port, cargo: float) -> bool:
        """Whether `most_aboard` allows this cargo, but for rounding."""
        return cargo <= self.most_aboard(port) + 1e-9 * self.capacity

    def last_period(self, periods: int) -> int:
        """The latest that its route can end, in a horizon of so many periods."""
        return periods if self.end_period is None else min(self.end_period, periods)

    def docked_at(self, periods: int) -> dict[int, str]:
        """The port for each period that it spends in dock, in a horizon of so many periods."""
        return {
            period: docking.port
            for docking in self.dockings
            for period in range(docking.first_period, min(docking.last_period, periods) + 1)
        }

    def _faults(self) -> Iterator[Fault]:
        for path, cause in (*self._cargo_faults(), *self._time_faults()):
            yield path, f"vessel {self.name!r}: {cause}"

    def _cargo_faults(self) -> Iterator[Fault]:
        if self.initial_cargo > self.capacity:
            yield ("initial_cargo",), f"initial_cargo {self.initial_cargo:g} is above its capacity"
        empty, full = self.empty_draft, self.full_draft
        if empty is not None and full is not None:
            if empty > full:
                yield ("empty_draft",), f"empty_draft {empty:g} is above full_draft {full:g}"
        elif empty is not None:
            yield ("full_draft",), "empty_draft needs a full_draft too"
        elif full is not None:
            yield ("empty_draft",), "full_draft needs an empty_draft too"

    def _time_faults(self) -> Iterator[Fault]:
        start, end = self.start_period, self.end_period
        if end is not None and end < start:
            yield ("end_period",), f"end_period {end} is before start_period {start}"
        for index, docking in enumerate(self.dockings):
            if docking.first_period < start:
                yield ("dockings", index), f"its docking {_span(docking)} begins before start_period {start}"
            if end is not None and docking.last_period > end:
                yield ("dockings", index), f"its docking {_span(docking)} ends after end_period {end}"
        in_order = sorted(enumerate(self.dockings), key=lambda pair: pair[1].first_period)
        for (_, earlier), (index, later) in pairwise(in_order):
            if later.first_period <= earlier.last_period:
                yield ("dockings", index), f"its dockings {_span(earlier)} and {_span(later)} overlap"


class Voyage(Record):
    """A leg that can be sailed, in one direction. From a port to itself, it sets the cost of waiting."""

    origin: Name
    destination: Name
    time: Annotated[Whole, Field(ge=1, le=10**9)]
    """TT. Periods from departure to arrival."""
    cost: QuantitySeries = 0.0
    """TC, by period of departure."""
    vessel: Name | None = None
    """The vessel that it is for. Without one, it is for every vessel that has no voyage of its own here."""

    def _faults(self) -> Iterator[Fault]:
        if self.origin == self.destination and self.time != 1:
            yield ("time",), f"waiting at {self.origin!r} takes 1 period, not {self.time}"


def _span(docking: Docking) -> str:
    return f"at {docking.port!r} in periods {docking.first_period} to {docking.last_period}"


def _first_crossing(lower: Series, upper: Series, upper_name: str) -> str | None:
    varies = isinstance(lower, tuple) or isinstance(upper, tuple)
    lows, highs = (s if isinstance(s, tuple) else repeat(s) if varies else (s,) for s in (lower, upper))
    for period, (low, high) in enumerate(zip(lows, highs, strict=False), 1):
        if low > high:
            return f"{low:g} is above {upper_name} {high:g}" + (f" in period {period}" if varies else "")
    return None
