"""Ports, vessels and voyages. The symbols are those of Szal, Rubbert and Rizvanolli (2025)."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationInfo
from pydantic_core import PydanticKnownError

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
    first_crossing,
)
from pyomo_mirp.instance.holds import MAX_COMPARTMENTS, MAX_PRODUCTS, Compartment, Mix
from pyomo_mirp.instance.tanks import STOCK_FIELDS, FinalInventory, Kind, SpotMarket, Tank, stock_faults
from pyomo_mirp.instance.versions import Since

MAX_DOCKINGS = 100


def _needed_without(other: str) -> AfterValidator:
    """For a field that may be left out only if an earlier one is given."""

    def check(value: Any, info: ValidationInfo) -> Any:
        if value is None and other in info.data and info.data[other] in (None, ()):
            raise PydanticKnownError("missing")
        return value

    return AfterValidator(check)


_OWN_STOCK, _ALWAYS_CHECKED = _needed_without("tanks"), Field(validate_default=True)


class Port(Record):
    """A place with berths. It has a tank for each product, or else a tank's fields as its own."""

    name: Name
    tanks: Annotated[tuple[Tank, ...], Field(max_length=MAX_PRODUCTS), Since(3)] = ()
    """At most one for each product."""
    kind: Annotated[Kind | None, _OWN_STOCK, _ALWAYS_CHECKED] = None
    """PT. Vessels load at production ports and unload at consumption ports."""
    capacity: Annotated[QuantitySeries | None, _OWN_STOCK, _ALWAYS_CHECKED] = None
    """PC. Most that the port can store at the end of a period."""
    initial_inventory: Annotated[Quantity | None, _OWN_STOCK, _ALWAYS_CHECKED] = None
    """PI."""
    min_rate: QuantitySeries = 0.0
    """PRmin. Least that the port produces or consumes in a period."""
    max_rate: Annotated[QuantitySeries | None, _OWN_STOCK, _ALWAYS_CHECKED] = None
    """PRmax. Most that the port produces or consumes in a period."""
    min_amount: QuantitySeries = 0.0
    """LRmin. Least that a berthed vessel loads and unloads in a period."""
    max_amount: QuantitySeries
    """LRmax. Most that a berthed vessel loads and unloads in a period; 0 closes the port."""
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
    port_hours: Annotated[Quantity, Since(3)] = 0.0
    """Hours after each arrival before cargo work can start: pilot, mooring, hoses and papers."""

    @property
    def loads(self) -> bool:
        """Whether vessels can load here."""
        return self.kind == "production" or any(tank.sign > 0 for tank in self.tanks)

    @property
    def discharges(self) -> bool:
        return self.kind == "consumption" or any(tank.sign < 0 for tank in self.tanks)

    @property
    def sign(self) -> int:
        """PT: +1 where vessels only load, -1 where they only discharge, and 0 where they do both."""
        return self.loads - self.discharges

    @property
    def hard_floor(self) -> Series:
        """The inventory that no valid plan goes below: `min_inventory`, or 0 where that is soft."""
        return self.min_inventory if self.min_inventory_penalty is None else 0.0

    def shares_region_with(self, other: "Port") -> bool:
        return self.name == other.name or (self.region is not None and self.region == other.region)

    def is_ballast_leg_to(self, other: "Port") -> bool:
        """Whether a vessel that sails there with no cargo earns its `empty_discount`."""
        return self.name != other.name and self.discharges and other.loads

    def _faults(self) -> Iterator[Fault]:
        for path, cause in (
            *self._amount_faults(),
            *(self._tank_faults() if self.tanks else stock_faults(self)),
        ):
            yield path, f"port {self.name!r}: {cause}"

    def _amount_faults(self) -> Iterator[Fault]:
        if crossing := first_crossing(self.min_amount, self.max_amount, "max_amount"):
            yield ("min_amount",), f"min_amount {crossing}"

    def _tank_faults(self) -> Iterator[Fault]:
        for field in STOCK_FIELDS:
            if getattr(self, field) != Port.model_fields[field].default:
                yield (field,), f"it has tanks, so {field} belongs to each of them and not to the port"
        seen = set()
        for index, tank in enumerate(self.tanks):
            if tank.product.casefold() in seen:
                yield ("tanks", index, "product"), f"it has two tanks for {tank.product!r}; merge them"
            seen.add(tank.product.casefold())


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
    fixed_cost: Annotated[Quantity, Since(3)] = 0.0
    """Paid once if it is used: a lump-sum freight, or a purchase."""
    max_trips: Annotated[Annotated[Whole, Field(ge=0, le=10**6)] | None, Since(3)] = None
    """Most times that it may start loading after a discharge or its start. With 1, a voyage charter."""
    ports: Annotated[tuple[Name, ...] | None, Since(3)] = None
    """The ports that it may call at; all by default."""
    committed_until: Annotated[Period | None, Since(3)] = None
    """Hire is paid up to this period whether it sails or not: a time charter, or an owned ship."""
    compartments: Annotated[tuple[Compartment, ...], Field(max_length=MAX_COMPARTMENTS), Since(3)] = ()
    """Without any, it carries any mix of products."""
    initial_mix: Annotated[Mix, Since(3)] = ()
    """What a vessel without compartments starts with, by product."""
    call_begun: Annotated[bool, Since(3)] = False
    """Whether its call at `start_port` began before the horizon, so that the call fee is paid already."""
    trip_begun: Annotated[bool, Since(3)] = False
    """Whether it has loaded since its last discharge, so that loading more does not start a trip."""
    hours_to_go: Annotated[Quantity | None, Since(3)] = None
    """For a vessel at sea, the hours until it reaches `start_port`. Its hire then runs from period 1."""

    @property
    def periods_under_way(self) -> int:
        """Those before `start_period` for which it is paid if it is used."""
        return 0 if self.hours_to_go is None else self.start_period - 1

    @property
    def cost_of_use(self) -> float:
        """What it costs if it is used, whatever its route."""
        return self.fixed_cost + self.hire * self.periods_under_way

    @property
    def cargo_at_start(self) -> float:
        """`initial_cargo`, or else the sum of what its compartments or its `initial_mix` state."""
        return self.initial_cargo or self._itemised_cargo()

    def may_call_at(self, port: str) -> bool:
        return self.ports is None or port in self.ports

    def room_for(self, product: str) -> float:
        """The most that it can carry of a product."""
        room = sum(c.capacity for c in self.compartments if c.may_hold(product))
        return min(room, self.capacity) if self.compartments else self.capacity

    def committed_periods(self, periods: int) -> range:
        """Those in which it is paid for in any case, in a horizon of so many periods."""
        return range(self.start_period, min(self.committed_until or 0, periods) + 1)

    def most_aboard(self, port: Port) -> float:
        """The most cargo that the port's `max_draft` allows; negative if the vessel cannot call at all."""
        if not self.may_call_at(port.name):
            return -self.capacity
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
        for path, cause in (*self._cargo_faults(), *self._time_faults(), *self._port_faults()):
            yield path, f"vessel {self.name!r}: {cause}"

    def _itemised_cargo(self) -> float:
        return sum((c.initial_cargo for c in self.compartments), sum(dict(self.initial_mix).values(), 0.0))

    def _cargo_faults(self) -> Iterator[Fault]:
        stated, itemised = self.initial_cargo, self._itemised_cargo()
        if stated > self.capacity or itemised > self.capacity * (1 + 1e-12):
            yield ("initial_cargo",), f"initial_cargo {max(stated, itemised):g} is above its capacity"
        elif stated and itemised and abs(stated - itemised) > 1e-9 * stated:
            where = "compartments hold" if self.compartments else "initial_mix adds up to"
            yield ("initial_cargo",), f"initial_cargo is {stated:g}, but its {where} {itemised:g}"
        elif self.compartments and stated > sum(c.capacity for c in self.compartments):
            yield ("initial_cargo",), f"initial_cargo {stated:g} is more than its compartments take"
        if self.compartments and self.initial_mix:
            yield ("initial_mix",), "it has compartments, so state its first cargo in them"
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
        if (committed := self.committed_until) is not None and committed < start:
            yield ("committed_until",), f"committed_until {committed} is before start_period {start}"
        elif committed is not None and end is not None and committed > end:
            yield ("committed_until",), f"committed_until {committed} is after end_period {end}"
        for index, docking in enumerate(self.dockings):
            if docking.first_period < start:
                yield ("dockings", index), f"its docking {_span(docking)} begins before start_period {start}"
            if end is not None and docking.last_period > end:
                yield ("dockings", index), f"its docking {_span(docking)} ends after end_period {end}"
        in_order = sorted(enumerate(self.dockings), key=lambda pair: pair[1].first_period)
        for (_, earlier), (index, later) in pairwise(in_order):
            if later.first_period <= earlier.last_period:
                yield ("dockings", index), f"its dockings {_span(earlier)} and {_span(later)} overlap"

    def _port_faults(self) -> Iterator[Fault]:
        due = [("start_port", self.start_port), ("end_port", self.end_port)]
        for what, port in (*due, *(("docking at", docking.port) for docking in self.dockings)):
            if port is not None and not self.may_call_at(port):
                yield ("ports",), f"its ports leave out its {what} {port!r}"


