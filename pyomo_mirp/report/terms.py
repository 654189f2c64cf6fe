"""An instance's data and rules in words, so that a reader sees what the plan was made for."""

from collections.abc import Iterator
from itertools import groupby

from pyomo_mirp.instance import Instance, Port, PortTank, Series, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.report import words
from pyomo_mirp.report.units import Units
from pyomo_mirp.report.words import quantity


def general_rules(units: Units) -> Iterator[str]:
    instance = units.instance
    if units.look_ahead:
        yield (
            f"The plan looks ahead over {units.look_ahead_stretch()}, and favours full deliveries, so that "
            "the trade can go on. Data that ends earlier keeps its weekly pattern, or else its last value."
        )
    if instance.recovery_periods:
        span = units.stretch(1, min(instance.recovery_periods, instance.periods))
        yield f"A tank that cannot be kept within its limits over {span} is a warning, and not a fault."
    if instance.full_loads:
        yield "Full loads only: each call moves the vessel's whole capacity in one period."
    if instance.full_or_empty_departures:
        yield "A vessel leaves a region, or ends its route, full from production and empty from consumption."
    if words.sells(instance) and instance.end_reward:
        yield "A vessel in port in the last period earns the expected profit of its next unloading."
    elif words.sells(instance):
        yield "There is no end-of-horizon reward."


def port_terms(units: Units, port: Port) -> Iterator[str]:
    """With those of its tank, if the instance has one product."""
    if len(units.instance.products) == 1:
        yield from tank_terms(units, *units.instance.tanks_at(port.name).values())
    yield words.count(port.berths, "berth")
    slowest, fastest = max(values_of(port.min_amount)), max(values_of(port.max_amount))
    pace = _rate(units, slowest, fastest) if slowest else f"up to {_rate(units, fastest)}"
    yield f"a berth moves {pace}"
    if port.port_hours:
        yield f"{quantity(port.port_hours)} h from arrival until work can start"
    if closed := [units.stretch(*periods) for periods in closed_periods(units.instance, port)]:
        others = f" and {len(closed) - 3} more" if len(closed) > 3 else ""
        yield f"closed {', '.join(closed[:3])}{others}"
    if port.max_draft is not None:
        yield f"draft up to {quantity(port.max_draft)}"
    if any(values_of(port.berth_fee)):
        yield f"berth fee {_charge(units, port.berth_fee)}"
    if any(values_of(port.call_fee)):
        yield f"call fee {units.with_currency(_span(port.call_fee))}"
    if port.region is not None:
        yield f"in {port.region}"


def tank_terms(units: Units, tank: PortTank) -> Iterator[str]:
    yield f"{'produces' if tank.sign > 0 else 'consumes'} {_rate(units, tank.min_rate, tank.max_rate)}"
    yield f"holds {units.with_unit(_span(tank.capacity))}"
    if any(values_of(tank.min_inventory)):
        floor = f"floor {units.with_unit(_span(tank.min_inventory))}"
        if tank.min_inventory_penalty is not None:
            penalty = units.price(tank.min_inventory_penalty * units.rate_factor)
            floor += f", or pays {penalty} per {units.one_unit} short per {units.rate_period}"
        yield floor
    if any(values_of(tank.price)):
        yield f"price {units.with_currency(_span(tank.price))}"
    if market := tank.spot_market:
        price = units.with_currency(_span(market.price))
        total = "" if market.total_limit is None else f" and {units.quantity(market.total_limit)} in all"
        yield f"spot market at {price}, up to {_rate(units, market.limit)}{total}"
    if final := tank.final_inventory:
        least = quantity(final.minimum)
        bounds = f"at least {least}" if final.maximum is None else f"{least} to {quantity(final.maximum)}"
        penalty = (
            "" if final.penalty is None else f", or pays {units.price(final.penalty)} per {units.one_unit}"
        )
        yield f"ends with {units.with_unit(bounds)}{penalty}"


def vessel_terms(units: Units, vessel: Vessel) -> Iterator[str]:
    yield f"carries {units.quantity(vessel.capacity)}"
    if vessel.compartments:
        yield "compartments of " + ", ".join(
            units.quantity(c.capacity) + (f" ({' or '.join(c.products)})" if c.products else "")
            for c in vessel.compartments
        )
    aboard = units.instance.initial_cargo(vessel).items()
    cargo = " and ".join(units.quantity(q) + (product and f" of {product}") for product, q in aboard if q)
    state = f"with {cargo}" if cargo else "empty"
    yield f"starts {state} at {vessel.start_port} {units.during(vessel.start_period)}"
    if vessel.hours_to_go is not None:
        yield "is at sea and on hire until then"
    if vessel.required:
        yield "must be used"
    if vessel.hire:
        yield f"hire {_charge(units, vessel.hire)}"
    if vessel.committed_until is not None:
        yield f"paid for in any case over {units.stretch(vessel.start_period, vessel.committed_until)}"
    if vessel.fixed_cost:
        yield f"costs {units.with_currency(quantity(vessel.fixed_cost))} if it is used"
    if vessel.max_trips is not None:
        yield f"at most {words.count(vessel.max_trips, 'trip')}"
    if vessel.ports is not None:
        yield f"calls only at {', '.join(vessel.ports)}"
    if vessel.empty_draft is not None and vessel.full_draft is not None:
        yield f"draft {quantity(vessel.empty_draft)} empty and {quantity(vessel.full_draft)} full"
    for port in (port for port in units.instance.ports if vessel.may_call_at(port.name)):
        if (most := vessel.most_aboard(port)) < 0:
            yield f"too deep for {port.name}"
        elif most < vessel.capacity:
            yield f"at most {units.quantity(most)} aboard at {port.name}"
    for docking in vessel.dockings:
        yield f"docks at {docking.port}, {units.stretch(docking.first_period, docking.last_period)}"
    where = "" if vessel.end_port is None else f" at {vessel.end_port}"
    when = "" if vessel.end_period is None else f" by {units.when(vessel.end_period)}"
    if where or when:
        yield f"ends{where}{when}"
    if vessel.empty_discount:
        yield f"sails back empty for {quantity(100 * vessel.empty_discount)}% less"
    if vessel.early_finish_reward:
        reward = units.with_currency(quantity(vessel.early_finish_reward * units.rate_factor))
        yield f"earns {reward} for each {units.rate_period} that it finishes early"


def closed_periods(instance: Instance, port: Port) -> Iterator[tuple[int, int]]:
    """The first and last period of each closure."""

    def is_closed(period: int) -> bool:
        return port.berths == 0 or value_at(port.max_amount, period) == 0

    for closed, run in groupby(range(1, instance.periods + 1), key=is_closed):
        if closed:
            periods = list(run)
            yield periods[0], periods[-1]


def _rate(units: Units, *series: Series) -> str:
    return f"{units.with_unit(_span(*series, times=units.rate_factor))} per {units.rate_period}"


def _charge(units: Units, series: Series) -> str:
    return f"{units.with_currency(_span(series, times=units.rate_factor))} per {units.rate_period}"


def _span(*series: Series, times: float = 1.0) -> str:
    values = [times * value for one in series for value in values_of(one)]
    low, high = quantity(min(values)), quantity(max(values))
    return low if low == high else f"{low} to {high}"
