"""The bounds on a block's variables, as the fields of an instance and as restrictions on routes."""

from collections import defaultdict
from typing import Any

from pyomo_mirp.instance import Instance, Port, Vessel, value_at
from pyomo_mirp.instance.fields import Series, steady
from pyomo_mirp.model.network import Node
from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.routing import Appointment, Restrictions


def narrowed(block: Any, bounds: Bounds) -> Instance:
    """The instance with the bounds that it has fields for. Contradictions raise its ValueError."""
    instance = block.instance
    goes_on = {arc[:3] for arc, sails in block.sails.items() if not bounds.is_ruled_out(sails)}
    ends = {
        node[0]: node
        for node, ends in block.finishes.items()
        if bounds.is_due(ends) or (node not in goes_on and bounds.is_due(block.at_port[node]))
    }
    last_open: dict[str, int] = defaultdict(int)
    for (name, _, period), present in block.at_port.items():
        if period > last_open[name] and not bounds.is_ruled_out(present):
            last_open[name] = period

    def narrow_vessel(vessel: Vessel) -> Vessel:
        if vessel.name in ends:
            _, port, period = ends[vessel.name]
            return vessel.replace(required=True, end_port=port, end_period=period)
        if 0 < last_open[vessel.name] < vessel.last_period(instance.periods):
            vessel = vessel.replace(end_period=last_open[vessel.name])
        return vessel.replace(required=True) if bounds.is_due(block.used[vessel.name]) else vessel

    return instance.replace(
        ports=[_narrow_port(block, bounds, port) for port in instance.ports],
        vessels=[narrow_vessel(vessel) for vessel in instance.vessels],
    )


def _narrow_port(block: Any, bounds: Bounds, port: Port) -> Port:
    def within(variable: Any, least: Series, most: Series) -> tuple[Series, Series]:
        lower, upper = zip(*(bounds.of(variable[port.name, t]) for t in block.periods), strict=True)
        return (
            steady([max(bound, value_at(least, t)) for t, bound in enumerate(lower, 1)]),
            steady([min(bound, value_at(most, t)) for t, bound in enumerate(upper, 1)]),
        )

    changes: dict[str, Any] = {}
    changes["min_rate"], changes["max_rate"] = within(block.rate, port.min_rate, port.max_rate)
    floor, capacity = within(block.port_inventory, port.hard_floor, port.capacity)
    if floor != port.hard_floor and floor != 0:
        changes |= {"min_inventory": floor, "min_inventory_penalty": None}
    if market := port.spot_market:
        changes["spot_market"] = market.replace(limit=within(block.spot, 0.0, market.limit)[1])
    # Not validated: a bound may well be below the initial inventory, which a capacity may not.
    return port.model_copy(update=changes | {"capacity": capacity})


def restrictions_of(block: Any, bounds: Bounds) -> Restrictions:
    instance, restrictions = block.instance, Restrictions()
    closed = {node for node, present in block.at_port.items() if bounds.is_ruled_out(present)}
    due = {node for node, present in block.at_port.items() if bounds.is_due(present)}
    due |= {node for node, ends in block.finishes.items() if bounds.is_due(ends)}
    times = {v.name: {key: leg.time for key, leg in instance.legs(v).items()} for v in instance.vessels}
    is_open: dict[tuple[str, str, str], bool] = defaultdict(bool)
    for (vessel, origin, period, destination), sails in block.sails.items():
        head = (vessel, destination, period + times[vessel][origin, destination])
        is_open[vessel, origin, destination] |= head not in closed and not bounds.is_ruled_out(sails)
        if bounds.is_due(sails):
            due |= {(vessel, origin, period), head}
    restrictions.barred_legs = {leg for leg, has_arc in is_open.items() if not has_arc}
    restrictions.unused = {
        v.name for v in instance.vessels if (v.name, v.start_port, v.start_period) in closed
    }

    ports, vessels = {port.name: port for port in instance.ports}, {v.name: v for v in instance.vessels}
    docked = {name: vessel.docked_at(instance.periods) for name, vessel in vessels.items()}
    node: Node
    for node, berths in block.at_berth.items():
        vessel, port, period = node
        least, most = bounds.of(block.amount[node])
        most = 0.0 if node in closed or bounds.is_ruled_out(berths) else most
        if most < min(value_at(ports[port].max_amount, period), vessels[vessel].capacity):
            restrictions.most_moved[node] = most
        if bounds.is_due(berths):
            least = max(least, min(most, 1e-3 * vessels[vessel].capacity))
        if (least > 0 or node in due or bounds.is_due(berths)) and period not in docked[vessel]:
            restrictions.appointments.append(Appointment(vessel, port, period, period, least, most))
    return restrictions
