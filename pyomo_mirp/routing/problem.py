"""From an Instance to the arrays that the search reads."""

import math

import numpy as np
from scipy.sparse import csgraph, csr_array

from pyomo_mirp.instance import FinalInventory, Instance, Port, Series, Voyage
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.routing import layout
from pyomo_mirp.routing.layout import NEVER, Array, Problem

# Amounts are searched in steps of at least this share of the smallest vessel.
_FINEST_STEP = 1e-3


def build_problem(instance: Instance) -> Problem:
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
    rules["producers"] = (ports["sign"] > 0).sum()

    vessels = np.zeros(len(instance.vessels), layout.VESSEL)
    reward_costs = np.full((len(vessels), len(ports)), np.inf)
    for vessel, record, costs in zip(instance.vessels, vessels, reward_costs, strict=True):
        for field in ("capacity", "initial_cargo", "empty_discount", "early_finish_reward", "required"):
            record[field] = getattr(vessel, field)
        record["start_port"] = index[vessel.start_port]
        record["start_period"] = min(vessel.start_period, NEVER)
        if terms := reward_terms(instance, vessel):
            record["reward_price"] = terms.price
            costs[[index[name] for name in terms.travel]] = np.add(list(terms.travel.values()), terms.fees)
    legs, first_leg, cost_sums = _sailing(instance, index, vessels)
    rules["stride"] = _stride(instance.periods, legs, len(vessels), len(ports))
    by_kind = np.argsort(-ports["sign"], kind="stable").astype(np.uint16)
    return Problem(rules, ports, calendar, vessels, reward_costs, legs, first_leg, cost_sums, by_kind)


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
    final = port.final_inventory or FinalInventory()
    final_most = math.inf if final.maximum is None else final.maximum
    if final.penalty is None:
        least[-1], most[-1] = final.minimum, min(most[-1], final_most)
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


def _sailing(instance: Instance, index: dict[str, int], vessels: Array) -> tuple[Array, Array, Array]:
    """The legs, the tables that find them, and the costs that vary. Like vessels share one table."""
    numbers: dict[tuple[int, int, Series], int] = {}
    series: dict[Series, int] = {}

    def numbered(voyages: list[Voyage]) -> tuple[tuple[int, int, int], ...]:
        return tuple(
            (
                index[v.origin],
                to,
                numbers.setdefault((to, min(v.time, instance.periods), v.cost), len(numbers)),
            )
            for v in voyages
            for to in [index[v.destination]]
        )

    owned: dict[str | None, list[Voyage]] = {None: [Voyage(origin=p, destination=p, time=1) for p in index]}
    for voyage in instance.voyages:
        owned.setdefault(voyage.vessel, []).append(voyage)
    common = numbered(owned[None])
    kinds: dict[tuple[tuple[int, int, int], ...], int] = {}
    vessels["kind"] = [
        kinds.setdefault(numbered(owned.get(v.name, [])), len(kinds)) for v in instance.vessels
    ]

    legs = np.array(
        [
            (max(cost), to, time, series.setdefault(cost, len(series)))
            if isinstance(cost, tuple)
            else (cost, to, time, -1)
            for to, time, cost in numbers
        ],
        layout.LEG,
    )
    cost_sums = np.zeros((len(series), instance.periods + 1))
    for costs, row in series.items():
        cost_sums[row, 1:] = np.cumsum(costs)
    first_leg = np.full((len(kinds), len(index), len(index)), -1, np.int32)
    for own, table in zip(kinds, first_leg, strict=True):
        for origin, destination, number in common + own:
            table[origin, destination] = number
        _add_detours(table, legs)
    waiting = legs["cost"][np.diagonal(first_leg, axis1=1, axis2=2)]
    vessels["pays_to_wait"] = waiting.any(axis=1)[vessels["kind"]]
    return legs, first_leg, cost_sums


def _add_detours(table: Array, legs: Array) -> None:
    """Where there is no direct leg, enter the first leg of the quickest way."""
    if (direct := table >= 0).all():
        return
    times = csr_array(np.where(direct, legs["time"][table], 0))
    # Searching backwards from a destination, the predecessor of a port is the next port on its way.
    via = csgraph.dijkstra(times.T, return_predecessors=True)[1].T
    origins, destinations = np.nonzero(~direct & (via >= 0))
    table[origins, destinations] = table[origins, via[origins, destinations]]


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
    """Periods between checkpoints: about as many as it takes for the events to cost what a checkpoint does."""
    typical_leg = legs["time"][legs["time"] < periods].mean() if periods > 1 else 1
    by_time = STRIDE * typical_leg * (vessels + 2 * ports) / max(vessels, 1)
    by_memory = periods * (vessels + ports) / 2e5
    return max(2, round(by_time), math.ceil(by_memory))


STRIDE = 0.7
