"""Vessels merged into classes and ports into areas. Each has its members' best, so no plan is lost."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.linear_program import Floats, Indices

_EVERY_VESSEL = -1
_LEGS_PER_TANK = 8
"""A class's calls at one tank take about as long to solve as so many legs."""
_SIZES_KEPT = 4
"""Ports are merged before fewer classes than this are left, since mixing sizes costs more of the bound."""


def field_of(parts: Iterable[Any], name: str) -> Floats:
    """A number of each port, tank or vessel; NaN where it is None."""
    return np.array([getattr(part, name) for part in parts], dtype=float)


def least_by(shape: int | tuple[int, ...], index: Any, values: Any) -> Floats:
    """A table of the least of the values at each index; inf where there is none."""
    table = np.full(shape, np.inf)
    np.minimum.at(table, index, values)
    return table


def most_by(shape: int | tuple[int, ...], index: Any, values: Any) -> Floats:
    return -least_by(shape, index, -values)


class _Voyages(NamedTuple):
    owner: Indices
    origin: Indices
    destination: Indices
    time: Floats
    cost: Floats
    """The least in any period."""


class Network:
    """What each class can sail, on at most about `most_legs` legs in all.

    Tables of legs are by class, origin and destination, and hold inf where there is none. A leg from an
    area to itself joins two of its ports; waiting is not a leg.
    """

    def __init__(self, instance: Instance, most_legs: int, merge_like_vessels: bool) -> None:
        self.instance = instance
        ports, vessels = instance.ports, instance.vessels
        self.port_index = {port.name: index for index, port in enumerate(ports)}
        self.sign = field_of(ports, "sign")
        """0 where vessels both load and discharge."""
        self.start_port = np.array([self.port_index[vessel.start_port] for vessel in vessels], dtype=int)
        voyages = self._voyages()

        most_classes = max(1, most_legs // (_LEGS_PER_TANK * len(instance.tanks)))
        sizes = max(1, min(_SIZES_KEPT, most_classes, len({vessel.capacity for vessel in vessels})))
        self.area_of = _areas(self.sign, voyages, most_areas=math.isqrt(most_legs // sizes))
        self.areas = int(self.area_of.max()) + 1
        self.area_sign = most_by(self.areas, self.area_of, self.sign)
        most_classes = max(1, min(most_classes, most_legs // self.areas**2))
        merges = merge_like_vessels or len(vessels) > most_classes
        aboard = _most_aboard(instance)
        room = np.reshape(
            [[vessel.room_for(product) for product in instance.products] for vessel in vessels],
            (len(vessels), len(instance.products)),
        )
        self.class_of = (
            _classes(instance, voyages, np.hstack([aboard, room]), most_classes)
            if merges
            else np.arange(len(vessels))
        )
        self.classes = int(self.class_of.max(initial=0)) + 1
        self.most_aboard = most_by((self.classes, len(ports)), self.class_of, aboard)
        """By class and port; negative where the class cannot call."""
        self.room = most_by((self.classes, len(instance.products)), self.class_of, room)
        """By class and product."""
        self.least_capacity = least_by(self.classes, self.class_of, field_of(vessels, "capacity"))

        voyages = self._by_class(voyages)
        group, origin, destination, _, cost = voyages
        waits = origin == destination
        self.waiting_cost = least_by(self.most_aboard.shape, (group[waits], origin[waits]), cost[waits])
        """By class and port."""
        self.time, self.cargo, self.cost = self._legs(voyages)
        """`cargo` and `cost` are two tables each: with the least cargo aboard, and with the most."""

    def _legs(self, voyages: _Voyages) -> tuple[Floats, Floats, Floats]:
        instance, sign = self.instance, self.sign
        group, origin, destination, time, cost = voyages
        most = np.minimum(self.most_aboard[group, origin], self.most_aboard[group, destination])
        sailable = (origin != destination) & (most >= 0) & (time < instance.periods)
        regions = [f"region {port.region}" if port.region else f"port {port.name}" for port in instance.ports]
        region = np.unique(regions, return_inverse=True)[1]
        full_or_empty = instance.full_or_empty_departures & (region[origin] != region[destination])
        is_full, is_empty = full_or_empty & (sign[origin] > 0), full_or_empty & (sign[origin] < 0)
        discount = most_by(self.classes, self.class_of, field_of(instance.vessels, "empty_discount")).clip(0)

        def least(values: Floats) -> Floats:
            leg = group, self.area_of[origin], self.area_of[destination]
            return least_by((self.classes, self.areas, self.areas), leg, np.where(sailable, values, np.inf))

        light_cargo = least(np.where(is_full, np.minimum(self.least_capacity[group], most), 0))
        light_cost = least(cost * (1 - discount[group] * (sign[origin] <= 0) * (sign[destination] >= 0)))
        laden_cargo, laden_cost = -least(-most), least(np.where(is_empty, np.inf, cost))
        return least(time), np.array([light_cargo, laden_cargo]), np.array([light_cost, laden_cost])

    def first_service(self) -> Floats:
        """The earliest period in which a vessel can move cargo at each port."""
        vessels = self.instance.vessels
        start, period = (self.class_of, self.area_of[self.start_port]), field_of(vessels, "start_period")
        shape, loads = (self.classes, self.areas), self.area_sign >= 0
        anyhow = self._arrivals(least_by(shape, start, period))
        has_cargo = least_by(shape, start, np.where(field_of(vessels, "cargo_at_start") > 0, period, np.inf))
        laden = self._arrivals(np.where(loads, anyhow, has_cargo))
        return laden.min(axis=0)[self.area_of]

    def _arrivals(self, earliest: Floats) -> Floats:
        """Bellman-Ford, for all classes at once."""
        while ((onward := (earliest[:, :, None] + self.time).min(axis=1)) < earliest).any():
            earliest = np.minimum(earliest, onward)
        return earliest

    def _voyages(self) -> _Voyages:
        """With free waiting wherever the instance sets no cost for all vessels."""
        instance, port = self.instance, self.port_index
        owners = {None: _EVERY_VESSEL} | {v.name: index for index, v in enumerate(instance.vessels)}
        rows = [
            (owners[v.vessel], port[v.origin], port[v.destination], v.time, min(values_of(v.cost)))
            for v in instance.all_legs
        ]
        charged = {row[1] for row in rows if row[1] == row[2] and row[0] == _EVERY_VESSEL}
        rows += [(_EVERY_VESSEL, index, index, 1, 0) for index in port.values() if index not in charged]
        table = np.array(rows, dtype=float).T
        owner, origin, destination = table[:3].astype(int)
        return _Voyages(owner, origin, destination, table[3], table[4])

    def _by_class(self, voyages: _Voyages) -> _Voyages:
        """With classes for owners. A voyage for all is open to a class unless each member has its own."""
        ports = len(self.sign)
        (own,), (shared,) = np.nonzero(voyages.owner >= 0), np.nonzero(voyages.owner == _EVERY_VESSEL)
        owning = self.class_of[voyages.owner[own]]
        replaced = np.zeros((self.classes, ports, ports), dtype=int)
        np.add.at(replaced, (owning, voyages.origin[own], voyages.destination[own]), 1)
        members = np.bincount(self.class_of, minlength=self.classes).clip(min=1)[:, None]
        sharing, which = np.nonzero(
            replaced[:, voyages.origin[shared], voyages.destination[shared]] < members
        )
        kept = np.concatenate([own, shared[which]])
        return _Voyages(*(column[kept] for column in voyages))._replace(
            owner=np.concatenate([owning, sharing])
        )


def _most_aboard(instance: Instance) -> Floats:
    """`Vessel.most_aboard` for every vessel and port."""
    capacity, empty, full = (
        field_of(instance.vessels, name)[:, None] for name in ("capacity", "empty_draft", "full_draft")
    )
    limit = field_of(instance.ports, "max_draft")
    with np.errstate(all="ignore"):
        shares = np.where(limit < full, ((limit - empty) / (full - empty)).clip(min=-1), 1.0)
    for row, vessel in zip(shares, instance.vessels, strict=True):
        if vessel.ports is not None:
            row[~np.isin([port.name for port in instance.ports], vessel.ports)] = -1
    return capacity * shares


def _classes(instance: Instance, voyages: _Voyages, limits: Floats, most_classes: int) -> Indices:
    """Like vessels share a class. If that leaves too many, so do those nearest in capacity.

    `limits` has a row for each vessel.
    """
    vessels = instance.vessels
    own_legs = np.bincount(voyages.owner + 1, voyages.time + voyages.cost, len(vessels) + 1)[1:]
    traits = [field_of(vessels, name) for name in ("capacity", "hire", "full_draft", "empty_discount")]
    traits += [own_legs.astype(float), field_of(vessels, "max_trips") + 1, *limits.T]
    kinds, kind_of = np.unique(np.nan_to_num(traits).T, axis=0, return_inverse=True)
    steps = np.diff(np.log(kinds[:, 0]))
    starts_class = np.sort(np.argsort(-steps, kind="stable")[: most_classes - 1]) + 1
    return np.searchsorted(starts_class, kind_of.ravel(), side="right")


def _areas(sign: Floats, voyages: _Voyages, most_areas: int) -> Indices:
    """If there are too many ports, each joins the nearest of its kind among some that lie far apart."""
    ports = len(sign)
    if ports <= most_areas:
        return np.arange(ports)
    apart = least_by((ports, ports), (voyages.origin, voyages.destination), voyages.time)
    no_leg = 2 * voyages.time.max()
    apart = np.where(sign[:, None] == sign, np.minimum(apart, apart.T).clip(max=no_leg), np.inf)
    np.fill_diagonal(apart, 0)
    centres = [0]
    nearest = apart[0]
    while len(centres) < most_areas or np.isinf(nearest).any():
        centres.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, apart[centres[-1]])
    return apart[centres].argmin(axis=0)
