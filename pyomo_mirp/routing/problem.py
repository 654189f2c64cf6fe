"""From an Instance to the arrays that the search reads."""

import math
from typing import Any

import numpy as np

from pyomo_mirp.instance import Instance, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.routing.kernel.data import (
    NEVER,
    Port,
    PortPeriod,
    Problem,
    Rules,
    Tank,
    TankPeriod,
    Vessel,
    VesselPortPeriod,
)
from pyomo_mirp.routing.network import budget_tables, build_network, duty_tables, nearness
from pyomo_mirp.routing.records import Cube, Grid, Table, grid, record, table, zeros
from pyomo_mirp.routing.restrictions import Restrictions
from pyomo_mirp.routing.tanks import fill_tank

# These three are shares of the smallest vessel's capacity.
_TOLERANCE, _SMALLEST_AMOUNT, _FINEST_QUANTUM = 1e-9, 1e-4, 1e-3
_MOST_CHECKPOINT_RECORDS = 200_000


def build_problem(instance: Instance, restrictions: Restrictions | None = None) -> Problem:
    restrictions = restrictions or Restrictions()
    capacities = [vessel.capacity for vessel in instance.vessels] or [1.0]
    rules = record(
        Rules,
        periods=instance.periods,
        tolerance=_TOLERANCE * min(capacities),
        smallest_amount=_SMALLEST_AMOUNT * min(capacities),
        quantum=_quantum(instance, min(capacities)),
        full_loads=instance.full_loads,
        full_or_empty=instance.full_or_empty_departures,
        producers=sum(port.sign > 0 for port in instance.ports),
    )
    ports, port_periods = _ports(instance, max(capacities))
    tanks, tank_periods = table(Tank, len(ports)), grid(TankPeriod, *port_periods.shape)
    for port, tank, periods in zip(instance.ports, tanks, tank_periods, strict=True):
        stock_prices = restrictions.prices.stocks.get(port.name, 0.0)
        rules.unavoidable_violation += fill_tank(port, stock_prices, tank, periods, rules.tolerance)
    cargo_values = _net_prices(instance, rules, tank_periods)

    most_aboard: Any = np.array([[v.most_aboard(p) for p in instance.ports] for v in instance.vessels], float)
    most_aboard = most_aboard.reshape(len(instance.vessels), len(ports))
    vessels, reward_costs = _vessels(instance, restrictions)
    rules.has_drafts = (vessels["capacity"] > most_aboard.T).any()
    network = build_network(instance, restrictions, vessels, cannot_enter=most_aboard < 0)
    duties, ways = duty_tables(instance, restrictions, vessels, network)
    tolls, budgets = budget_tables(instance, restrictions, max(capacities))
    nearest_ports, distances = nearness(network, ports["sign"])
    return Problem(
        rules=rules,
        ports=ports,
        port_periods=port_periods,
        tanks=tanks,
        tank_periods=tank_periods,
        cargo_values=cargo_values,
        vessels=vessels,
        reward_costs=reward_costs,
        most_aboard=most_aboard,
        vessel_port_periods=_vessel_port_periods(instance, restrictions),
        tolls=tolls,
        budgets=budgets,
        duties=duties,
        ways=ways,
        nearest_ports=nearest_ports,
        distances=distances,
        **network._asdict(),
    )


def _ports(instance: Instance, largest_vessel: float) -> tuple[Table[Port], Grid[PortPeriod]]:
    ports, port_periods = (
        table(Port, len(instance.ports)),
        grid(PortPeriod, len(instance.ports), instance.periods + 2),
    )
    regions: dict[tuple[str | None, str], int] = {}
    for port, place, periods in zip(instance.ports, ports, port_periods, strict=True):
        place.sign, place.berths = port.sign, port.berths
        place.region = regions.setdefault((port.region, "" if port.region else port.name), len(regions))
        for field in ("min_amount", "max_amount", "berth_fee", "call_fee"):
            periods[field][1:-1] = getattr(port, field)
        periods["max_amount_sum"] = np.cumsum(np.minimum(periods["max_amount"], largest_vessel))
    return ports, port_periods


