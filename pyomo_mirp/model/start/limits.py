"""The bounds on a block's variables, as the fields of an instance and as restrictions on routes."""

from collections import defaultdict
from typing import Any

from pyomo_mirp.instance import Instance, PortTank, Vessel, value_at
from pyomo_mirp.instance.fields import Series, steady
from pyomo_mirp.model.network import most_moved
from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.model.start.restated import restated
from pyomo_mirp.routing import Appointment, Restrictions


def narrowed(block: Any, bounds: Bounds) -> Instance:
    """The extended instance with the bounds that it has fields for. Contradictions raise its ValueError."""
    instance = block.instance.extended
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
            return _ending_by(vessel, period).replace(required=True, end_port=port)
        if 0 < last_open[vessel.name] < vessel.last_period(instance.periods):
            vessel = _ending_by(vessel, last_open[vessel.name])
        return vessel.replace(required=True) if vessel.name in bounds.verdicts("used").due else vessel

    tanks = (_narrow_tank(block, bounds, tank) for tank in instance.tanks)
    return restated(instance, tanks, vessels=tuple(map(narrow_vessel, instance.vessels)))


def _ending_by(vessel: Vessel, period: int) -> Vessel:
    """The hire that is committed after that is the same for every plan."""
    committed = vessel.committed_until and min(vessel.committed_until, period)
    return vessel.replace(end_period=period, committed_until=committed)


def _narrow_tank(block: Any, bounds: Bounds, tank: PortTank) -> PortTank:
    def within(variable: Any, least: Series, most: Series) -> list[tuple[float, float]]:
        ranges = ((t, bounds.of(variable[tank.name, t])) for t in block.periods)
        return [(max(low, value_at(least, t)), min(high, value_at(most, t))) for t, (low, high) in ranges]

    rates = []
    for period, (lower, upper) in enumerate(within(block.rate, 0.0, tank.max_rate), 1):
        least, price = value_at(tank.min_rate, period), value_at(tank.unmet_price, period)
        # A least rate that may give way becomes hard once the user bounds the rate from below.
        rates.append((max(lower, min(least, upper) if price else least), upper, 0.0 if lower else price))
    stocks = within(block.port_inventory, tank.hard_floor, tank.capacity)
    columns = map(steady, (*zip(*rates, strict=True), *zip(*stocks, strict=True)))
    fields = ("min_rate", "max_rate", "unmet_price", "hard_floor", "capacity")
    changes: dict[str, Any] = dict(zip(fields, columns, strict=True))
    if market := tank.spot_market:
        limit = steady([most for _, most in within(block.spot, 0.0, market.limit)])
        changes["spot_market"] = market.replace(limit=limit)
    return tank.model_copy(update=changes)


def restrictions_of(block: Any, bounds: Bounds) -> Restrictions:
    instance, restrictions = block.instance.extended, Restrictions()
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
        if len(instance.products) > 1:
            shares = [bounds.of(block.amount_by_product[*node, name]) for name in instance.tanks_at(port)]
            least, most = max(least, sum(low for low, _ in shares)), min(most, sum(up for _, up in shares))
        most = 0.0 if node in closed or node in at_berth.ruled_out else most
        if most < min(value_at(ports[port].max_amount, period), most_moved(vessels[vessel], ports[port])):
            restrictions.most_moved[node] = most
        if node in at_berth.due:
            least = max(least, min(most, 1e-3 * vessels[vessel].capacity))
        if (least > 0 or node in due) and period not in docked[vessel]:
            restrictions.appointments.append(Appointment(vessel, port, period, period, least, most))
    return restrictions
