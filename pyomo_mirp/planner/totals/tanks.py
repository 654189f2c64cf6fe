"""The tanks' side of the relaxation: each tank's balance over a few slices of time."""

import math
from collections.abc import Sequence

import numpy as np

from pyomo_mirp.instance import FinalInventory, Instance, Series, SpotMarket
from pyomo_mirp.instance.series import series_in
from pyomo_mirp.linear_program import Floats, Indices, LinearProgram
from pyomo_mirp.planner.totals.network import field_of

_NOTHING, _LEEWAY = 1e-4, 1e-6
"""What the checker takes for rounding: a quantity, and a share of a limit."""
_NO_MARKET = SpotMarket(price=0, limit=0)
_NO_FINAL_BOUNDS = FinalInventory()


class Tanks:
    """The tanks' data, by tank and period.

    So that both kinds of tank read alike, `cover` is the inventory of a consumption tank and minus that of
    a production tank, counted from its initial value: the tank's rate lowers it, and vessels raise it.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        tanks, port_index = instance.tanks, {port.name: index for index, port in enumerate(instance.ports)}
        self.port_of = np.array([port_index[tank.port] for tank in tanks])
        self.product_of = np.array([instance.products.index(tank.product) for tank in tanks])
        self.sign = field_of(tanks, "sign")[:, None]
        self.initial = field_of(tanks, "initial_inventory")[:, None]
        self.finals = [tank.final_inventory or _NO_FINAL_BOUNDS for tank in tanks]
        self.markets = [tank.spot_market or _NO_MARKET for tank in tanks]
        self.min_rate = np.where(self.table("unmet_price") > 0, 0.0, self.table("min_rate"))
        """As far as it is hard."""
        self.max_rate, self.spot_limit = self.table("max_rate"), self.table("limit", self.markets)
        self.max_amount = self.table("max_amount", instance.ports)[self.port_of]
        self.berths = field_of(instance.ports, "berths")[self.port_of]
        self.most_spot = np.fmin(self.spot_limit.sum(axis=1), field_of(self.markets, "total_limit"))

        floor, capacity = self.table("hard_floor").copy(), self.table("capacity").copy()
        hard = np.isnan(field_of(self.finals, "penalty"))
        floor[hard, -1] = np.fmax(floor[:, -1], field_of(self.finals, "minimum"))[hard]
        capacity[hard, -1] = np.fmin(capacity[:, -1], field_of(self.finals, "maximum"))[hard]
        loads = self.sign > 0
        self.least_cover = np.where(loads, self.initial - capacity, floor - self.initial)
        self.most_cover = np.where(loads, self.initial - floor, capacity - self.initial)

        by_rate = self.most_cover[:, -1] + self.max_rate.sum(axis=1)
        self.most_moved = np.minimum(by_rate, self.berths * self.max_amount.sum(axis=1)).clip(0)
        """By vessels over the horizon."""
        self.most_cargo, self.unit = self._scales()

        # A plan that the checker lets pass must not need one call more here.
        below, above = (_NOTHING + _LEEWAY * (2 * self.most_cargo + limit) for limit in (floor, capacity))
        self.least_cover -= np.where(loads, above, below)
        self.most_cover += np.where(loads, below, above)
        self.most_moved += np.where(loads, below, above)[:, -1]
        self.swing = self.most_cover.max(axis=1).clip(min=0) - self.least_cover.min(axis=1).clip(max=0)
        """The most that cover can rise between any two moments."""

        self.least_used = np.pad(self.min_rate.cumsum(axis=1), ((0, 0), (1, 0)))
        """Produced or consumed by the end of each period, from period 0."""
        lack = self.least_cover + self.least_used[:, 1:] - self.most_spot[:, None]
        self.least_moved = lack.max(axis=1)
        self.runs_out = (lack > 0).argmax(axis=1) + 1
        """The first period that a tank cannot get through without a vessel, if there is one."""
        lasts_out = self.most_cover + self.least_used[:, 1:] >= lack[:, -1:]
        self.last_service = np.where(lack[:, -1] > 0, lasts_out.argmax(axis=1) + 1, 0)
        """A period in or after which a vessel must move cargo at a tank; 0 if none must."""

    def is_steady(self) -> bool:
        """Whether nothing is gained by cutting the horizon into more slices."""
        ports, tanks = self.instance.ports, self.instance.tanks
        varies = any(next(series_in(part), None) for part in (*ports, *tanks))
        return not varies and not any(tank.floor_price for tank in tanks)

    def _scales(self) -> tuple[float, float]:
        """The most that any vessel can have aboard, which stands in for a capacity that means "no limit".

        And a unit of quantity for the program that puts its coefficients round 1.
        """
        vessels, loads = self.instance.vessels, self.sign[:, 0] > 0
        loadable = field_of(vessels, "cargo_at_start").max(initial=0) + self.most_moved[loads].sum()
        cargoes = np.minimum(field_of(vessels, "capacity"), loadable)
        largest = float(cargoes.max(initial=0))
        amounts = np.concatenate([cargoes, self.most_moved, self.max_amount.max(axis=1)])
        smallest = amounts.min(where=amounts > _NOTHING, initial=largest)
        return largest, math.sqrt(smallest * largest) if largest > _NOTHING else 1.0

    def table(self, name: str, parts: Sequence[object] | None = None) -> Floats:
        """A series of each tank, or of each of `parts`."""
        series: list[Series] = [getattr(part, name) for part in parts or self.instance.tanks]
        periods = self.instance.periods
        if any(isinstance(values, tuple) for values in series):
            return np.array([np.broadcast_to(values, periods) for values in series], dtype=float)
        return np.broadcast_to(np.array(series, dtype=float)[:, None], (len(series), periods))

    def use_between_calls(self, first: int, last: int) -> Floats:
        """How much of a tank's use in these periods must fall between its first call and its last."""
        before, by_end, in_all = self.least_used[:, [first - 1, max(last, first - 1), -1]].T
        on_initial_stock = -self.least_cover.min(axis=1) - before
        on_final_stock = self.most_cover.max(axis=1) - self.least_cover[:, -1] - (in_all - by_end)
        return by_end - before - on_initial_stock.clip(min=0) - on_final_stock.clip(min=0) - self.most_spot

    def add_to(self, program: LinearProgram, first_service: Floats, slices: int) -> Indices:
        """Add, for each tank and slice, and return the columns of `moved`:

            min_rate <= cover before + moved + spot + unmet - cover <= max_rate   (each summed over the slice)
            moved <= berths * max_amount
            shortfall >= min_inventory - inventory                                (at the end of the slice)

        and the limit on all spot trade, and soft final bounds. A slice has its best prices. The first one
        ends before any vessel can serve the tank. Quantities are in multiples of `unit`.
        """
        tanks, periods, unit = self.instance.tanks, self.instance.periods, self.unit
        closed = np.minimum(first_service - 1, periods)[:, None]
        ends = (closed + np.ceil((periods - closed) * np.linspace(0, 1, slices + 1))).astype(int)
        starts = np.hstack([np.zeros_like(ends[:, :1]), ends[:, :-1]])
        shape, has_periods = ends.shape, ends > starts
        # An empty slice at the very end would index past the tank's own periods.
        offsets = (np.arange(len(tanks))[:, None] * (periods + 1) + starts).ravel()

        def over_slices(reduce: np.ufunc, table: Floats, padding: float = 0.0) -> Floats:
            padded = np.pad(table, ((0, 0), (0, 1)), constant_values=padding)
            return np.where(has_periods, reduce.reduceat(padded.ravel(), offsets).reshape(shape), 0.0)

        def total(table: Floats) -> Floats:
            return over_slices(np.add, table) / unit

        def at_ends(table: Floats) -> Floats:
            return np.where(ends > 0, np.take_along_axis(table, ends - 1, axis=1), 0.0) / unit

        at_berths = self.berths[:, None] * total(self.max_amount) * (ends > closed)
        price = over_slices(np.maximum, self.table("price"), -np.inf)
        price += field_of(tanks, "delivery_value")[:, None]
        moved = program.add_columns(shape, upper=at_berths, objective=price * unit)
        spot_price = over_slices(np.minimum, self.table("price", self.markets), np.inf)
        most_spot = total(self.spot_limit)
        spot = program.add_columns(shape, upper=most_spot, objective=-spot_price * unit, where=most_spot > 0)
        program.add_entries(program.add_rows((len(tanks), 1), upper=self.most_spot[:, None] / unit), spot)
        cover = program.add_columns(shape, at_ends(self.least_cover), at_ends(self.most_cover))
        most_unmet, prices = total(self.table("min_rate") - self.min_rate), self.table("unmet_price")
        unmet_price = over_slices(np.minimum, np.where(prices > 0, prices, np.inf), np.inf)
        unmet = program.add_columns(shape, 0, most_unmet, -unmet_price * unit, where=most_unmet > 0)
        balance = program.add_rows(shape, total(self.table("min_rate")), total(self.max_rate))
        program.add_entries(balance, [moved, spot, unmet])
        program.add_entries(balance, cover, -1)
        program.add_entries(balance[:, 1:], cover[:, :-1])

        def charge_beyond(limit: Floats, side: int, cover: Indices, penalty: Floats) -> None:
            """For inventory above (+1) or below (-1) a limit. NaN is no limit, or no penalty."""
            charged = (penalty > 0) & ~np.isnan(limit)
            beyond = program.add_columns(cover.shape, objective=-penalty * unit, where=charged)
            rows = program.add_rows(cover.shape, upper=side * (limit - self.initial / unit), where=charged)
            program.add_entries(rows, cover, -side * self.sign)
            program.add_entries(rows, beyond, -1)

        penalty = field_of(tanks, "floor_price")[:, None] * has_periods
        charge_beyond(at_ends(self.table("min_inventory")), -1, cover, penalty)
        penalty = field_of(self.finals, "penalty")[:, None]
        for name, side in (("minimum", -1), ("maximum", 1)):
            charge_beyond(field_of(self.finals, name)[:, None] / unit, side, cover[:, -1:], penalty)
        return moved
