"""A whole planning problem."""

import math
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar, cast

from pydantic import Field, WrapValidator

from pyomo_mirp.instance import calendar
from pyomo_mirp.instance.duties import impossible_duties
from pyomo_mirp.instance.fields import MAX_PERIODS, Fault, Name, Quantity, Record, Whole, invalid, value_at
from pyomo_mirp.instance.holds import Compartment
from pyomo_mirp.instance.parts import Leg, Port, Vessel, Voyage
from pyomo_mirp.instance.products import hold_of, product_faults
from pyomo_mirp.instance.series import changed_series, series_in
from pyomo_mirp.instance.tanks import UNNAMED, PortTank
from pyomo_mirp.instance.versions import Since

MAX_PORTS = 500
MAX_VESSELS = 1_000
MAX_VOYAGES = 100_000
MAX_ARCS = 10_000_000

_Derived = TypeVar("_Derived")
_Periods = Annotated[Whole, Field(ge=0, le=MAX_PERIODS)]


def _periods_or_auto(value: Any, validate: Callable[[Any], Any]) -> Any:
    try:
        return validate(value)
    except ValueError:
        raise invalid(f'must be "auto" or a whole number of periods from 0, not {value!r:.40}') from None


class Instance(Record):
    """A maritime inventory routing problem, over periods 1 to `periods`.

    >>> from pyomo_mirp import Instance, Port, Vessel, Voyage
    >>> terminal = {"capacity": 200, "initial_inventory": 100, "max_rate": 10, "max_amount": 100}
    >>> instance = Instance(
    ...     periods=5,
    ...     ports=[
    ...         Port(name="Mine", kind="production", **terminal),
    ...         Port(name="Mill", kind="consumption", price=3, **terminal),
    ...     ],
    ...     vessels=[Vessel(name="Ada", capacity=100, start_port="Mine")],
    ...     voyages=[Voyage(origin="Mine", destination="Mill", time=2, cost=20)],
    ... )
    >>> instance.replace(start_date="2027-03-01").when(5)
    '5 Mar 2027 (period 5)'
    """

    __slots__ = ("_derived",)  # unlike a field or a private attribute, a slot is not compared or copied

    name: Name = "instance"
    periods: Annotated[Whole, Field(ge=1, le=MAX_PERIODS)]
    """T."""
    ports: Annotated[tuple[Port, ...], Field(max_length=MAX_PORTS)]
    vessels: Annotated[tuple[Vessel, ...], Field(max_length=MAX_VESSELS)]
    voyages: Annotated[tuple[Voyage, ...], Field(max_length=MAX_VOYAGES)]
    """A leg that is not listed cannot be sailed."""
    end_reward: bool = True
    """Whether a vessel that is at a port in the last period earns its expected profit from unloading next."""
    full_or_empty_departures: bool = False
    """Whether a vessel that leaves a region, or ends its route, must be full if it is at a production
    port and empty if it is at a consumption port."""
    full_loads: Annotated[bool, Since(2)] = False
    """Whether each call moves the vessel's whole capacity in one period."""
    start_date: Annotated[calendar.Moment | None, Since(2)] = None
    """The start of period 1: a date, or a date and a time."""
    hours_per_period: Annotated[Quantity, Field(ge=1e-6), Since(2)] = 24.0
    """The length of a period, for dates. Changing it converts no rate and no travel time."""
    quantity_unit: Annotated[Name | None, Since(2)] = None
    """What quantities are counted in, such as "t". Only a label."""
    currency: Annotated[Name | None, Since(2)] = None
    """What money is counted in, such as "EUR". Only a label."""
    look_ahead: Annotated[_Periods | Literal["auto"], WrapValidator(_periods_or_auto), Since(3)] = 0
    """For how many periods after the last the trade must be able to go on. Series may then be longer."""
    recovery_periods: Annotated[_Periods, Since(3)] = 0
    """In so many first periods, a tank that cannot be kept within its limits is a warning, not a fault."""

    @property
    def extended(self) -> "Instance":
        """What is really planned: this instance, continued through its look-ahead."""
        if not (self.look_ahead or self.recovery_periods):
            return self
        from pyomo_mirp.instance.look_ahead import extend  # which derives a class from this one

        return self._once("extended", lambda: extend(self))

    @property
    def firm_periods(self) -> int:
        """The periods that the user asked for. In `extended`, those after them are provisional."""
        return self.periods

    @property
    def products(self) -> tuple[str, ...]:
        """In the order of their first tanks. Where no port has `tanks`, the only product is named ""."""
        named = (tank.product for port in self.ports for tank in port.tanks)
        return self._once("products", lambda: tuple(dict.fromkeys(named)) or (UNNAMED,))

    @property
    def tanks(self) -> tuple[PortTank, ...]:
        """Those of all ports in turn. A port without `tanks` has one."""
        return self._once("tanks", lambda: tuple(self._list_tanks()))

    def tanks_at(self, port: str) -> dict[str, PortTank]:
        """By product."""

        def by_port() -> dict[str, dict[str, PortTank]]:
            found: dict[str, dict[str, PortTank]] = {port.name: {} for port in self.ports}
            for tank in self.tanks:
                found[tank.port][tank.product] = tank
            return found

        return self._once("tanks_at", by_port)[port]

    def hold(self, vessel: Vessel) -> tuple[Compartment, ...]:
        """Its compartments, each with its first cargo. Without any, it has one for each product."""
        return hold_of(vessel, self.products)

    def initial_cargo(self, vessel: Vessel) -> dict[str, float]:
        """Of every product."""
        hold = self.hold(vessel)
        return {p: sum((c.initial_cargo_of(p) for c in hold), 0.0) for p in self.products}

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. Data that served only a look-ahead goes with it."""
        if not (self.look_ahead and changes.get("look_ahead") == 0):
            return super().replace(**changes)
        changed = super().replace(**changes | {"look_ahead": 1})
        cut = changed_series(changed, lambda values: values[: changed.periods])
        return Record.replace(changed, **cut, look_ahead=changes["look_ahead"])

    def date_of(self, period: int) -> date:
        """When a period starts: a date if every period starts at midnight, and otherwise a datetime."""
        return calendar.date_of(self._known_start(), self.hours_per_period, period)

    def period_of(self, moment: date | str) -> int:
        """The period that holds a date (its midnight), datetime or ISO text, within the horizon or not."""
        return calendar.period_of(self._known_start(), self.hours_per_period, moment)

    def when(self, period: int) -> str:
        """A period in words: "12 Mar 2027 (period 12)", or "period 12" without a `start_date`."""
        if self._has_date(period):
            return f"{calendar.spell(self.date_of(period))} (period {period})"
        return f"period {period}"

    def during(self, period: int) -> str:
        """`when` with its preposition: "on 12 Mar 2027 (period 12)", or "in period 12"."""
        return f"{'on' if self._has_date(period) else 'in'} {self.when(period)}"

    def must_sail(self, vessel: Vessel) -> bool:
        """Whether every valid plan uses the vessel: it is required, or docks, within the horizon."""
        return (vessel.required and vessel.start_period <= self.periods) or any(
            docking.first_period <= self.periods for docking in vessel.dockings
        )

    def legs(self, vessel: Vessel) -> dict[tuple[str, str], Leg]:
        """What a vessel can sail, by origin and destination. Waiting is the leg from a port to itself."""
        legs = {(p.name, p.name): _free_waiting(p.name) for p in self.ports}
        for owner in (None, vessel.name):
            legs.update({(v.origin, v.destination): v for v in self.all_legs if v.vessel == owner})
        if vessel.ports is None:
            return legs
        return {(a, b): leg for (a, b), leg in legs.items() if a == b or {a, b} <= set(vessel.ports)}

    @property
    def all_legs(self) -> tuple[Leg, ...]:
        """The voyages, each with a `time` in which no hour is used twice.

        A vessel may work through its last period at the origin. It then needs whole periods for its hours at
        sea and the destination's `port_hours`, and can work again in the period after those.
        """

        def timed(voyage: Voyage, port_hours: float) -> Leg:
            if voyage.time is not None and (not port_hours or voyage.origin == voyage.destination):
                return cast(Leg, voyage)
            periods = math.ceil(((voyage.hours or 0.0) + port_hours) / self.hours_per_period - 1e-9)
            return Leg.model_construct(None, **dict(voyage) | {"time": (voyage.time or 1) + periods})

        def legs() -> tuple[Leg, ...]:
            port_hours = {port.name: port.port_hours for port in self.ports}
            return tuple(timed(voyage, port_hours[voyage.destination]) for voyage in self.voyages)

        return self._once("legs", legs)

    def with_periods(self, periods: int) -> "Instance":
        """The same problem over another horizon. Values that vary in time can be cut, but not extended."""
        for path, series in series_in(self):
            if len(series) < periods:
                raise ValueError(
                    f"{self.name} cannot be extended to {periods} periods: "
                    f"{self.describe(path)} has values for only {len(series)}"
                )
        cut = {} if self.look_ahead else changed_series(self, lambda values: values[:periods])
        return self.replace(**cut, periods=periods)

    def arcs_in_a_period(self) -> int:
        for_all = {(v.origin, v.destination) for v in self.voyages if v.vessel is None}
        for_one = sum((v.origin, v.destination) not in for_all for v in self.voyages)
        return len(self.vessels) * (len(for_all) + len(self.ports)) + for_one

    def describe(self, path: tuple[Any, ...]) -> str:
        """A part of the instance or one of its fields in words, such as "price of port 'Cork'"."""
        field, index, *rest = path
        part = getattr(self, field)[index]
        if isinstance(part, Voyage):
            owner = f"the voyage from {part.origin!r} to {part.destination!r}"
        else:
            owner = f"{field.removesuffix('s')} {part.name!r}"
        if rest[:1] == ["tanks"]:
            owner, rest = f"the tank for {part.tanks[rest[1]].product!r} at {owner}", rest[2:]
        return f"{'.'.join(rest)} of {owner}" if rest else owner

    def _once(self, name: str, derive: Callable[[], _Derived]) -> _Derived:
        if not hasattr(self, "_derived"):
            object.__setattr__(self, "_derived", {})
        derived = getattr(self, "_derived")  # noqa: B009 - an annotation would make it a private attribute
        return derived[name] if name in derived else derived.setdefault(name, derive())

    def _list_tanks(self) -> list[PortTank]:
        is_only_product = len(self.products) == 1
        return [
            PortTank.at(port.name, getattr(stock, "product", self.products[0]), stock, is_only_product)
            for port in self.ports
            for stock in port.tanks or (port,)
        ]

    def _known_start(self) -> date:
        if self.start_date is None:
            raise ValueError(f"{self.name} has no start_date, so its periods have no dates")
        return self.start_date

    def _has_date(self, period: int) -> bool:
        try:
            return self.start_date is not None and bool(self.date_of(period))
        except OverflowError:
            return False

    def _faults(self) -> Iterator[Fault]:
        if not self.ports:
            yield ("ports",), "an instance needs at least one port"
        yield from self._repeated_names()
        unknown_names = list(self._unknown_names())
        yield from unknown_names
        yield from self._repeated_voyages()
        yield from product_faults(self)
        wrong_lengths = [
            (path, f"{self.describe(path)} has {len(series)} values for {self.periods} periods")
            for path, series in series_in(self)
            if len(series) < self.periods or (len(series) > self.periods and not self.look_ahead)
        ]
        yield from wrong_lengths or self._unreachable_final_inventories()
        if self.start_date is not None and not self._has_date(self.periods + 1):
            yield ("start_date",), "the horizon would end after the year 9999"
        excess_size = list(self._excess_size())
        yield from excess_size
        if not unknown_names and not excess_size:
            yield from self._duty_faults()

    def _duty_faults(self) -> Iterator[Fault]:
        for index, vessel in enumerate(self.vessels):
            for path, cause in impossible_duties(self, vessel):
                yield ("vessels", index, *path), f"vessel {vessel.name!r}: {cause}"

    def _repeated_names(self) -> Iterator[Fault]:
        for field in ("ports", "vessels"):
            seen = set()
            for index, part in enumerate(getattr(self, field)):
                # Files match names in any letter case.
                if part.name.casefold() in seen:
                    yield (field, index, "name"), f"two {field} are named {part.name!r}"
                seen.add(part.name.casefold())

    def _unknown_names(self) -> Iterator[Fault]:
        known = {
            "port": {None, *(p.name for p in self.ports)},
            "vessel": {None, *(v.name for v in self.vessels)},
        }
        for field, attribute, kind in (
            ("vessels", "start_port", "port"),
            ("vessels", "end_port", "port"),
            ("voyages", "origin", "port"),
            ("voyages", "destination", "port"),
            ("voyages", "vessel", "vessel"),
        ):
            for index, part in enumerate(getattr(self, field)):
                if (name := getattr(part, attribute)) not in known[kind]:
                    path = (field, index, attribute)
                    yield path, f"{self.describe(path)} is {name!r}, but there is no such {kind}"
        for index, vessel in enumerate(self.vessels):
            for name in vessel.ports or ():
                if name not in known["port"]:
                    what = f"vessel {vessel.name!r} has {name!r} among its ports"
                    yield ("vessels", index, "ports"), f"{what}, but there is no such port"
            for position, docking in enumerate(vessel.dockings):
                if docking.port not in known["port"]:
                    yield (
                        ("vessels", index, "dockings", position, "port"),
                        f"vessel {vessel.name!r} has a docking at {docking.port!r}, "
                        "but there is no such port",
                    )

    def _repeated_voyages(self) -> Iterator[Fault]:
        seen = set()
        for index, voyage in enumerate(self.voyages):
            if (key := (voyage.origin, voyage.destination, voyage.vessel)) in seen:
                yield ("voyages", index), f"{self.describe(('voyages', index))} is listed twice"
            seen.add(key)

    def _unreachable_final_inventories(self) -> Iterator[Fault]:
        for index, port in enumerate(self.ports):
            for position, tank in enumerate(self.tanks_at(port.name).values()):
                if (bounds := tank.final_inventory) is None or bounds.penalty is not None:
                    continue
                path = ("ports", index, "tanks", position) if port.tanks else ("ports", index)
                if bounds.minimum > value_at(tank.capacity, self.periods):
                    cause = "the final inventory's minimum is above its capacity"
                    yield (*path, "final_inventory", "minimum"), f"{self.describe(path)}: {cause}"

    def _excess_size(self) -> Iterator[Fault]:
        periods = self.periods + (0 if self.look_ahead == "auto" else self.look_ahead)
        if periods > MAX_PERIODS:
            yield ("look_ahead",), f"periods and look_ahead come to more than {MAX_PERIODS:,} periods"
        if (arcs := periods * self.arcs_in_a_period()) > MAX_ARCS:
            yield ("periods",), f"periods x vessels x legs is {arcs:,}, above the limit of {MAX_ARCS:,}"


@lru_cache(maxsize=2 * MAX_PORTS)
def _free_waiting(port: str) -> Leg:
    return cast(Leg, Voyage(origin=port, destination=port, time=1))
