"""Where each vessel can sail, at what toll, and where it is due, as arrays."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from pyomo_mirp.instance import Instance, Series, Voyage
from pyomo_mirp.routing import layout
from pyomo_mirp.routing.layout import Array
from pyomo_mirp.routing.restrictions import Appointment, Restrictions


def sailing_tables(
    instance: Instance, restrictions: Restrictions, vessels: Array, most_aboard: Array
) -> tuple[Array, Array, Array]:
    """The legs, the tables that find them, and the costs that vary. Like vessels share one table."""
    index = {port.name: number for number, port in enumerate(instance.ports)}
    numbers: dict[tuple[int, int, Series], int] = {}
    series: dict[Series, int] = {}

    def number(voyage: Voyage) -> int:
        leg = (index[voyage.destination], min(voyage.time, instance.periods), voyage.cost)
        return numbers.setdefault(leg, len(numbers))

    owned: dict[str | None, list[tuple[int, int, int]]] = {
        None: [(at, at, number(Voyage(origin=port, destination=port, time=1))) for port, at in index.items()]
    }
    for voyage in instance.voyages:
        entry = (index[voyage.origin], index[voyage.destination], number(voyage))
        owned.setdefault(voyage.vessel, []).append(entry)
    for name, origin, destination in sorted(restrictions.barred_legs):
        if origin != destination:
            owned.setdefault(name, []).append((index[origin], index[destination], -1))
    kinds: dict[tuple[tuple[tuple[int, int, int], ...], bytes], int] = {}
    vessels["kind"] = [
        kinds.setdefault((tuple(owned.get(vessel.name, ())), too_shallow.tobytes()), len(kinds))
        for vessel, too_shallow in zip(instance.vessels, most_aboard < 0, strict=True)
    ]

    legs = np.zeros(len(numbers), layout.LEG)
    for (to, time, cost), leg in numbers.items():
        varies = isinstance(cost, tuple)
        legs[leg] = (np.max(cost), to, time, series.setdefault(cost, len(series)) if varies else -1)
    cost_sums = np.zeros((len(series), instance.periods + 1))
    for costs, row in series.items():
        cost_sums[row, 1:] = np.cumsum(costs)
    first_leg = np.full((len(kinds), len(index), len(index)), -1, np.int32)
    for (own, is_barred), table in zip(kinds, first_leg, strict=True):
        for start, end, leg in (*owned[None], *own):
            if start == end or not is_barred[end]:
                table[start, end] = leg
        if (missing := table < 0).any():
            table[missing] = _quickest_ways(table, legs)[0][missing]
    waiting = legs["cost"][np.diagonal(first_leg, axis1=1, axis2=2)]
    vessels["pays_to_wait"] = waiting[vessels["kind"]].any(axis=1)
    return legs, first_leg, cost_sums


def _quickest_ways(table: Array, legs: Array) -> tuple[Array, Array]:
    """By origin and destination: the first leg of the quickest way, or -1, and the way's time."""
    is_direct = (table >= 0) & (legs["destination"][table] == np.arange(len(table)))
    graph = csr_array(np.where(is_direct, legs["time"][table], 0))
    # Searching backwards from a destination, the predecessor of a port is the next port on its way.
    times, via = (found.T for found in csgraph.dijkstra(graph.T, return_predecessors=True))
    return np.where(via >= 0, np.take_along_axis(table, np.maximum(via, 0), axis=1), -1), times


def duty_tables(
    instance: Instance, restrictions: Restrictions, vessels: Array, legs: Array, first_leg: Array
) -> tuple[Array, Array]:
    """The duties of all vessels that have any, and the ways to them. A vessel's last duty is its end."""
    index = {port.name: number for number, port in enumerate(instance.ports)}
    quickest: dict[int, tuple[Array, Array]] = {}
    duties: list[tuple[float, float, int, int, int, bool]] = []
    ways = []
    for vessel, record in zip(instance.vessels, vessels, strict=True):
        due = [appointment for appointment in restrictions.appointments if appointment.vessel == vessel.name]
        due += [Appointment(vessel.name, d.port, d.first_period, d.last_period) for d in vessel.dockings]
        end = vessel.last_period(instance.periods)
        if not (due or vessel.end_port or end < instance.periods) or record["start_period"] > end:
            continue
        record["has_duties"], record["first_duty"] = True, len(duties)
        if (kind := int(record["kind"])) not in quickest:
            quickest[kind] = _quickest_ways(first_leg[kind], legs)
        first_legs, times = quickest[kind]
        for _, name, first, last, least, most in sorted(due, key=lambda duty: duty.first_period):
            if first <= end:
                port = index[name]
                duties.append((least, most, port, first, min(last, end), False))
                ways.append((first_legs[:, port], first - np.maximum(times[:, port], 1)))
        port = index[vessel.end_port] if vessel.end_port else -1
        duties.append((0.0, 0.0, port, end, end, True))
        ways.append((first_legs[:, port], end - (times[:, port] if vessel.end_port else 0)))
    table = np.zeros((len(ways), len(index)), layout.WAY)
    for row, (leg, latest) in zip(table, ways, strict=True):
        row["leg"], row["latest"] = leg, np.maximum(latest, 0)
    return np.array(duties, layout.DUTY), table


def budget_tables(instance: Instance, restrictions: Restrictions, cargo: float) -> tuple[Array, Array]:
    """The tolls and limits, scaled so that a typical voyage too many weighs like so much cargo."""
    ports = {port.name: number for number, port in enumerate(instance.ports)}
    vessels = {vessel.name: number for number, vessel in enumerate(instance.vessels)}
    tolls = np.zeros((len(restrictions.budgets), len(vessels), len(ports), len(ports)))
    limits = np.zeros(len(tolls))
    for number, budget in enumerate(restrictions.budgets):
        scale = cargo / np.abs(list(budget.tolls.values())).mean()
        limits[number] = scale * budget.limit
        for (vessel, origin, destination), toll in budget.tolls.items():
            tolls[number, vessels[vessel], ports[origin], ports[destination]] = scale * toll
    return tolls, limits
