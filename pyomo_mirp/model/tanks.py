"""The stocks in the ports' tanks, which are the same in every formulation."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import pyomo.environ as pyo

from pyomo_mirp.instance import PortTank, value_at
from pyomo_mirp.model.builder import Builder, entries_of, reads, weighted_sum
from pyomo_mirp.model.products import transfers


def _places(builder: Builder) -> Iterator[tuple[PortTank, int]]:
    return product(builder.instance.tanks, range(1, builder.instance.periods + 1))


@reads("Tank.min_rate", "Tank.max_rate", "Tank.unmet_price")
def _add_rates(builder: Builder) -> None:
    """Add `rate` (pr), and `unmet` for the periods in which the least rate gives way at a price.

    (7) PRmin - unmet <= rate <= PRmax
    """
    limits, soft = {}, {}
    for tank, period in _places(builder):
        least, price = value_at(tank.min_rate, period), value_at(tank.unmet_price, period)
        limits[tank.name, period] = (0.0 if price else least, value_at(tank.max_rate, period))
        if price and least:
            soft[tank.name, period] = (least, price)
    rate, unmet = builder.bounded_variables("rate", limits), builder.variables("unmet", list(soft))
    builder.limit("unmet", {place: (None, least) for place, (least, _) in soft.items()})
    for place, (least, _) in soft.items():
        builder.rows("soft_rate")[place] = rate[place] + unmet[place] >= least
    lack = weighted_sum((-price, unmet[place]) for place, (_, price) in soft.items())
    builder.expression("steering", lack, "unmet")


@reads("Tank.capacity", "Tank.hard_floor")
def _add_tanks(builder: Builder) -> None:
    """Add `port_inventory` (pi).

    (8) 0 <= port_inventory <= PC, where a hard `min_inventory` takes the place of 0
    """
    limits = {
        (tank.name, t): (value_at(tank.hard_floor, t), value_at(tank.capacity, t))
        for tank, t in _places(builder)
    }
    builder.bounded_variables("port_inventory", limits)


@reads("Tank.initial_inventory")
def _add_port_balances(builder: Builder) -> None:
    """(3) port_inventory[t] = port_inventory[t-1] + PT * (rate - sum over vessels of amount - spot)"""
    block, served = builder.block, defaultdict(list)
    rate, inventory = entries_of(block.rate), entries_of(block.port_inventory)
    for node, tank, moved in transfers(block, builder.instance):
        served[tank.name, node[2]].append(moved)
    for place, traded in block.spot.items():
        served[place].append(traded)
    balance = builder.rows("port_balance")
    for tank, period in _places(builder):
        place, sign = (tank.name, period), tank.sign
        before = inventory[tank.name, period - 1] if period > 1 else tank.initial_inventory
        if period == 1 and tank is builder.instance.tanks[0]:
            before += block.bound_check
        change = weighted_sum([(sign, rate[place]), *((-sign, term) for term in served[place])])
        balance[place] = inventory[place] == before + change


@reads("Tank.spot_market")
def _add_spot_markets(builder: Builder) -> None:
    block = builder.block
    markets = {tank.name: tank.spot_market for tank in builder.instance.tanks if tank.spot_market}
    spot = builder.bounded_variables(
        "spot", {(name, t): (0, value_at(m.limit, t)) for name, m in markets.items() for t in block.periods}
    )
    for name, market in markets.items():
        if market.total_limit is not None:
            builder.rows("spot_total")[name] = pyo.quicksum(spot[name, :]) <= market.total_limit
    builder.money(
        "spot_cost", ((t, value_at(markets[name].price, t), traded) for (name, t), traded in spot.items())
    )


@reads("Tank.min_inventory", "Tank.min_inventory_penalty", "Tank.hard_floor", "Tank.recovery_price")
def _add_soft_floors(builder: Builder) -> None:
    """port_inventory + shortfall >= min_inventory, where that has a penalty or a tank may recover."""
    block = builder.block
    floors = {
        (tank.name, period): (floor, tank)
        for tank in builder.instance.tanks
        if tank.floor_price
        for period in block.periods
        if (floor := value_at(tank.min_inventory, period)) > value_at(tank.hard_floor, period)
    }
    shortfall = builder.variables("min_inventory_shortfall", list(floors))
    builder.limit("min_inventory_shortfall", {place: (None, floor) for place, (floor, _) in floors.items()})
    penalties, steering = [], []
    for place, (floor, tank) in floors.items():
        builder.rows("min_inventory")[place] = block.port_inventory[place] + shortfall[place] >= floor
        if tank.min_inventory_penalty:
            penalties.append((place[1], tank.min_inventory_penalty, shortfall[place]))
        else:
            steering.append((-tank.recovery_price, shortfall[place]))
    builder.money("min_inventory_penalty", penalties)
    builder.expression("steering", weighted_sum(steering), "recovery")


@reads("Tank.final_inventory")
def _add_final_inventories(builder: Builder) -> None:
    """minimum - miss <= port_inventory[T] <= maximum + miss, where only soft bounds have a miss."""
    block, last = builder.block, builder.instance.periods
    targets = {tank.name: tank.final_inventory for tank in builder.instance.tanks if tank.final_inventory}
    penalties = {name: target.penalty for name, target in targets.items() if target.penalty is not None}
    misses = builder.variables("final_inventory_miss", list(penalties))
    for name, target in targets.items():
        final = block.port_inventory[name, last]
        miss = misses[name] if name in penalties else 0
        builder.rows("final_minimum")[name] = final + miss >= target.minimum
        if target.maximum is not None:
            builder.rows("final_maximum")[name] = final - miss <= target.maximum
    builder.money(
        "final_inventory_penalty", ((last, penalty, misses[name]) for name, penalty in penalties.items())
    )


TANKS = (
    _add_rates,
    _add_tanks,
    _add_spot_markets,
    _add_port_balances,
    _add_soft_floors,
    _add_final_inventories,
)
