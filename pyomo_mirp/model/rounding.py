"""Rows that cut off fractions of a period at a berth, and no plan."""

import math
from collections import defaultdict

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from pyomo_mirp.instance import value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.model.builder import Builder, entries_of, reads


@reads(
    *("Port.capacity", "Port.initial_inventory", "Port.min_inventory", "Port.min_inventory_penalty"),
    *("Port.min_rate", "Port.max_rate", "Port.max_amount", "Vessel.capacity"),
)
def add_berth_rounding(builder: Builder) -> None:
    """Mixed-integer rounding of each port's total over the horizon, where one berth period moves at most q.

    If the total is at most (k - 1) q + r, with 0 < r < q:   amount <= total - r (k - at_berth)
    If it must be at least (k - 1) q + r:                    r at_berth + spot >= r k
    """
    block, instance = builder.block, builder.instance
    nodes_at = defaultdict(list)
    at_berth, amount = entries_of(block.at_berth), entries_of(block.amount)
    for node in at_berth:
        nodes_at[node[1]].append(node)
    room_rows, need_rows = builder.rows("rounded_room"), builder.rows("rounded_need")
    for name, nodes in nodes_at.items():
        port = builder.ports[name]
        load = min(max(values_of(port.max_amount)), max(vessel.capacity for vessel in instance.vessels))
        floor, capacity = (value_at(limit, instance.periods) for limit in (port.hard_floor, port.capacity))
        slack = port.initial_inventory - floor if port.sign > 0 else capacity - port.initial_inventory
        room = slack + sum(value_at(port.max_rate, period) for period in block.periods)
        need = slack - (capacity - floor) + sum(value_at(port.min_rate, period) for period in block.periods)
        berths = LinearExpression([at_berth[node] for node in nodes])
        if rounded := _round_up(room, load):
            count, rest = rounded
            moved = LinearExpression([amount[node] for node in nodes])
            room_rows[name] = moved - rest * berths <= room - rest * count
        if rounded := _round_up(need, load):
            count, rest = rounded
            spot = pyo.quicksum(block.spot[name, :]) if port.spot_market else 0
            need_rows[name] = rest * berths + spot >= rest * count


def _round_up(total: float, load: float) -> tuple[int, float] | None:
    """The loads that a total takes, and the size of the last; None if it is all but a whole one."""
    if total <= 0 or load <= 0:
        return None
    count = math.ceil(total / load)
    rest = total - (count - 1) * load
    return (count, rest) if 1e-3 < rest / load < 1 - 1e-3 else None
