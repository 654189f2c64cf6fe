"""The vessels' side of the relaxation: each class's totals over the whole horizon."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.linear_program import Floats, Indices, LinearProgram
from pyomo_mirp.planner.totals.network import Network, field_of, least_by, most_by
from pyomo_mirp.planner.totals.tanks import Tanks

_ROUNDING = 1e-4
"""Of a cargo. A need that is so little above a whole number of cargoes is not rounded up."""
_MOST_REWARD_WORK = 300_000
"""Vessels times legs, up to which the end reward's own terms are quick to work out."""


class Fleet:
    """Adds, for each class and area:

        starts + legs in = calls = legs out + ends
        initial cargo + cargo in + sign * moved = cargo out + cargo at the ends

    and for each class:

        periods in port + periods at sea = the durations of its vessels' routes

    Cargo is all products together. Each leg and each end has two columns, with the least cargo that it can
    carry and with the most. A part cargo is a mix of the two, so a leg's capacity needs no row.
    """

    def __init__(self, program: LinearProgram, network: Network, tanks: Tanks, whole_calls: bool) -> None:
        self.program, self.network, self.tanks = program, network, tanks
        self.instance, self.unit = network.instance, tanks.unit
        self._start_period = field_of(self.instance.vessels, "start_period")
        self._last_period = np.fmin(field_of(self.instance.vessels, "end_period"), self.instance.periods)
        self._in_dock = [vessel.docked_at(self.instance.firm_periods) for vessel in self.instance.vessels]
        """To miss a docking in the look-ahead leaves a plan valid."""
        self._most_aboard = self._in_units(network.most_aboard)
        shape = network.classes, network.areas
        self._arrivals, self._departures, self._cargo = (program.add_rows(shape, 0, 0) for _ in range(3))
        self._time = program.add_rows(network.classes, 0, 0)
        self._add_vessels()
        self._add_legs()
        self._add_ends()
        self.moved = self._add_calls(whole_calls)
        """By class and tank."""
        self._add_products()
        self._add_trips()

    def _in_units(self, cargo: Floats) -> Floats:
        return cargo.clip(0, self.tanks.most_cargo) / self.unit

    def _add_vessels(self) -> None:
        """periods until its last docking ends <= duration <= periods available * used
        duration <= committed periods * used + further periods on hire

        Some vessel must also last until the last service that a tank needs.
        """
        program, network, instance = self.program, self.network, self.instance
        vessels, periods = instance.vessels, instance.periods
        available, early_reward = self._until(self._last_period), field_of(vessels, "early_finish_reward")
        undocked = np.array([max(in_dock, default=0) for in_dock in self._in_dock])
        first_fee = self._least("call_fee")[network.start_port] * field_of(vessels, "call_begun")
        self._used = used = program.add_columns(
            len(vessels),
            lower=(undocked > 0) | ((field_of(vessels, "required") > 0) & (self._start_period <= periods)),
            upper=available > 0,
            objective=early_reward * self._until(periods) + first_fee - field_of(vessels, "cost_of_use"),
            integer=True,
        )
        hire, committed = field_of(vessels, "hire"), [len(v.committed_periods(periods)) for v in vessels]
        program.constant -= float(hire @ committed)
        self._duration = program.add_columns(len(vessels), self._until(undocked), objective=-early_reward)
        on_hire = program.add_columns(len(vessels), objective=-hire, where=hire > 0)
        self._at_most(self._duration, (used, committed), (on_hire, 1), where=hire > 0)
        self._at_most(self._duration, (used, available))
        start = network.class_of, network.area_of[network.start_port]
        program.add_entries(self._arrivals[start], used)
        program.add_entries(self._cargo[start], used, field_of(vessels, "cargo_at_start") / self.unit)
        program.add_entries(self._time[network.class_of], self._duration, -1)
        if (hire + early_reward).any() and (last := self.tanks.last_service.max()):
            program.add_entries(program.add_rows((), 1, 1), self._lasts_until(last))

    def _least(self, fee: str) -> Floats:
        """Of each port, in any period."""
        return self.tanks.table(fee, self.instance.ports).min(axis=1)

    def _until(self, period: ArrayLike) -> Floats:
        """The duration of each vessel's route if it ends in this period."""
        return (np.asarray(period) - self._start_period + 1).clip(min=0)

    def _lasts_until(self, period: float) -> Indices:
        """For each vessel, a binary that is 1 only if its route ends in this period or later."""
        lasts = self.program.add_columns(self._used.shape, upper=self._last_period >= period, integer=True)
        self._at_most(lasts, (self._used, 1))
        self._at_most(lasts, (self._duration, 1 / self._until(period).clip(min=1)))
        return lasts

    def _add_legs(self) -> None:
        """Each class makes a whole number of voyages from production to consumption ports."""
        program, network = self.program, self.network
        legs = program.add_columns(network.cost.shape, objective=-network.cost, where=network.cost < np.inf)
        cargo = self._in_units(network.cargo)
        program.add_entries(self._departures[:, :, None], legs)
        program.add_entries(self._arrivals[:, None, :], legs)
        program.add_entries(self._cargo[:, :, None], legs, -cargo)
        program.add_entries(self._cargo[:, None, :], legs, cargo)
        program.add_entries(self._time[:, None, None], legs, network.time - 1)
        outward = network.area_sign[:, None] > network.area_sign
        self._make_whole((network.classes, 1, 1), legs, counted=outward)

    def _add_ends(self) -> None:
        """A route ends with or without the end reward, and at its vessel's `end_port` if there is one."""
        program, network, vessels = self.program, self.network, self.instance.vessels
        shape = network.classes, network.areas
        least, most = np.zeros(shape), most_by(shape[::-1], network.area_of, self._most_aboard.T).T
        if self.instance.full_or_empty_departures:
            most *= network.area_sign > 0
            least = np.minimum(most, network.least_capacity[:, None] / self.unit)
        cargo = np.array([least, most])
        price, cost = self._reward_terms()
        reward = price[:, None] * self.unit * cargo - cost
        plain = program.add_columns(cargo.shape)
        rewarded = program.add_columns(cargo.shape, objective=reward, where=reward > 0)
        program.add_entries(self._departures, [plain, rewarded])
        program.add_entries(self._cargo, [plain, rewarded], -cargo)

        if (reward > 0).any():
            rows = program.add_rows(network.classes, upper=0)
            program.add_entries(rows[:, None], rewarded)
            program.add_entries(rows[network.class_of], self._lasts_until(self.instance.periods), -1)

        pledged = np.array([index for index, vessel in enumerate(vessels) if vessel.end_port], dtype=int)
        end_port = [network.port_index[vessel.end_port] for vessel in vessels if vessel.end_port]
        if end_port:
            rows = program.add_rows(shape, lower=0)
            program.add_entries(rows, [plain, rewarded])
            program.add_entries(
                rows[network.class_of[pledged], network.area_of[end_port]], self._used[pledged], -1
            )

    def _reward_terms(self) -> tuple[Floats, Floats]:
        """The price of cargo by class, and the cost by class and area: inf where there is no reward."""
        network, instance = self.network, self.instance
        vessels, ports = len(instance.vessels), len(instance.ports)
        price, cost = np.zeros(vessels), np.full((vessels, ports), np.inf)
        if instance.end_reward and vessels * (len(instance.voyages) + ports**2) > _MOST_REWARD_WORK:
            price[:], cost[:] = self.tanks.table("price")[self.tanks.sign[:, 0] < 0, -1].max(initial=0), 0
        elif instance.end_reward:
            for index, vessel in enumerate(instance.vessels):
                if terms := reward_terms(instance, vessel):
                    price[index] = terms.price
                    cost[index] = [terms.travel.get(p.name, np.inf) + terms.fees for p in instance.ports]
        place = network.class_of[:, None], network.area_of
        return (
            most_by(network.classes, network.class_of, price).clip(min=0),
            least_by((network.classes, network.areas), place, cost),
        )

    def _add_calls(self, whole_calls: bool) -> Indices:
        """For each class and tank, where a call's first period at the tank's port is not `waiting`:

            moved <= most aboard * calls
            moved <= swing of the tank * calls + max_rate * (calls + waiting)
            moved <= max_amount * berthed
            berthed + periods in dock <= calls + waiting

        Each port has a whole number of calls, enough for what it needs, and of periods that pay a berth fee.
        """
        program, network, tanks = self.program, self.network, self.tanks
        area, port, shape = network.area_of, tanks.port_of, self._most_aboard.shape
        docked = np.zeros(shape)
        for group, in_dock in zip(network.class_of, self._in_dock, strict=True):
            for name in in_dock.values():
                docked[group, network.port_index[name]] += 1

        berth_fee, can_call = self._least("berth_fee"), np.where(network.most_aboard < 0, 0, np.inf)
        calls = program.add_columns(shape, docked > 0, can_call, -self._least("call_fee"), whole_calls)
        waiting = program.add_columns(shape, objective=-network.waiting_cost)
        berthed = program.add_columns(shape, objective=-berth_fee)
        moved = program.add_columns((network.classes, len(port)))
        program.add_entries([self._arrivals[:, area], self._departures[:, area]], calls, -1)
        program.add_entries(self._cargo[:, area[port]], moved, tanks.sign[:, 0])
        program.add_entries(self._time[:, None], [calls, waiting])

        room = np.minimum(self._most_aboard[:, port], self._in_units(network.room)[:, tanks.product_of])
        per_call = np.minimum(room, tanks.most_moved / self.unit)
        per_period = np.minimum(per_call, tanks.max_amount.max(axis=1) / self.unit)
        rate = np.minimum(per_call, tanks.max_rate.max(axis=1) / self.unit)
        at_once = np.minimum(per_call, tanks.swing / self.unit + rate)
        self._at_most(moved, (calls[:, port], per_call))
        self._at_most(moved, (calls[:, port], at_once), (waiting[:, port], rate), where=at_once < per_call)
        self._at_most(moved, (berthed[:, port], per_period))
        self._at_most(berthed, (calls, 1), (waiting, 1), margin=docked)

        needs = tanks.least_moved.clip(min=0) / self.unit
        fewest_calls = most_by(shape[1], port, _cargoes(needs, per_call))
        for is_alike in (tanks.sign[:, 0] > 0, tanks.sign[:, 0] < 0):
            self._share(moved, is_alike, calls, self._most_aboard)
            together = np.bincount(port, needs * is_alike).astype(float)
            fewest_calls = np.maximum(fewest_calls, _cargoes(together, self._most_aboard))
        pumped = most_by(shape[1], port, tanks.max_amount.max(axis=1)) / self.unit
        self._share(moved, np.full(len(port), True), berthed, np.minimum(pumped, 2 * self._most_aboard))
        self._make_whole(shape[1], calls, lower=fewest_calls)
        self._make_whole(shape[1], berthed, where=berth_fee > 0)
        self._add_busy_window(calls)
        return moved

    def _share(self, moved: Indices, sharing: NDArray[np.bool_], columns: Indices, most: Floats) -> None:
        """moved <= most * columns, for these tanks of a port together, where there are several."""
        port = self.tanks.port_of
        rows = self.program.add_rows(columns.shape, lower=0, where=np.bincount(port, sharing) > 1)
        self.program.add_entries(rows, columns, most)
        self.program.add_entries(rows[:, port], moved, -1.0 * sharing)

    def _add_products(self) -> None:
        """A class discharges no more of a product than it starts with and loads."""
        program, instance = self.program, self.instance
        if len(instance.products) > 1 and instance.vessels:
            rows = program.add_rows((self.network.classes, len(instance.products)), lower=0)
            initial = np.array([list(instance.initial_cargo(v).values()) for v in instance.vessels])
            program.add_entries(rows[self.network.class_of], self._used[:, None], initial / self.unit)
            program.add_entries(rows[:, self.tanks.product_of], self.moved, self.tanks.sign[:, 0])

    def _add_trips(self) -> None:
        """A class whose vessels all have `max_trips` loads at most a full cargo for each trip."""
        program, network, vessels = self.program, self.network, self.instance.vessels
        trips = field_of(vessels, "max_trips") + field_of(vessels, "trip_begun")
        is_limited = np.bincount(network.class_of, np.isnan(trips), network.classes) == 0
        rows = program.add_rows(network.classes, lower=0, where=is_limited)
        cargo = self._in_units(field_of(vessels, "capacity"))
        program.add_entries(rows[network.class_of], self._used, trips * cargo)
        program.add_entries(rows[:, None], self.moved, -self.tanks.sign[:, 0].clip(min=0))

    def _add_busy_window(self, calls: Indices) -> None:
        """A long call saves others, but all tanks want theirs between running out and their last service.

        For such a window, and each tank that needs a call:

            least use in the window <= slack + swing * (calls - 1) + min_rate * periods attended
            periods attended, at all ports <= periods that the vessels have in the window

        where the slack is what can be used in the window before the first call and after the last.
        """
        program, tanks = self.program, self.tanks
        needy = tanks.last_service > 0
        if not needy.any():
            return
        first, last = (int(np.median(periods[needy])) for periods in (tanks.runs_out, tanks.last_service))
        swing = np.minimum(tanks.swing, tanks.least_used[:, -1])
        need = tanks.use_between_calls(first, last) + swing
        attended = program.add_columns(calls.shape[1], where=np.bincount(tanks.port_of, needy) > 0)
        rows = program.add_rows(needy.shape, lower=need / self.unit, where=needy)
        program.add_entries(rows, calls[:, tanks.port_of], swing / self.unit)
        program.add_entries(rows, attended[tanks.port_of], tanks.min_rate.max(axis=1) / self.unit)
        in_window = self._until(np.minimum(self._last_period, last)) - self._until(first - 1)
        row = program.add_rows((), upper=0)
        program.add_entries(row, attended)
        program.add_entries(row, self._used, -in_window.clip(min=0))

    def _at_most(
        self,
        columns: Indices,
        *terms: tuple[Indices, ArrayLike],
        margin: ArrayLike = 0,
        where: ArrayLike = True,
    ) -> None:
        """columns + margin <= the sum of the terms, each of which is columns and their coefficients."""
        rows = self.program.add_rows(columns.shape, lower=margin, where=where)
        self.program.add_entries(rows, columns, -1)
        for term in terms:
            self.program.add_entries(rows, *term)

    def _make_whole(
        self,
        shape: int | tuple[int, ...],
        columns: Indices,
        counted: ArrayLike = True,
        lower: ArrayLike = 0,
        where: ArrayLike = True,
    ) -> None:
        """The sums of the columns, over the axes that `shape` lacks, are whole numbers."""
        rows = self.program.add_rows(shape, 0, 0, where)
        self.program.add_entries(rows, columns, counted)
        self.program.add_entries(rows, self.program.add_columns(shape, lower, integer=True, where=where), -1)


def _cargoes(need: Floats, per_call: Floats) -> Floats:
    """The fewest calls that meet each need, where `per_call` is by class."""
    largest = per_call.max(axis=0)
    return np.ceil(need / np.where(largest > 0, largest, np.inf) - _ROUNDING).clip(min=0)
