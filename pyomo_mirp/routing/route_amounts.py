"""One vessel's part of the linear program in `settlement`."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.linear_program import ABSENT, Floats, Indices, LinearProgram
from pyomo_mirp.plan import Stop
from pyomo_mirp.plan.leeway import Leeway
from pyomo_mirp.plan.transfers import stop_with, transfers_of
from pyomo_mirp.routing.plans import stowage_of, tidy

_EMPTY_SHARE = 1e-9


class RouteAmounts:
    """Its arrays are by stop, compartment and product.

    held[s] = held[s-1] + PT * (moved[s] + more[s] - less[s]), where `moved` is what the plan moves.
    """

    def __init__(
        self, instance: Instance, vessel: Vessel, route: Sequence[Stop], leeways: Sequence[Leeway]
    ) -> None:
        self._instance, self._vessel, self._route, self._leeways = instance, vessel, route, leeways
        products, self._hold = instance.products, instance.hold(vessel)
        self._tanks = [[instance.tanks_at(stop.port).get(p) for p in products] for stop in route]
        self._signs = np.array([[[tank.sign if tank else 0 for tank in row]] for row in self._tanks])
        self._first = np.array([[c.initial_cargo_of(p) for p in products] for c in self._hold])
        held = [self._first]
        for stop, signs in zip(route, self._signs, strict=True):
            if stop.stowage:
                held.append(np.array([[contents.get(p, 0.0) for p in products] for contents in stop.stowage]))
            else:
                held.append(self._after(held[-1], stop, signs[0]))
        self._held, self._moved = np.array(held[1:]), self._signs * np.diff(held, axis=0)

    def add_to(
        self,
        program: LinearProgram,
        balances: Mapping[str, Indices],
        berthed: Counter[tuple[str, int]],
        change_cost: float,
    ) -> None:
        route, signs, moved, shape = self._route, self._signs, self._moved, self._held.shape
        least, most, least_cargo, most_cargo = np.array(list(self._limits(berthed))).T
        sizes = self._sizes()
        is_used = (sizes.any(axis=0) | (self._first > 0))[None]
        worth = (
            self._reward_prices() + np.array([leeway.cargo_price for leeway in self._leeways])[:, None, None]
        )
        self._columns = program.add_columns(shape, 0.0, sizes, worth, where=is_used)
        loaded = signs * moved
        loaded[0] += self._first
        flow = program.add_rows(shape, loaded, loaded, where=is_used)
        program.add_entries(flow, self._columns)
        program.add_entries(flow[1:], self._columns[:-1], -1)
        program.add_entries(
            program.add_rows(len(route), least_cargo, most_cargo)[:, None, None], self._columns
        )

        amounts = moved.sum(axis=(1, 2))
        totals = program.add_rows(
            len(route), least - amounts, most - amounts, where=(most > 0) | (amounts > 0)
        )
        places = [
            list(zip(row, [stop.period] * len(row), strict=True))
            for stop, row in zip(route, self._tanks, strict=True)
        ]
        rows = np.array(
            [[[balances[tank.name][t - 1] if tank else ABSENT for tank, t in row]] for row in places]
        )
        prices = np.array(
            [
                [[value_at(tank.price, t) + tank.delivery_value if tank else 0.0 for tank, t in row]]
                for row in places
            ]
        )
        prices += np.array([leeway.price for leeway in self._leeways])[:, None, None]
        is_open = (totals != ABSENT) & ~np.array([leeway.is_fixed for leeway in self._leeways])
        may_change = is_used & (signs != 0) & is_open[:, None, None]
        if self._vessel.max_trips is not None:  # work of a new kind could start a trip
            may_change &= np.where(
                signs > 0, *((moved * (signs == s)).any(axis=(1, 2), keepdims=True) for s in (1, -1))
            )
        for sign, upper in ((1, math.inf), (-1, moved.clip(min=0))):
            change = program.add_columns(shape, 0.0, upper, sign * prices - change_cost, where=may_change)
            program.add_entries(flow, change, -sign * signs)
            program.add_entries(rows, change, sign)
            program.add_entries(totals[:, None, None], change, sign)

    def stops(self, values: Floats) -> tuple[Stop, ...]:
        products, noise = self._instance.products, _EMPTY_SHARE * self._vessel.capacity
        held = np.where(self._columns == ABSENT, 0.0, values[self._columns])
        moved = (self._signs * np.diff(held, axis=0, prepend=self._first[None])).sum(axis=1)
        return tuple(
            stop_with(
                stop.port,
                stop.period,
                {p: tidy(q) for p, q in zip(products, quantities, strict=True) if q > noise},
                stowage_of(products, after, noise) if self._vessel.compartments else (),
            )
            for stop, quantities, after in zip(self._route, moved.tolist(), held, strict=True)
        )

    def _after(self, held: Floats, stop: Stop, signs: Floats) -> Floats:
        """Where a stop needs no stowage, each product goes into its compartments in turn."""
        after, transfers = held.copy(), transfers_of(self._instance, stop)
        for number, product in enumerate(self._instance.products):
            left = signs[number] * transfers.get(product, 0.0)
            for place, compartment in enumerate(self._hold if left else ()):
                if compartment.may_hold(product):
                    after[place, number] = min(max(held[place, number] + left, 0.0), compartment.capacity)
                    left -= after[place, number] - held[place, number]
        return after

    def _sizes(self) -> Floats:
        """The most that may be held. A compartment stays with its product until the plan gives it another."""
        products, sizes = self._instance.products, np.zeros(self._held.shape)
        for place, compartment in enumerate(self._hold):
            contents = np.vstack([self._first[place], self._held[:, place]])
            filled = np.flatnonzero(contents.any(axis=1))
            if len(filled):
                latest = filled[
                    (np.searchsorted(filled, np.arange(1, len(contents)), "right") - 1).clip(min=0)
                ]
                sizes[np.arange(len(sizes)), place, contents[latest].argmax(axis=1)] = compartment.capacity
            else:
                allowed = [number for number, product in enumerate(products) if compartment.may_hold(product)]
                most_moved = max(allowed, key=lambda number: self._moved[:, :, number].sum())
                sizes[:, place, most_moved] = compartment.capacity
        return sizes

    def _reward_prices(self) -> Floats:
        """What the end reward pays for cargo, if the plan earns it."""
        prices, last = np.zeros(self._held.shape), self._route[-1]
        if last.period == self._instance.periods and (terms := reward_terms(self._instance, self._vessel)):
            by_product = [terms.prices[product] for product in self._instance.products]
            if (self._held[-1] * by_product).sum() > terms.travel.get(last.port, math.inf) + terms.fees:
                prices[-1] = by_product
        return prices

    def _limits(self, berthed: Counter[tuple[str, int]]) -> Iterator[tuple[float, float, float, float]]:
        """On each stop's amount and its cargo afterwards. A waiting vessel may take a free berth."""
        instance, vessel, route = self._instance, self._vessel, self._route
        ports, docked = {port.name: port for port in instance.ports}, vessel.docked_at(instance.periods)
        cargoes = self._held.sum(axis=(1, 2)).tolist()
        for stop, following, cargo, leeway in zip(
            route, [*route[1:], None], cargoes, self._leeways, strict=True
        ):
            port, onward = ports[stop.port], following and ports[following.port]
            least, most = value_at(port.min_amount, stop.period), value_at(port.max_amount, stop.period)
            least, most = max(least, leeway.least), min(most, leeway.most)
            if instance.full_loads or leeway.is_fixed:
                least = most = stop.amount
            elif not stop.amount:
                is_free = most and not (
                    least or value_at(port.berth_fee, stop.period) or stop.period in docked
                )
                if is_free and berthed[stop.port, stop.period] < port.berths:
                    berthed[stop.port, stop.period] += 1
                else:
                    least = most = 0.0

            least_cargo, most_cargo = 0.0, min(vessel.most_aboard(port), vessel.most_aboard(onward or port))
            if instance.full_or_empty_departures and not (onward and port.shares_region_with(onward)):
                least_cargo = most_cargo = vessel.capacity if port.sign > 0 else 0.0
            is_empty = cargo <= _EMPTY_SHARE * vessel.capacity
            if vessel.empty_discount and onward and port.is_ballast_leg_to(onward) and is_empty:
                most_cargo = 0.0
            yield least, most, least_cargo, most_cargo