def _net_prices(instance: Instance, rules: Rules, tank_periods: Grid[TankPeriod]) -> Any:
    """Set the prices, net of what cargo is worth: the plants' mean price. Returns `Problem.cargo_values`."""
    prices, signs = tank_periods["price"], np.array([port.sign for port in instance.ports])
    for port, row in zip(instance.ports, prices, strict=True):
        row[1:-1] = port.price
    values = -prices[signs > 0].sum(axis=0) / max(rules.producers, 1)
    rules.has_purchases, rules.cargo_value = bool(prices[signs > 0].any()), values[instance.periods]
    prices += rules.cargo_value * signs[:, None]
    return values - rules.cargo_value


def _vessels(instance: Instance, restrictions: Restrictions) -> tuple[Table[Vessel], Any]:
    """The vessels, and `Problem.reward_costs`."""
    index = {port.name: number for number, port in enumerate(instance.ports)}
    vessels, reward_costs = (
        table(Vessel, len(instance.vessels)),
        np.full((len(instance.vessels), len(index)), np.inf),
    )
    has_appointments = {appointment.vessel for appointment in restrictions.appointments}
    for vessel, entry, costs in zip(instance.vessels, vessels, reward_costs, strict=True):
        for field in ("capacity", "initial_cargo", "empty_discount", "early_finish_reward", "hire"):
            setattr(entry, field, getattr(vessel, field))
        entry.required = instance.must_sail(vessel) or vessel.name in has_appointments
        entry.start_port = index[vessel.start_port]
        fee = value_at(instance.ports[entry.start_port].call_fee, min(vessel.start_period, instance.periods))
        entry.fixed_cost = fee + restrictions.prices.fixed_costs.get(vessel.name, 0.0)
        can_start = vessel.floats_at(instance.ports[entry.start_port], vessel.initial_cargo)
        stays_away = not can_start or vessel.name in restrictions.unused
        entry.start_period = NEVER if stays_away else min(vessel.start_period, NEVER)
        if terms := restrictions.prices.rewards.get(vessel.name) or reward_terms(instance, vessel):
            entry.reward_price = terms.price
            costs[[index[name] for name in terms.travel]] = np.add(list(terms.travel.values()), terms.fees)
    return vessels, reward_costs


def _vessel_port_periods(instance: Instance, restrictions: Restrictions) -> Cube[VesselPortPeriod]:
    ports = {port.name: number for number, port in enumerate(instance.ports)}
    vessels = {vessel.name: number for number, vessel in enumerate(instance.vessels)}
    prices = restrictions.prices
    fields = {"most_moved": restrictions.most_moved, "price": prices.amounts, "berth_fee": prices.berth_fees}
    count = len(vessels) if any(fields.values()) else 0
    cube = zeros(VesselPortPeriod, count, len(ports), instance.periods + 2)
    cube["most_moved"] = np.inf
    for field, values in fields.items():
        for (vessel, port, period), value in values.items():
            cube[field][vessels[vessel], ports[port], period] = value
    return cube


def _quantum(instance: Instance, smallest_vessel: float) -> float:
    """A step that divides the instance's quantities, if there is one, so that amounts can be exact."""
    quantities = {number for v in instance.vessels for number in (v.capacity, v.initial_cargo)}
    for port in instance.ports:
        for series in (port.capacity, port.initial_inventory, port.min_rate, port.max_rate, port.min_amount):
            quantities.update(values_of(series))
    step, rounding, no_limit = smallest_vessel, 1e-7 * smallest_vessel, 1e6 * smallest_vessel
    for quantity in sorted(quantities):
        while quantity < no_limit and (rest := abs(math.remainder(quantity, step))) > rounding:
            step, quantity = rest, step
            if step < _FINEST_QUANTUM * smallest_vessel:
                return _FINEST_QUANTUM * smallest_vessel
    return smallest_vessel / round(smallest_vessel / step)


def space_checkpoints(problem: Problem, spacing: float) -> None:
    """This completes a problem. It comes last, since the parameters are chosen by the problem's prices."""
    periods, vessels, ports = int(problem.rules.periods), len(problem.vessels), len(problem.ports)
    times = problem.legs["time"]
    typical_leg = times[times < periods].mean() if periods > 1 else 1
    by_time = spacing * typical_leg * (vessels + 2 * ports) / max(vessels, 1)
    by_memory = periods * (vessels + ports) / _MOST_CHECKPOINT_RECORDS
    problem.rules.stride = max(2, round(by_time), math.ceil(by_memory))
