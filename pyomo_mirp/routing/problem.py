"""From an Instance to the arrays that the search reads."""

import math
from typing import Any

import numpy as np

from pyomo_mirp.instance import Instance, PortTank, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.routing.holds import compartment_table, needs_stowage
from pyomo_mirp.routing.kernel.data import (
    NEVER,
    OneProductProblem,
    Port,
    PortPeriod,
    Problem,
    Rules,
    Tank,
    TankPeriod,
    Vessel,
    VesselPortPeriod,
    VesselProduct,
)
from pyomo_mirp.routing.network import budget_tables, build_network, duty_tables, nearness
from pyomo_mirp.routing.old_calls import old_call_tables
from pyomo_mirp.routing.records import Grid, Table, grid, numbers_of, record, table, zeros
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
        products=len(instance.products),
        producers=sum(port.loads for port in instance.ports),
    )
    ports, port_periods = _ports(instance, max(capacities))
    stocks = ordered_tanks(instance)
    tanks, tank_periods = table(Tank, len(stocks)), grid(TankPeriod, len(stocks), instance.periods + 2)
    tanks["port"] = np.repeat(np.arange(len(ports)), ports["tanks_stop"] - ports["first_tank"])
    for stock, tank, periods in zip(stocks, tanks, tank_periods, strict=True):
        tank.product, stock_prices = (
            instance.products.index(stock.product),
            restrictions.prices.stocks.get(stock.name, 0.0),
        )
        rules.unavoidable_violation += fill_tank(stock, stock_prices, tank, periods, rules.tolerance)
        periods["price"][1:-1] = np.add(stock.price, stock.delivery_value)
    cargo_values = _net_prices(rules, tanks, tank_periods)

    most_aboard: Any = np.array([[v.most_aboard(p) for p in instance.ports] for v in instance.vessels], float)
    most_aboard = most_aboard.reshape(len(instance.vessels), len(ports))
    vessels, vessel_products, reward_costs = _vessels(instance, restrictions)
    compartments = compartment_table(instance)
    old_calls = old_call_tables(instance, restrictions, rules, vessels, compartments.shape[1])
    first_cargoes = vessel_products["initial_cargo"][vessels["start_period"] <= instance.periods].sum(axis=0)
    committed = sum(v.hire * len(v.committed_periods(instance.periods)) for v in instance.vessels)
    rules.opening_money = first_cargoes @ cargo_values[instance.periods] - committed
    rules.has_drafts = (vessels["capacity"] > most_aboard.T).any()
    network = build_network(instance, restrictions, vessels, cannot_enter=most_aboard < 0)
    duties, ways = duty_tables(instance, restrictions, vessels, network)
    tolls, budgets = budget_tables(instance, restrictions, max(capacities))
    nearest_ports, distances = nearness(network, ports["sign"])
    return (Problem if needs_stowage(instance) else OneProductProblem)(
        rules=rules,
        ports=ports,
        port_periods=port_periods,
        tanks=tanks,
        tank_periods=tank_periods,
        cargo_values=cargo_values,
        vessels=vessels,
        vessel_products=vessel_products,
        compartments=compartments,
        reward_costs=reward_costs,
        most_aboard=most_aboard,
        tolls=tolls,
        budgets=budgets,
        duties=duties,
        ways=ways,
        nearest_ports=nearest_ports,
        distances=distances,
        **network._asdict(),
        **old_calls._asdict(),
        **_callers_terms(instance, restrictions),
    )


def ordered_tanks(instance: Instance) -> list[PortTank]:
    """As the search numbers them: by port, and there those that produce first."""
    return [
        tank
        for port in instance.ports
        for tank in sorted(instance.tanks_at(port.name).values(), key=lambda tank: -tank.sign)
    ]


def _ports(instance: Instance, largest_vessel: float) -> tuple[Table[Port], Grid[PortPeriod]]:
    ports, port_periods = (
        table(Port, len(instance.ports)),
        grid(PortPeriod, len(instance.ports), instance.periods + 2),
    )
    regions: dict[tuple[str | None, str], int] = {}
    tanks = 0
    for port, place, periods in zip(instance.ports, ports, port_periods, strict=True):
        signs = [tank.sign for tank in instance.tanks_at(port.name).values()]
        place.first_tank, place.first_consuming_tank = tanks, tanks + signs.count(1)
        place.tanks_stop = tanks = tanks + len(signs)
        place.usual_amount = max(values_of(port.max_amount)) or largest_vessel
        place.sign, place.berths = port.sign, port.berths
        place.region = regions.setdefault((port.region, "" if port.region else port.name), len(regions))
        for field in ("min_amount", "max_amount", "berth_fee", "call_fee"):
            periods[field][1:-1] = getattr(port, field)
        periods["max_amount_sum"] = np.cumsum(np.minimum(periods["max_amount"], largest_vessel))
    return ports, port_periods


