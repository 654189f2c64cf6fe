"""Where each vessel can sail, at what toll, and where it is due, as arrays."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.instance import Instance, Series
from pyomo_mirp.routing.kernel.data import NONE, Duty, Leg, Vessel, Way
from pyomo_mirp.routing.records import Grid, Table, grid, numbers_of, table
from pyomo_mirp.routing.restrictions import Appointment, Restrictions


class Network(NamedTuple):
    """The fields of `Problem` with these names."""

    legs: Table[Leg]
    first_leg: NDArray[np.int32]
    leg_cost_sums: Any


def build_network(
    instance: Instance, restrictions: Restrictions, vessels: Table[Vessel], cannot_enter: NDArray[np.bool_]
) -> Network:
    """Also sets each vessel's class, and whether it pays to wait."""
    index = numbers_of(instance.ports)
    numbers: dict[tuple[int, int, Series], int] = {}

    def number(destination: int, time: int, cost: Series) -> int:
        return numbers.setdefault((destination, min(time, instance.periods), cost), len(numbers))

    owned: dict[str | None, list[tuple[int, int, int]]] = defaultdict(list)
    owned[None] = [(at, at, number(at, 1, 0.0)) for at in index.values()]
    for voyage in instance.all_legs:
        to = index[voyage.destination]
        owned[voyage.vessel].append((index[voyage.origin], to, number(to, voyage.time, voyage.cost)))
    for name, origin, destination in sorted(restrictions.barred_legs):
        if origin != destination:
            owned[name].append((index[origin], index[destination], NONE))
    classes: dict[tuple[tuple[tuple[int, int, int], ...], bytes], int] = {}
    vessels["vessel_class"] = [
        classes.setdefault((tuple(owned[vessel.name]), barred.tobytes()), len(classes))
        for vessel, barred in zip(instance.vessels, cannot_enter, strict=True)
    ]

    legs, series = table(Leg, len(numbers)), dict[Series, int]()
    legs[:] = [
        (max(cost), to, time, series.setdefault(cost, len(series)))
        if isinstance(cost, tuple)
        else (cost, to, time, NONE)
        for to, time, cost in numbers
    ]
    cost_sums = np.zeros((len(series), instance.periods + 1))
    for costs, row in series.items():
        cost_sums[row, 1:] = np.cumsum(costs)
    first_leg = np.full((len(classes), len(index), len(index)), NONE, np.int32)
    for (own, is_barred), of_class in zip(classes, first_leg, strict=True):
        for start, end, leg in (*owned[None], *own):
            if start == end or not is_barred[end]:
                of_class[start, end] = leg
        if (missing := of_class == NONE).any():
            of_class[missing] = _quickest_ways(of_class, legs)[0][missing]
    waiting = legs["cost"][np.diagonal(first_leg, axis1=1, axis2=2)]
    vessels["pays_to_wait"] = waiting[vessels["vessel_class"]].any(axis=1)
    return Network(legs, first_leg, cost_sums)


def _is_direct(first_leg: NDArray[np.int32], legs: Table[Leg]) -> NDArray[np.bool_]:
    return (first_leg != NONE) & (legs["destination"][first_leg] == np.arange(first_leg.shape[-1]))


def _quickest_ways(first_leg: NDArray[np.int32], legs: Table[Leg]) -> tuple[NDArray[Any], NDArray[Any]]:
    """By origin and destination: the first leg of the quickest way, or NONE, and the way's time."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and most instances have every leg

    graph = csr_array(np.where(_is_direct(first_leg, legs), legs["time"][first_leg], 0))
    # Searching backwards from a destination, the predecessor of a port is the next port on its way.
    times, via = (found.T for found in csgraph.dijkstra(graph.T, return_predecessors=True))
    return np.where(via >= 0, np.take_along_axis(first_leg, np.maximum(via, 0), axis=1), NONE), times


def nearness(network: Network, signs: NDArray[Any]) -> tuple[Any, Any]:
    """`Problem.nearest_ports` and `Problem.distances`. Ports with no direct leg count as far apart."""
    legs, first_leg, _ = network
    is_direct = _is_direct(first_leg, legs)
    counts = is_direct.sum(axis=0)

    def mean_of(values: NDArray[Any]) -> NDArray[Any]:
        means = np.where(is_direct, values[first_leg], 0.0).sum(axis=0) / np.maximum(counts, 1)
        means[counts == 0] = means.max(initial=0.0)
        np.fill_diagonal(means, 0.0)
        return means

    times, costs = mean_of(legs["time"]), mean_of(legs["cost"])
    kinds = np.flatnonzero(signs >= 0), np.flatnonzero(signs <= 0)
    nearest = [ports[np.lexsort((costs[:, ports], times[:, ports]))] for ports in kinds]
    return np.ascontiguousarray(np.hstack(nearest), np.uint16), times


def duty_tables(
    instance: Instance, restrictions: Restrictions, vessels: Table[Vessel], network: Network
) -> tuple[Table[Duty], Grid[Way]]:
    """The duties of all vessels that have any, and the ways to them. A vessel's last duty is its end."""
    index = numbers_of(instance.ports)
    quickest: dict[int, tuple[NDArray[Any], NDArray[Any]]] = {}
    duties: list[tuple[float, float, int, int, int, bool]] = []
    ways = []
    for vessel, record in zip(instance.vessels, vessels, strict=True):
        due = [appointment for appointment in restrictions.appointments if appointment.vessel == vessel.name]
        due += [Appointment(vessel.name, d.port, d.first_period, d.last_period) for d in vessel.dockings]
        end = vessel.last_period(instance.periods)
        if not (due or vessel.end_port or end < instance.periods) or record.start_period > end:
            continue
        record.has_duties, record.first_duty = True, len(duties)
        if record.vessel_class not in quickest:
            quickest[record.vessel_class] = _quickest_ways(
                network.first_leg[record.vessel_class], network.legs
            )
        first_legs, times = quickest[record.vessel_class]
        for _, name, first, last, least, most in sorted(due, key=lambda duty: duty.first_period):
            if first <= end:
                port = index[name]
                duties.append((least, most, port, first, min(last, end), False))
                ways.append((first_legs[:, port], first - np.maximum(times[:, port], 1)))
        port = index[vessel.end_port] if vessel.end_port else NONE
        duties.append((0.0, 0.0, port, end, end, True))
        ways.append((first_legs[:, port], end - (times[:, port] if vessel.end_port else 0)))
    duty_table, way_grid = table(Duty, len(duties)), grid(Way, len(ways), len(index))
    for number, (row, (first_leg, latest)) in enumerate(zip(way_grid, ways, strict=True)):
        duty_table[number] = duties[number]
        row["first_leg"], row["latest"] = first_leg, np.maximum(latest, 0)
    return duty_table, way_grid


def budget_tables(instance: Instance, restrictions: Restrictions, cargo: float) -> tuple[Any, Any]:
    """The tolls and limits, scaled so that a typical voyage too many weighs like so much cargo."""
    ports = numbers_of(instance.ports)
    vessels = numbers_of(instance.vessels)
    tolls = np.zeros((len(restrictions.budgets), len(vessels), len(ports), len(ports)))
    limits = np.zeros(len(tolls))
    for number, budget in enumerate(restrictions.budgets):
        scale = cargo / np.abs(list(budget.tolls.values())).mean()
        limits[number] = scale * budget.limit
        for (vessel, origin, destination), toll in budget.tolls.items():
            tolls[number, vessels[vessel], ports[origin], ports[destination]] = scale * toll
    return tolls, limits
