"""The `quadratic` formulation: positions replace arcs, and only binaries are multiplied, as Leap demands."""

import math
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.paths import shortest_paths
from pyomo_mirp.model.berths import BERTHS
from pyomo_mirp.model.big_m_reward import add_big_m_reward
from pyomo_mirp.model.builder import Builder
from pyomo_mirp.model.cargo import CARGO, add_departure_rules, add_draft
from pyomo_mirp.model.network import ArcKey, Network
from pyomo_mirp.model.routes import ROUTE_TERMS
from pyomo_mirp.model.tanks import TANKS


def _add_positions(builder: Builder) -> None:
    """Add the binary `at_port` (x), and `sails`, `finishes` and `used` as expressions of it.

    x[m] <= sum of x[n] over arcs n -> m, except at the start
    x[p,t] * sum of x[q,u] <= 0, over q != p and t <= u < t + the least time from p to q
    x[n] <= sum of x[m] over arcs n -> m, where the route must not end
    sails[n -> m] = x[n] * x[m]

    Where a detour is as quick as the voyage, `sails_direct` takes the place of that product, and of x[n] in
    the first row.
    """
    block, last = builder.block, builder.instance.periods
    at_port = builder.variables("at_port", block.nodes, pyo.Binary)
    least_times = [_least_times(builder.instance, network) for network in builder.networks]
    direct = _add_direct_voyages(builder, least_times)
    sails = {arc.key: at_port[arc.tail] * at_port[arc.head] for n in builder.networks for arc in n.arcs}
    sails |= direct
    finishes = {}
    for network, least_time in zip(builder.networks, least_times, strict=True):
        reachable = set(network.nodes)
        for node in network.nodes:
            vessel, port, period = node
            if node != network.start:
                before = pyo.quicksum([direct.get(a.key, at_port[a.tail]) for a in network.arcs_in[node]])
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


def _add_direct_voyages(
    builder: Builder, least_times: list[dict[tuple[str, str], float]]
) -> dict[ArcKey, Any]:
    """Add the binary `sails_direct` for the arcs that their two ends alone cannot tell from a detour.

    sails_direct <= x at either end, and sails_direct + sum of x <= 1 in each period between them
    """
    at_port, arcs = builder.block.at_port, []
    for network, least in zip(builder.networks, least_times, strict=True):
        has_detour = {
            (origin, destination)
            for (origin, destination), leg in builder.instance.legs(network.vessel).items()
            for via in builder.ports.keys() - {origin, destination}
            if least.get((origin, via), math.inf) + least.get((via, destination), math.inf) <= leg.time
        }
        arcs += [arc for arc in network.arcs if (arc.tail[1], arc.head[1]) in has_detour]
    if not arcs:
        return {}
    positions = defaultdict(list)
    for (vessel, _, period), present in at_port.items():
        positions[vessel, period].append(present)
    direct = builder.variables("sails_direct", [arc.key for arc in arcs], pyo.Binary)
    rows = builder.rows("direct_voyage")
    for key, tail, head, *_ in arcs:
        rows[*key, tail[2]], rows[*key, head[2]] = direct[key] <= at_port[tail], direct[key] <= at_port[head]
        for period in range(tail[2] + 1, head[2]):
            rows[*key, period] = direct[key] + pyo.quicksum(positions[key[0], period]) <= 1
    return dict(direct.items())


def _least_times(instance: Instance, network: Network) -> dict[tuple[str, str], float]:
    sailed = {(arc.key[1], arc.key[3]) for arc in network.arcs}
    times = {key: float(leg.time) for key, leg in instance.legs(network.vessel).items() if key in sailed}
    return shortest_paths([port.name for port in instance.ports], times)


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
