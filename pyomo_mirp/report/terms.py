"""An instance's data and rules in words, so that a reader sees what the plan was made for."""

from collections.abc import Iterator
from itertools import groupby

from pyomo_mirp.instance import Instance, Port, Series, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.report import words
from pyomo_mirp.report.units import Units
from pyomo_mirp.report.words import quantity


def general_rules(instance: Instance) -> Iterator[str]:
    if instance.full_loads:
        yield "Full loads only: each call moves the vessel's whole capacity in one period."
    if instance.full_or_empty_departures:
        yield "A vessel leaves a region, or ends its route, full from production and empty from consumption."
    if words.sells(instance) and instance.end_reward:
        yield "A vessel in port in the last period earns the expected profit of its next unloading."
    elif words.sells(instance):
        yield "There is no end-of-horizon reward."


def port_terms(units: Units, port: Port) -> Iterator[str]:
    each_period = f"per {units.one_period}"
    rate = units.with_unit(_span(port.min_rate, port.max_rate))
    yield f"{'produces' if port.sign > 0 else 'consumes'} {rate} {each_period}"
    yield f"holds {units.with_unit(_span(port.capacity))}"
    if any(values_of(port.min_inventory)):
        floor = f"floor {units.with_unit(_span(port.min_inventory))}"
        if port.min_inventory_penalty is not None:
            penalty = units.price(port.min_inventory_penalty)
            floor += f", or pays {penalty} per {units.one_unit} short {each_period}"
        yield floor
    yield words.count(port.berths, "berth")
    slowest, fastest = max(values_of(port.min_amount)), max(values_of(port.max_amount))
    pace = _span(slowest, fastest) if slowest else f"up to {quantity(fastest)}"
    yield f"a berth moves {units.with_unit(pace)} {each_period}"
    if closed := [units.stretch(*periods) for periods in closed_periods(units.instance, port)]:
        others = f" and {len(closed) - 3} more" if len(closed) > 3 else ""
        yield f"closed {', '.join(closed[:3])}{others}"
    if port.max_draft is not None:
        yield f"draft up to {quantity(port.max_draft)}"
    for name, series in (("price", port.price), ("berth fee", port.berth_fee), ("call fee", port.call_fee)):
        if any(values_of(series)):
            yield f"{name} {units.with_currency(_span(series))}"
    if port.region is not None:
        yield f"in {port.region}"
    if market := port.spot_market:
        price, limit = units.with_currency(_span(market.price)), units.with_unit(_span(market.limit))
        total = "" if market.total_limit is None else f" and {units.quantity(market.total_limit)} in all"
        yield f"spot market at {price}, up to {limit} {each_period}{total}"
    if final := port.final_inventory:
        least = quantity(final.minimum)
        bounds = f"at least {least}" if final.maximum is None else f"{least} to {quantity(final.maximum)}"
        penalty = (
            "" if final.penalty is None else f", or pays {units.price(final.penalty)} per {units.one_unit}"
        )
        yield f"ends with {units.with_unit(bounds)}{penalty}"


def vessel_terms(units: Units, vessel: Vessel) -> Iterator[str]:
    yield f"carries {units.quantity(vessel.capacity)}"
    cargo = f"with {units.quantity(vessel.initial_cargo)}" if vessel.initial_cargo else "empty"
    yield f"starts {cargo} at {vessel.start_port} {units.during(vessel.start_period)}"
    if vessel.required:
        yield "must be used"
    if vessel.hire:
        yield f"hire {units.with_currency(quantity(vessel.hire))} per {units.one_period}"
    if vessel.empty_draft is not None and vessel.full_draft is not None:
        yield f"draft {quantity(vessel.empty_draft)} empty and {quantity(vessel.full_draft)} full"
    for port in units.instance.ports:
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
        reward = units.with_currency(quantity(vessel.early_finish_reward))
        yield f"earns {reward} for each {units.one_period} that it finishes early"


def closed_periods(instance: Instance, port: Port) -> Iterator[tuple[int, int]]:
    """The first and last period of each closure."""

    def is_closed(period: int) -> bool:
        return port.berths == 0 or value_at(port.max_amount, period) == 0

    for closed, run in groupby(range(1, instance.periods + 1), key=is_closed):
        if closed:
            periods = list(run)
            yield periods[0], periods[-1]


def _span(*series: Series) -> str:
    values = [value for one in series for value in values_of(one)]
    low, high = quantity(min(values)), quantity(max(values))
    return low if low == high else f"{low} to {high}"
