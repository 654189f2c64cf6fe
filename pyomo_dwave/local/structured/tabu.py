"""Iterated tabu search: short walks, each from a good point that has been shaken."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_dwave.local.presolve.cliques import MOST_VARIABLES, clique_rows
from pyomo_dwave.local.presolve.definitions import Definitions
from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.structured.landscape import Landscape, TooLarge
from pyomo_dwave.local.structured.moves import Exchanges, Guide, Moves, Steps, Swaps
from pyomo_dwave.local.structured.side_rows import SideRows, find_conflicts, with_linear_counts
from pyomo_dwave.local.structured.tours import Segments, find_tour
from pyomo_dwave.structure import FORBIDDEN, Structure, find_structure

# Moves times functions that one step may look at, and the moves that it may look at in any case.
STEP_CELLS, FEWEST_MOVES = 20_000, 100
# A walk ends after so many steps without gain for each choice; getting round side rows takes more. On a tour,
# a shake does more than a walk, so its choices do not count.
WALK_PATIENCE, WALK_PATIENCE_WITH_ROWS = 0.4, 1.5
# A broken row's price grows by this factor in each step. All prices fall while no row is broken.
PRICE_GROWTH, PRICE_RANGE = 1.08, (1e-3, 1e6)
# After so many steps with broken rows, every move must bear on one of them, and walks are so much longer.
STEPS_BEFORE_FOCUS, REPAIR_PATIENCE = 30, 10
# The chance to go on from a walk that ended worse than it began.
DRIFT = 0.05
# The walks before a new random start, for each choice and for each position of a tour.
WALKS_PER_CHOICE, WALKS_PER_POSITION = 2, 20
# A shake makes random moves, up to this share of the choices.
SHAKE_SHARE, LONGEST_SHAKE = 0.5, 30
# The search has stalled after so many steps without gain for each choice.
PATIENCE = 150
# Checking a point can take as long as many steps, so it gets no more than this share of the time.
REPORTING_SHARE = 0.1


class _Snapshot(NamedTuple):
    x: Array
    slopes: Array
    values: Array
    columns: Array


def structure_of(program: Program) -> Structure:
    """A line of an assignment may be written as a row for each pair of its cells."""
    structure = _read_structure(program := with_linear_counts(program))
    if program.is_linear or structure.assignments or not structure or program.num_variables > MOST_VARIABLES:
        return structure
    if cliques := clique_rows(*find_conflicts(program)[1], [0] * program.num_variables):
        merged = _read_structure(program.with_more_rows(cliques))
        if merged.assignments and not merged.groups:
            return merged
    return structure


def _read_structure(program: Program) -> Structure:
    entries = program.entry_rows, program.matrix.indices, program.matrix.data
    limits, bounds = (program.row_lower, program.row_upper), (program.lower, program.upper)
    return find_structure(entries, limits, bounds, program.integer)


def search_for(program: Program, structure: Structure, seed: int | None) -> TabuSearch | None:
    """None if the model has no structure, or too many other rows."""
    try:
        return TabuSearch(program, structure, seed) if structure else None
    except TooLarge:
        return None


class TabuSearch:
    """Every point keeps to the structure. The other rows may be broken, at prices that adapt."""

    def __init__(self, program: Program, structure: Structure, seed: int | None) -> None:
        self._definitions = Definitions(_within(program, structure), structure.outside(program.num_variables))
        self._program = program = self._definitions.program
        self._structure, self._random = structure, np.random.default_rng(seed)
        side = SideRows(program, structure)
        self.needs_completing = side.needs_completing
        tables = [cells for cells, _ in structure.assignments]
        has_gaps = any((cells == FORBIDDEN).any() for cells in tables)
        self._landscape = landscape = Landscape(program, side, has_gaps)

        tours = [find_tour(program, cells) for cells in tables]
        tables = [tour.cells if tour else cells for tour, cells in zip(tours, tables, strict=True)]
        self._swaps = swaps = Swaps(landscape, tables, self._random) if tables else None
        self._tours = [
            Segments(landscape, tour, swaps, swaps.first_rows[number])
            for number, tour in enumerate(tours)
            if tour and swaps
        ]
        is_loose = program.integer & ~side.is_follower & (program.lower < program.upper)
        is_loose &= structure.outside(program.num_variables)
        self._kinds: list[Moves] = [swaps] if swaps else []
        if structure.groups:
            self._kinds.append(Exchanges(landscape, structure.groups))
        if is_loose.any():
            self._kinds.append(Steps(landscape, program, np.flatnonzero(is_loose)))
        self.size = sum(kind.size for kind in self._kinds)
        on_tours = sum(len(tour.cells) for tour in tours if tour)
        self.patience = PATIENCE * self.size
        per_choice = WALK_PATIENCE if len(landscape.values) == 1 else WALK_PATIENCE_WITH_ROWS
        self._walk_patience = 1 + int(per_choice * (self.size - on_tours))
        self._walks_per_start = WALKS_PER_CHOICE * self.size + WALKS_PER_POSITION * on_tours
        self._most_moves = max(STEP_CELLS // len(landscape.values), FEWEST_MOVES)

        self.steps = self._last_feasible = 0
        self._is_broken = np.empty(0, bool)
        self._least = np.inf  # the objective of the best feasible point, less a constant
        self._free_from = np.zeros(len(landscape.x), int)  # the step at which a variable may change again
        self.start_near(np.full(program.num_variables, np.nan))
        spread = float(landscape.slopes[structure.columns, 0].std()) or 1.0
        self._usual_prices = spread / landscape.row_sizes()
        self._factors = np.ones(len(self._usual_prices))
        self._least_factors = PRICE_RANGE[0] * self._factors
        if landscape.gap_function is not None:  # a forbidden cell has no cost of its own to deter the search
            self._least_factors[landscape.gap_function - 1] = PRICE_RANGE[1]
        self._prices = self._usual_prices * np.maximum(self._factors, self._least_factors)

    def start_near(self, wish: Array) -> None:
        """Go on from a point, in which NaN means no preference."""
        is_open = np.isnan(wish)
        x = self._program.snap(np.nan_to_num(wish))
        columns = self._structure.columns
        wish = x.copy()
        wish[columns] += is_open[columns] * self._random.random(len(columns)) / 2
        x = np.append(replace(self._structure, assignments=[]).nearest(wish), [0.0, 0.0])
        if self._swaps:
            self._swaps.start_near(wish, x)
        self._landscape.move_to(x)
        self._walks = self._walk_on()

    def run(self, may_go_on: Callable[[], bool], patience: float = np.inf) -> Iterator[Array]:
        """Ever better points, until ``patience`` steps in a row have brought none. It can be run again."""
        last_gain, due, found = self.steps, 0.0, None
        while True:
            landscape = self._landscape
            objective, excess = landscape.assess(landscape.values[None])
            if objective[0] + 1e-12 * abs(objective[0]) < self._least and not excess.any():
                self._least, last_gain, found = objective[0], self.steps, landscape.point()
            is_over = self.steps - last_gain >= patience or not may_go_on()
            if found is not None and ((now := time.monotonic()) >= due or is_over):
                yield self._definitions.fill_in(found)
                due, found = now + (time.monotonic() - now) / REPORTING_SHARE, None
            if is_over:
                return
            self._adapt_prices(excess[0] > 0)
            next(self._walks)
            self.steps += 1

    def _walk_on(self) -> Iterator[None]:
        """Yields after each step."""
        home, walks = None, 0
        while True:
            best, stalled = self._snapshot(), 0
            self._free_from[:] = 0
            # Prices that keep changing can make a walk seem to gain for ever.
            for _ in range(10 * (self._walk_patience + self.size)):
                record = self._energy(best.values)
                record -= 1e-10 * abs(record)
                self._step(record)
                stalled += 1
                if self._energy(self._landscape.values) < record:
                    best, stalled = self._snapshot(), 0
                yield
                if stalled >= self._walk_patience * (REPAIR_PATIENCE if self._is_stuck else 1):
                    break
            is_better = home is None or self._energy(best.values) < self._energy(home.values)
            if home is None or is_better or self._random.random() < DRIFT:
                home = best
            walks += 1
            self._restore(home)
            if walks >= self._walks_per_start:
                home, walks = None, 0
            self._shake(thoroughly=home is None)
            yield

    @property
    def _is_stuck(self) -> bool:
        return self.steps - self._last_feasible > STEPS_BEFORE_FOCUS

    def _step(self, record: float) -> None:
        """Make the best move that is not tabu, or that beats the record."""
        landscape, random = self._landscape, self._random
        is_tabu = self._free_from > self.steps
        is_tabu[landscape.nothing] = True
        helps = landscape.remedies(self._is_broken) if self._is_stuck else np.empty(0)
        guide = Guide(self._most_moves, is_tabu, self._gains, helps if helps.any() else None)
        least, chosen = np.inf, None
        for kind in (*self._kinds, *self._tours):
            changes, is_barred = kind.neighbours(guide)
            if not len(changes):
                continue
            energies = self._energies(changes + landscape.values)
            energies[is_barred & (energies >= record)] = np.inf
            if (energy := energies.min()) < least:
                ties = np.flatnonzero(energies == energy)
                least, chosen = energy, (kind, int(ties[int(random.random() * len(ties))]))
        if chosen:
            kind, move = chosen
            for variable in kind.make(move):
                self._free_from[variable] = self.steps + 3 + int(random.random() * kind.tenure)

    def _shake(self, thoroughly: bool) -> None:
        random, landscape = self._random, self._landscape
        if self._tours and not thoroughly and random.random() < 0.8:
            self._tours[random.integers(len(self._tours))].kick(random)
            return
        guide = Guide(FEWEST_MOVES, np.zeros(len(landscape.x), bool), lambda: random.random(len(landscape.x)))
        for kind in self._kinds:
            most = 2 + min(int(SHAKE_SHARE * kind.size), LONGEST_SHAKE)
            for _ in range(kind.size if thoroughly else 1 + random.integers(most)):
                changes, _ = kind.neighbours(guide)
                if len(changes):
                    kind.make(int(random.integers(len(changes))))

    def _adapt_prices(self, is_broken: Array) -> None:
        self._is_broken = is_broken
        if not is_broken.any():
            self._last_feasible = self.steps
        if len(is_broken):
            self._factors *= np.where(is_broken, PRICE_GROWTH, 1.0) if is_broken.any() else 1 / PRICE_GROWTH
            self._factors = self._factors.clip(self._least_factors, PRICE_RANGE[1])
            self._prices = self._usual_prices * self._factors

    def _gains(self) -> Array:
        """By the slopes of the objective and of the rows, each at its price if it is broken or nearly so."""
        landscape = self._landscape
        changes = self._energies(landscape.values + landscape.slopes)
        changes = changes - self._energies(landscape.values - landscape.slopes)
        return np.where(landscape.x > 0, changes, -changes)

    def _energies(self, values: Array) -> Array:
        if values.shape[1] == 1:
            return values[:, 0]
        objective, excess = self._landscape.assess(values)
        return objective + np.einsum("ij,j->i", excess, self._prices)  # BLAS would start threads

    def _energy(self, values: Array) -> float:
        return float(self._energies(values[None])[0])

    def _snapshot(self) -> _Snapshot:
        landscape, columns = self._landscape, self._swaps.columns if self._swaps else np.empty(0)
        return _Snapshot(landscape.x.copy(), landscape.slopes.copy(), landscape.values.copy(), columns.copy())

    def _restore(self, snapshot: _Snapshot) -> None:
        landscape = self._landscape
        landscape.x, landscape.slopes, landscape.values, columns = (part.copy() for part in snapshot)
        if self._swaps:
            self._swaps.columns = columns


def _within(program: Program, structure: Structure) -> Program:
    """The structure's variables are binaries, and two in one line of an assignment are never both 1."""
    is_possible = ~structure.share_a_line(program.left, program.right, program.num_variables)
    upper = program.upper.copy()
    upper[structure.columns] = 1.0
    return replace(program.with_products(is_possible), upper=upper)