class Voyage(Record):
    """A leg that can be sailed, in one direction. From a port to itself, it sets the cost of waiting."""

    origin: Name
    destination: Name
    hours: Annotated[Quantity | None, Since(3)] = None
    """Hours at sea. Give either these or `time`."""
    time: Annotated[
        Annotated[Whole, Field(ge=1, le=10**9)] | None, _needed_without("hours"), _ALWAYS_CHECKED
    ] = None
    """TT. Periods from the last at the origin to the first at the destination."""
    cost: QuantitySeries = 0.0
    """TC, by period of departure."""
    vessel: Name | None = None
    """The vessel that it is for. Without one, it is for every vessel that has no voyage of its own here."""

    def _faults(self) -> Iterator[Fault]:
        if self.hours is not None and self.time is not None:
            leg = f"from {self.origin!r} to {self.destination!r}"
            yield ("hours",), f"the voyage {leg} has both hours and a time; give one of them"
        elif self.origin == self.destination and self.hours is not None:
            yield ("hours",), f"waiting at {self.origin!r} takes no hours at sea; give it a time of 1"
        elif self.origin == self.destination and self.time != 1:
            yield ("time",), f"waiting at {self.origin!r} takes 1 period, not {self.time}"


class Leg(Voyage):
    """A voyage with its `time` worked out, as `Instance.legs` gives it."""

    time: int

    def _faults(self) -> Iterator[Fault]:
        return iter(())


def _span(docking: Docking) -> str:
    return f"at {docking.port!r} in periods {docking.first_period} to {docking.last_period}"
