"""The `quadratic` formulation: positions replace arcs, and only binaries are multiplied, as Leap demands."""

import math

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.paths import shortest_paths
from pyomo_mirp.model.berths import BERTHS
from pyomo_mirp.model.big_m_reward import add_big_m_reward
from pyomo_mirp.model.builder import Builder
from pyomo_mirp.model.cargo import CARGO, add_departure_rules, add_draft
from pyomo_mirp.model.network import Network
from pyomo_mirp.model.routes import ROUTE_TERMS
from pyomo_mirp.model.tanks import TANKS


def _add_positions(builder: Builder) -> None:
    """Add the binary `at_port` (x), and `sails`, `finishes` and `used` as expressions of it.

    x[m] <= sum of x[n] over arcs n -> m, except at the start
    x[p,t] * sum of x[q,u] <= 0, over q != p and t <= u < t + the least time from p to q
    x[n] <= sum of x[m] over arcs n -> m, where the route must not end
    sails[n -> m] = x[n] * x[m]
    """
    block, last = builder.block, builder.instance.periods
    at_port = builder.variables("at_port", block.nodes, pyo.Binary)
    sails = {arc.key: at_port[arc.tail] * at_port[arc.head] for n in builder.networks for arc in n.arcs}
    finishes = {}
    for network in builder.networks:
        least_time = _least_times(builder.instance, network)
        reachable = set(network.nodes)
        for node in network.nodes:
            vessel, port, period = node
            if node != network.start:
                before = pyo.quicksum([at_port[arc.tail] for arc in network.arcs_in[node]])
                builder.rows("has_predecessor")[node] = at_port[node] <= before
            too_soon = [
                at_port[vessel, other, then]
                for other in builder.ports
                for then in range(
                    period, int(min(period + least_time.get((port, other), math.inf), last + 1))
                )
                if (vessel, other, then) in reachable
            ]
            if too_soon:
                # CPLEX refuses this row as an equality.
                builder.rows("one_place")[node] = at_port[node] * pyo.quicksum(too_soon) <= 0
            finishes[node] = at_port[node] - pyo.quicksum([sails[arc.key] for arc in network.arcs_out[node]])
        for node in network.no_ends:
            after = pyo.quicksum([at_port[arc.head] for arc in network.arcs_out[node]])
            builder.rows("route_goes_on")[node] = at_port[node] <= after
    builder.expressions("sails", sails)
    builder.expressions("finishes", finishes)
    builder.expressions("used", {n.vessel.name: at_port[n.start] if n.start else 0 for n in builder.networks})


def _least_times(instance: Instance, network: Network) -> dict[tuple[str, str], float]:
    """The least time between ports. Refuses a voyage that positions alone cannot tell from a detour."""
    legs = instance.legs(network.vessel)
    sailed = {(arc.key[1], arc.key[3]) for arc in network.arcs}
    times = {key: float(leg.time) for key, leg in legs.items() if key in sailed}
    ports = [port.name for port in instance.ports]
    least = shortest_paths(ports, times)
    for (origin, destination), time in times.items():
        for via in ports:
            detour = least.get((origin, via), math.inf) + least.get((via, destination), math.inf)
            if via not in (origin, destination) and detour <= time:
                raise ValueError(
                    "the quadratic formulation is exact only if every detour takes longer than the direct "
                    f"voyage, but {network.vessel.name} takes {time:g} periods from {origin} "
                    f"to {destination} and {detour:g} by way of {via}; use the flow formulation"
                )
    return least


QUADRATIC = (
    _add_positions,
    *ROUTE_TERMS,
    *BERTHS,
    *TANKS,
    *CARGO,
    add_departure_rules,
    add_draft,
    add_big_m_reward,
)
