"""Rows that cut off fractions of a period at a berth, and no plan."""

import math
from collections import defaultdict

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from pyomo_mirp.instance import value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.model.builder import Builder, entries_of, reads
from pyomo_mirp.model.products import transfers


@reads(
    *("Tank.capacity", "Tank.initial_inventory", "Tank.hard_floor", "Tank.min_rate", "Tank.max_rate"),
    *("Tank.unmet_price", "Port.max_amount", "Vessel.capacity"),
)
def add_berth_rounding(builder: Builder) -> None:
    """Mixed-integer rounding of each tank's total over the horizon, where one berth period moves at most q.

    If the total is at most (k - 1) q + r, with 0 < r < q:   amount <= total - r (k - at_berth)
    If it must be at least (k - 1) q + r:                    r at_berth + spot + unmet >= r k
    """
    block, instance = builder.block, builder.instance
    at_berth, berths_at, moved_at = entries_of(block.at_berth), defaultdict(list), defaultdict(list)
    for node, tank, moved in transfers(block, instance):
        berths_at[tank.name].append(at_berth[node])
        moved_at[tank.name].append(moved)
    room_rows, need_rows = builder.rows("rounded_room"), builder.rows("rounded_need")
    tanks = {tank.name: tank for tank in instance.tanks}
    for name in berths_at:
        tank, berths = tanks[name], LinearExpression(berths_at[name])
        pumped = max(values_of(builder.ports[tank.port].max_amount))
        load = min(pumped, max(vessel.capacity for vessel in instance.vessels))
        floor, capacity = (value_at(limit, instance.periods) for limit in (tank.hard_floor, tank.capacity))
        slack = tank.initial_inventory - floor if tank.sign > 0 else capacity - tank.initial_inventory
        room = slack + sum(value_at(tank.max_rate, period) for period in block.periods)
        need = slack - (capacity - floor) + sum(value_at(tank.min_rate, period) for period in block.periods)
        if rounded := _round_up(room, load):
            count, rest = rounded
            room_rows[name] = LinearExpression(moved_at[name]) - rest * berths <= room - rest * count
        if rounded := _round_up(need, load):
            count, rest = rounded
            spot = pyo.quicksum(block.spot[name, :]) if tank.spot_market else 0
            unmet = pyo.quicksum(
                block.unmet[name, t]
                for t in block.periods
                if value_at(tank.unmet_price, t) and value_at(tank.min_rate, t)
            )
            need_rows[name] = rest * berths + spot + unmet >= rest * count


def _round_up(total: float, load: float) -> tuple[int, float] | None:
    """The loads that a total takes, and the size of the last; None if it is all but a whole one."""
    if total <= 0 or load <= 0:
        return None
    count = math.ceil(total / load)
    rest = total - (count - 1) * load
    return (count, rest) if 1e-3 < rest / load < 1 - 1e-3 else None
