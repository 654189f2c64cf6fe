"""The bounds on a block's variables, as the fields of an instance and as restrictions on routes."""

from collections import defaultdict
from typing import Any

from pyomo_mirp.instance import Instance, Port, Vessel, value_at
from pyomo_mirp.instance.fields import Series, steady
from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.routing import Appointment, Restrictions


def narrowed(block: Any, bounds: Bounds) -> Instance:
    """The instance with the bounds that it has fields for. Contradictions raise its ValueError."""
    instance = block.instance
    sails, at_port, finishes = map(bounds.verdicts, ("sails", "at_port", "finishes"))
    goes_on = {arc[:3] for arc in block.arcs if arc not in sails.ruled_out}
    last_nodes = finishes.due | (at_port.due - goes_on)
    ends = {node[0]: node for node in block.finishes if node in last_nodes}
    last_open: dict[str, int] = defaultdict(int)
    for name, _, period in (node for node in block.nodes if node not in at_port.ruled_out):
        last_open[name] = max(last_open[name], period)

    def narrow_vessel(vessel: Vessel) -> Vessel:
        if vessel.name in ends:
            _, port, period = ends[vessel.name]
            return vessel.replace(required=True, end_port=port, end_period=period)
        if 0 < last_open[vessel.name] < vessel.last_period(instance.periods):
            vessel = vessel.replace(end_period=last_open[vessel.name])
        return vessel.replace(required=True) if vessel.name in bounds.verdicts("used").due else vessel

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
    sails, at_port, finishes, at_berth = map(bounds.verdicts, ("sails", "at_port", "finishes", "at_berth"))
    closed, due = at_port.ruled_out, at_port.due | finishes.due | at_berth.due
    times = {v.name: {key: leg.time for key, leg in instance.legs(v).items()} for v in instance.vessels}
    is_open: dict[tuple[str, str, str], bool] = defaultdict(bool)
    for arc in block.arcs:
        vessel, origin, period, destination = arc
        head = (vessel, destination, period + times[vessel][origin, destination])
        is_open[vessel, origin, destination] |= head not in closed and arc not in sails.ruled_out
        if arc in sails.due:
            due |= {(vessel, origin, period), head}
    restrictions.barred_legs = {leg for leg, has_arc in is_open.items() if not has_arc}
    restrictions.unused = {
        v.name for v in instance.vessels if (v.name, v.start_port, v.start_period) in closed
    }

    ports, vessels = {port.name: port for port in instance.ports}, {v.name: v for v in instance.vessels}
    docked = {name: vessel.docked_at(instance.periods) for name, vessel in vessels.items()}
    for node in block.nodes:
        vessel, port, period = node
        least, most = bounds.of(block.amount[node])
        most = 0.0 if node in closed or node in at_berth.ruled_out else most
        if most < min(value_at(ports[port].max_amount, period), vessels[vessel].capacity):
            restrictions.most_moved[node] = most
        if node in at_berth.due:
            least = max(least, min(most, 1e-3 * vessels[vessel].capacity))
        if (least > 0 or node in due) and period not in docked[vessel]:
            restrictions.appointments.append(Appointment(vessel, port, period, period, least, most))
    return restrictions
