"""From an Instance to the arrays that the search reads."""

import math

import numpy as np

from pyomo_mirp.instance import FinalInventory, Instance, Port
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.routing import layout
from pyomo_mirp.routing.layout import NEVER, Array, Problem
from pyomo_mirp.routing.network import budget_tables, duty_tables, sailing_tables
from pyomo_mirp.routing.restrictions import Restrictions

# Amounts are searched in steps of at least this share of the smallest vessel.
_FINEST_STEP = 1e-3


def build_problem(instance: Instance, restrictions: Restrictions | None = None) -> Problem:
    restrictions = restrictions or Restrictions()
    index = {port.name: number for number, port in enumerate(instance.ports)}
    ports = np.zeros(len(index), layout.PORT)
    calendar = np.zeros((len(index), instance.periods + 2), layout.PORT_PERIOD)
    rules = np.zeros(1, layout.RULES)
    rules["periods"] = instance.periods
    rules["noise"] = noise = 1e-9 * min((vessel.capacity for vessel in instance.vessels), default=1.0)
    rules["quantum"] = _quantum(instance)
    rules["full_loads"] = instance.full_loads
    rules["full_or_empty"] = instance.full_or_empty_departures
    largest = max((vessel.capacity for vessel in instance.vessels), default=0.0)
    regions: dict[tuple[str | None, str], int] = {}
    for port, record, days in zip(instance.ports, ports, calendar[:, :-1], strict=True):
        region = (port.region, "" if port.region else port.name)
        record["region"] = regions.setdefault(region, len(regions))
        _fill_handling(port, record, days, largest)
        rules["unavoidable_breach"] += _fill_inventory(port, record, days, noise)
        _fill_spot_market(port, record, days)
    ports["settles_daily"] = ports["banks_spot"] | (ports["floor_penalty"] > 0)
    rules["producers"] = (ports["sign"] > 0).sum()

    vessels = np.zeros(len(instance.vessels), layout.VESSEL)
    reward_costs = np.full((len(vessels), len(ports)), np.inf)
    most_aboard = np.zeros((len(vessels), len(ports)))
    for vessel, record, costs, aboard in zip(
        instance.vessels, vessels, reward_costs, most_aboard, strict=True
    ):
        for field in ("capacity", "initial_cargo", "empty_discount", "early_finish_reward", "hire"):
            record[field] = getattr(vessel, field)
        aboard[:] = [vessel.most_aboard(port) for port in instance.ports]
        record["required"], record["start_port"] = instance.must_sail(vessel), index[vessel.start_port]
        is_aground = vessel.initial_cargo > aboard[record["start_port"]] + 1e-6 * vessel.capacity
        stays_away = is_aground or vessel.name in restrictions.unused
        record["start_period"] = NEVER if stays_away else min(vessel.start_period, NEVER)
        if terms := reward_terms(instance, vessel):
            record["reward_price"] = terms.price
            costs[[index[name] for name in terms.travel]] = np.add(list(terms.travel.values()), terms.fees)
    rules["drafts"] = (vessels["capacity"] > most_aboard.T).any()
    numbers = {vessel.name: number for number, vessel in enumerate(instance.vessels)}
    most_moved = np.full((len(vessels) if restrictions.most_moved else 0, *calendar.shape), np.inf)
    for (name, port_name, period), most in restrictions.most_moved.items():
        most_moved[numbers[name], index[port_name], period] = most
    for appointment in restrictions.appointments:
        vessels["required"][numbers[appointment.vessel]] = True

    legs, first_leg, cost_sums = sailing_tables(instance, restrictions, vessels, most_aboard)
    duties, ways = duty_tables(instance, restrictions, vessels, legs, first_leg)
    tolls, budgets = budget_tables(instance, restrictions, largest)
    rules["stride"] = _stride(instance.periods, legs, len(vessels), len(ports))
    return Problem(
        rules=rules,
        ports=ports,
        calendar=calendar,
        vessels=vessels,
        reward_costs=reward_costs,
        most_aboard=most_aboard,
        most_moved=most_moved,
        tolls=tolls,
        budgets=budgets,
        duties=duties,
        ways=ways,
        legs=legs,
        first_leg=first_leg,
        cost_sums=cost_sums,
        ports_by_kind=np.argsort(-ports["sign"], kind="stable").astype(np.uint16),
    )


