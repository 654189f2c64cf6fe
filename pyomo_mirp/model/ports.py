"""Berths and port inventories, which are the same in every formulation."""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import value_at
from pyomo_mirp.model.builder import Builder, weighted_sum


def add_berths(builder: Builder) -> None:
    """Add `at_berth` (b) and `amount` (l).

    (5)  at_berth <= at_port
    (6)  LRmin * at_berth <= amount <= LRmax * at_berth
    (10) sum over vessels of at_berth <= B

    With `full_loads`, LRmin and LRmax narrow to VC, and a port whose limits exclude VC gives no berth.
    A vessel in dock takes none.
    """
    block, as_printed = builder.block, builder.bounds_as_rows
    at_berth = builder.variables("at_berth", block.nodes, pyo.Binary)
    amount = builder.variables("amount", block.nodes)
    networks = {network.vessel.name: network for network in builder.networks}
    present, least_rows, most_rows = map(builder.rows, ("berth_needs_vessel", "least_amount", "most_amount"))
    berthed = defaultdict(list)
    for node, berths in at_berth.items():
        vessel, port, period = node
        network, capacity = networks[vessel], networks[vessel].vessel.capacity
        least = value_at(builder.ports[port].min_amount, period)
        most = value_at(builder.ports[port].max_amount, period)
        if builder.instance.full_loads:
            least, most = max(least, capacity), min(most, capacity)
        if not as_printed:
            most = min(most, max(0.0, network.most_aboard[port]))
            amount[node].setub(most)
        present[node] = berths <= (0 if period in network.docked else block.at_port[node])
        most_rows[node] = amount[node] <= most * berths
        if least or as_printed:
            least_rows[node] = amount[node] >= least * berths
        berthed[port, period].append(berths)
    limits = builder.rows("berth_limit")
    for (port, period), vessels in berthed.items():
        if as_printed or len(vessels) > builder.ports[port].berths:
            limits[port, period] = pyo.quicksum(vessels) <= builder.ports[port].berths

    def priced(variable: Any, field: str) -> Any:
        return weighted_sum(
            (value_at(getattr(builder.ports[port], field), period), term)
            for (_, port, period), term in variable.items()
        )

    block.revenue = pyo.Expression(expr=priced(amount, "price"))
    block.berth_fees = pyo.Expression(expr=priced(at_berth, "berth_fee"))


def add_inventories(builder: Builder) -> None:
    """Add `rate` (pr), `port_inventory` (pi) and `spot`.

    (3) port_inventory[t] = port_inventory[t-1] + PT * (rate - sum over vessels of amount - spot)
    (7) PRmin <= rate <= PRmax
    (8) 0 <= port_inventory <= PC, where a hard `min_inventory` takes the place of 0
    """
    block = builder.block
    places = [(port, period) for port in builder.instance.ports for period in block.periods]
    rate = builder.bounded_variables(
        "rate", {(p.name, t): (value_at(p.min_rate, t), value_at(p.max_rate, t)) for p, t in places}
    )
    inventory = builder.bounded_variables(
        "port_inventory",
        {(p.name, t): (value_at(p.hard_floor, t), value_at(p.capacity, t)) for p, t in places},
    )
    _add_spot_markets(builder)
    served = defaultdict(list)
    for (_, name, period), amount in block.amount.items():
        served[name, period].append(amount)
    for place, traded in block.spot.items():
        served[place].append(traded)

    balance = builder.rows("port_balance")
    for port, period in places:
        place = (port.name, period)
        before = inventory[port.name, period - 1] if period > 1 else port.initial_inventory
        change = weighted_sum([(port.sign, rate[place]), *((-port.sign, term) for term in served[place])])
        balance[place] = inventory[place] == before + change
    _add_soft_floors(builder)
    _add_final_inventories(builder)


def _add_spot_markets(builder: Builder) -> None:
    block = builder.block
    markets = {port.name: port.spot_market for port in builder.instance.ports if port.spot_market}
    spot = builder.bounded_variables(
        "spot", {(name, t): (0, value_at(m.limit, t)) for name, m in markets.items() for t in block.periods}
    )
    for name, market in markets.items():
        if market.total_limit is not None:
            builder.rows("spot_total")[name] = pyo.quicksum(spot[name, :]) <= market.total_limit
    block.spot_cost = pyo.Expression(
        expr=weighted_sum((value_at(markets[name].price, t), traded) for (name, t), traded in spot.items())
    )


def _add_soft_floors(builder: Builder) -> None:
    """port_inventory + shortfall >= min_inventory, where that has a penalty."""
    block = builder.block
    floors = {
        (port.name, period): (floor, port.min_inventory_penalty)
        for port in builder.instance.ports
        if port.min_inventory_penalty
        for period in block.periods
        if (floor := value_at(port.min_inventory, period))
    }
    shortfall = builder.variables("min_inventory_shortfall", list(floors))
    for place, (floor, _) in floors.items():
        shortfall[place].setub(floor)
        builder.rows("min_inventory")[place] = block.port_inventory[place] + shortfall[place] >= floor
    block.min_inventory_penalty = pyo.Expression(
        expr=weighted_sum((penalty, shortfall[place]) for place, (_, penalty) in floors.items())
    )


def _add_final_inventories(builder: Builder) -> None:
    """minimum - miss <= port_inventory[T] <= maximum + miss, where only soft bounds have a miss."""
    block = builder.block
    targets = {port.name: port.final_inventory for port in builder.instance.ports if port.final_inventory}
    penalties = {name: target.penalty for name, target in targets.items() if target.penalty is not None}
    misses = builder.variables("final_inventory_miss", list(penalties))
    for name, target in targets.items():
        final = block.port_inventory[name, builder.instance.periods]
        miss = misses[name] if name in penalties else 0
        builder.rows("final_minimum")[name] = final + miss >= target.minimum
        if target.maximum is not None:
            builder.rows("final_maximum")[name] = final - miss <= target.maximum
    block.final_inventory_penalty = pyo.Expression(
        expr=weighted_sum((penalty, misses[name]) for name, penalty in penalties.items())
    )