def _net_prices(rules: Rules, tanks: Table[Tank], tank_periods: Grid[TankPeriod]) -> Any:
    """Make the prices net of what cargo is worth: the plants' mean price. Returns `Problem.cargo_values`."""
    prices, signs, products = tank_periods["price"], tanks["sign"], tanks["product"]
    values = np.zeros((prices.shape[1], rules.products))
    for product in np.unique(products[signs > 0]):
        values[:, product] = -prices[(signs > 0) & (products == product)].mean(axis=0)
    rules.has_purchases = bool(prices[signs > 0].any())
    prices += (values[rules.periods, products] * signs)[:, None]
    return values


def _vessels(
    instance: Instance, restrictions: Restrictions
) -> tuple[Table[Vessel], Grid[VesselProduct], Any]:
    """The vessels, `Problem.vessel_products` and `Problem.reward_costs`."""
    index, count = numbers_of(instance.ports), len(instance.vessels)
    vessels, by_product = table(Vessel, count), grid(VesselProduct, count, len(instance.products))
    reward_costs = np.full((count, len(index)), np.inf)
    has_appointments = {appointment.vessel for appointment in restrictions.appointments}
    for vessel, entry, products, costs in zip(
        instance.vessels, vessels, by_product, reward_costs, strict=True
    ):
        for field in ("capacity", "empty_discount", "early_finish_reward", "hire", "trip_begun"):
            setattr(entry, field, getattr(vessel, field))
        products["initial_cargo"] = list(instance.initial_cargo(vessel).values())
        entry.required = instance.must_sail(vessel) or vessel.name in has_appointments
        entry.start_port, start = index[vessel.start_port], instance.ports[index[vessel.start_port]]
        fee = (
            0.0 if vessel.call_begun else value_at(start.call_fee, min(vessel.start_period, instance.periods))
        )
        entry.fixed_cost = fee + vessel.cost_of_use + restrictions.prices.fixed_costs.get(vessel.name, 0.0)
        stays_away = not vessel.floats_at(start, vessel.cargo_at_start) or vessel.name in restrictions.unused
        entry.start_period = NEVER if stays_away else min(vessel.start_period, NEVER)
        entry.hire_paid_until = min(vessel.committed_until or vessel.start_period - 1, NEVER)
        entry.max_trips = NEVER if vessel.max_trips is None else min(vessel.max_trips, NEVER)
        if terms := restrictions.prices.rewards.get(vessel.name) or reward_terms(instance, vessel):
            products["reward_price"] = [terms.prices[product] for product in instance.products]
            costs[[index[name] for name in terms.travel]] = np.add(list(terms.travel.values()), terms.fees)
    return vessels, by_product, reward_costs


def _callers_terms(instance: Instance, restrictions: Restrictions) -> dict[str, Any]:
    """`Problem.vessel_port_periods` and `Problem.vessel_prices`."""
    vessels, ports, tanks = map(numbers_of, (instance.vessels, instance.ports, ordered_tanks(instance)))
    fields = {"most_moved": restrictions.most_moved, "berth_fee": restrictions.prices.berth_fees}
    cube = zeros(VesselPortPeriod, len(vessels) * any(fields.values()), len(ports), instance.periods + 2)
    cube["most_moved"] = np.inf
    for field, values in fields.items():
        for (vessel, port, period), value in values.items():
            cube[field][vessels[vessel], ports[port], period] = value
    prices = np.zeros((len(vessels) * bool(restrictions.prices.amounts), len(tanks), instance.periods + 2))
    for (vessel, tank, period), price in restrictions.prices.amounts.items():
        prices[vessels[vessel], tanks[tank], period] = price
    return {"vessel_port_periods": cube, "vessel_prices": prices}


def _quantum(instance: Instance, smallest_vessel: float) -> float:
    """A step that divides the instance's quantities, if there is one, so that amounts can be exact."""
    quantities = {number for v in instance.vessels for number in (v.capacity, v.cargo_at_start)}
    quantities.update(number for port in instance.ports for number in values_of(port.min_amount))
    for tank in instance.tanks:
        for series in (tank.capacity, tank.initial_inventory, tank.min_rate, tank.max_rate):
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
    periods, vessels, tanks = int(problem.rules.periods), len(problem.vessels), len(problem.tanks)
    times = problem.legs["time"]
    typical_leg = times[times < periods].mean() if periods > 1 else 1
    by_time = spacing * typical_leg * (vessels + 2 * tanks / problem.rules.products) / max(vessels, 1)
    by_memory = periods * (vessels * problem.rules.products + tanks) / _MOST_CHECKPOINT_RECORDS
    problem.rules.stride = max(2, round(by_time), math.ceil(by_memory))
