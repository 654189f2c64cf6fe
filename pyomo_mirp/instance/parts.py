"""Ports, vessels and voyages. The symbols are those of Szal, Rubbert and Rizvanolli (2025)."""

from collections.abc import Iterator
from itertools import repeat
from typing import Annotated, Literal

from pydantic import Field

from pyomo_mirp.instance.fields import (
    AnySeries,
    Fault,
    Name,
    Quantity,
    QuantitySeries,
    Record,
    Series,
    Whole,
    values_of,
)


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

    @property
    def sign(self) -> int:
        """PT: +1 at a production port, -1 at a consumption port."""
        return 1 if self.kind == "production" else -1

    def shares_region_with(self, other: "Port") -> bool:
        return self.name == other.name or (self.region is not None and self.region == other.region)

    def _faults(self) -> Iterator[Fault]:
        for low, high in (("min_rate", "max_rate"), ("min_amount", "max_amount")):
            if crossing := _first_crossing(getattr(self, low), getattr(self, high), high):
                yield (low,), f"port {self.name!r}: {low} {crossing}"
        if self.initial_inventory > max(values_of(self.capacity), default=self.initial_inventory):
            yield (
                ("initial_inventory",),
                f"port {self.name!r}: initial_inventory {self.initial_inventory:g} is above its capacity",
            )


class Vessel(Record):
    """A vessel, and where and when it becomes available."""

    name: Name
    capacity: Annotated[Quantity, Field(gt=0)]
    """VC."""
    initial_cargo: Quantity = 0.0
    """VI."""
    start_port: Name
    start_period: Annotated[Whole, Field(ge=1, le=10**9)] = 1
    """A vessel that starts after the horizon does not sail."""
    required: bool = False
    """Whether the vessel must start; otherwise it may stay unused."""
    empty_discount: Annotated[Quantity, Field(le=1)] = 0.0
    """Share of the cost saved when it sails from a consumption port to a production port with no cargo."""
    early_finish_reward: Quantity = 0.0
    """Earned for each period of the horizon that remains after its route ends."""

    def _faults(self) -> Iterator[Fault]:
        if self.initial_cargo > self.capacity:
            yield (
                ("initial_cargo",),
                f"vessel {self.name!r}: initial_cargo {self.initial_cargo:g} is above its capacity",
            )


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


def _first_crossing(lower: Series, upper: Series, upper_name: str) -> str | None:
    varies = isinstance(lower, tuple) or isinstance(upper, tuple)
    lows, highs = (s if isinstance(s, tuple) else repeat(s) if varies else (s,) for s in (lower, upper))
    for period, (low, high) in enumerate(zip(lows, highs, strict=False), 1):
        if low > high:
            return f"{low:g} is above {upper_name} {high:g}" + (f" in period {period}" if varies else "")
    return None