def _fill_handling(port: Port, record: Array, days: Array, largest: float) -> None:
    record["sign"], record["berths"] = port.sign, port.berths
    for field in ("price", "berth_fee", "call_fee"):
        days[field][1:] = getattr(port, field)
    days["least"][1:], days["most"][1:] = port.min_amount, port.max_amount
    days["most_sum"] = np.cumsum(np.minimum(days["most"], largest))


def _fill_inventory(port: Port, record: Array, days: Array, noise: float) -> float:
    """Returns by how much the level stays below its floor even if no vessel ever calls."""
    for field in ("min_rate", "max_rate"):
        days[field][1:] = getattr(port, field)
        days[f"{field}_sum"] = np.cumsum(days[field])
    days = days[1:]
    least, most = np.zeros(len(days)), np.zeros(len(days)) + port.capacity
    least[:] = port.hard_floor
    if port.min_inventory_penalty is not None:
        days["soft_floor"] = port.min_inventory
        record["floor_penalty"] = port.min_inventory_penalty * days["soft_floor"].any()
    final = port.final_inventory or FinalInventory()
    final_most = math.inf if final.maximum is None else final.maximum
    if final.penalty is None:
        least[-1], most[-1] = max(least[-1], final.minimum), min(most[-1], final_most)
    record["final_penalty"] = final.penalty or 0.0
    record["final_low"], record["final_high"] = sorted((port.sign * final.minimum, port.sign * final_most))
    record["initial_level"] = level = port.sign * port.initial_inventory
    floor, ceiling = (least, most) if port.sign > 0 else (-most, -least)

    # A vessel must leave enough for the level to reach every later floor.
    risen = days["max_rate_sum"]
    needed = np.maximum.accumulate((floor - risen)[::-1])[::-1] + risen
    highest = np.minimum(np.minimum.accumulate(ceiling - risen), level) + risen
    slack = noise + 1e-14 * risen[-1]
    unavoidable = float((floor - highest).max())
    floor = np.where(needed > floor + slack, needed, floor)
    days["floor"] = floor = np.where(floor > highest + slack, highest, floor)
    days["ceiling"], days["span"] = ceiling, ceiling - floor
    last_alike = np.flatnonzero(np.append((np.diff(floor) != 0) | (np.diff(ceiling) != 0), True))
    days["steady_until"] = last_alike[np.searchsorted(last_alike, np.arange(len(days)))] + 1
    return unavoidable if unavoidable > slack else 0.0


def _fill_spot_market(port: Port, record: Array, days: Array) -> None:
    if (market := port.spot_market) is None:
        return
    record["spot_total"] = math.inf if market.total_limit is None else market.total_limit
    days["spot_price"][1:], days["spot_limit"][1:] = market.price, market.limit
    bankable = np.minimum(days["spot_limit"], days["min_rate"])
    days["bankable_sum"] = np.cumsum(bankable)
    days["bankable_cost_sum"] = np.cumsum(bankable * days["spot_price"])
    overflow = days["min_rate"][2:] - np.diff(days["ceiling"][1:])
    record["banks_spot"] = (overflow > days["spot_limit"][2:]).any()


def _quantum(instance: Instance) -> float:
    """A step that divides the instance's quantities, if there is one, so that amounts can be exact."""
    smallest = min((vessel.capacity for vessel in instance.vessels), default=1.0)
    quantities = {number for v in instance.vessels for number in (v.capacity, v.initial_cargo)}
    for port in instance.ports:
        for series in (port.capacity, port.initial_inventory, port.min_rate, port.max_rate, port.min_amount):
            quantities.update(values_of(series))
    step = smallest
    for quantity in sorted(quantities):
        while quantity < 1e6 * smallest and (rest := abs(math.remainder(quantity, step))) > 1e-7 * smallest:
            step, quantity = rest, step
            if step < _FINEST_STEP * smallest:
                return _FINEST_STEP * smallest
    return smallest / round(smallest / step)


def _stride(periods: int, legs: Array, vessels: int, ports: int) -> int:
    """Periods between checkpoints: about so many that their events cost what a checkpoint does."""
    typical_leg = legs["time"][legs["time"] < periods].mean() if periods > 1 else 1
    by_time = 0.5 * typical_leg * (vessels + 2 * ports) / max(vessels, 1)
    by_memory = periods * (vessels + ports) / 2e5
    return max(2, round(by_time), math.ceil(by_memory))
