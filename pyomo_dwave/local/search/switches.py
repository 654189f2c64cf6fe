"""Local search over the binaries of a convex program, such as which stocks a portfolio holds.

Once they are fixed and the other variables are reals, what remains is a small QP, which HiGHS solves in a
millisecond. So a second tries far more settings than SCIP's tree does.
"""

from collections.abc import Callable
from itertools import islice, product

import numpy as np

from pyomo_dwave.local.engines.convex_qp import ConvexQP
from pyomo_dwave.local.engines.task import in_new_thread
from pyomo_dwave.local.program import Array, Program

MOST_VARIABLES = 400
# Of the moves that promise most, so many are tried. A restart makes so many random ones.
TRIED_MOVES, KICK = 25, 3
PATIENCE = 30  # restarts without a gain


class SwitchSearch:
    def __init__(self, program: Program, random: np.random.Generator) -> None:
        self._program, self._random = program, random
        self._binaries = np.flatnonzero(program.binary)
        of_binaries = program.incidence @ (~program.binary).astype(float) == 0
        self._counts = program.with_rows(np.flatnonzero(of_binaries))
        self._qp = ConvexQP(program.with_rows(np.flatnonzero(~of_binaries)), self._binaries)
        self._known: dict[bytes, tuple[float, Array | None]] = {}

    @staticmethod
    def suits(program: Program) -> bool:
        """Linear rows, an objective that is convex in the other variables, and only binaries to choose."""
        n, left, right, binary = program.num_variables, program.left, program.right, program.binary
        if n > MOST_VARIABLES or not binary.any() or (program.matrix.indices >= n).any():
            return False
        half = np.zeros((n, n))
        np.add.at(half, (left, right), program.cost[n:])
        values = np.linalg.eigvalsh(half + half.T)
        return bool(values[0] >= -1e-9 * values[-1] and not binary[left].any() and not binary[right].any())

    def run(self, start: Array, may_go_on: Callable[[], bool]) -> list[Array]:
        """The relaxed points that it met, best first."""
        return in_new_thread(lambda: self._search(start, may_go_on))

    def _search(self, start: Array, may_go_on: Callable[[], bool]) -> list[Array]:
        best = setting = start[self._binaries].round() == 1
        stalled = 0
        while stalled < PATIENCE and may_go_on():
            setting = self._descend(setting, may_go_on)
            stalled += 1
            if self._energy(setting) < self._energy(best):
                best, stalled = setting, 0
            setting = best
            for _ in range(KICK):
                moves = self._moves(setting)
                moved = (self._after(setting, moves[i]) for i in self._random.permutation(len(moves)))
                setting = next(filter(self._keeps_counts, moved), setting)
        ranked = sorted(self._known.items(), key=lambda item: item[1][0])
        return [x for key, (_, x) in ranked if x is not None and self._keeps_counts(np.frombuffer(key, bool))]

    def _descend(self, setting: Array, may_go_on: Callable[[], bool]) -> Array:
        """A swap promises what its two flips would bring, each by itself."""
        while may_go_on():
            energy = self._energy(setting)
            flips = [self._energy(self._after(setting, (i,))) for i in range(len(setting)) if may_go_on()]
            if len(flips) < len(setting) or not np.isfinite(flips).any():
                break
            worst = max(flip for flip in flips if flip < np.inf)
            gains = (np.minimum(flips, worst) - min(energy, worst)).tolist()
            moves = sorted(self._moves(setting), key=lambda move: sum(gains[i] for i in move))
            allowed = filter(self._keeps_counts, (self._after(setting, move) for move in moves))
            better = (s for s in islice(allowed, TRIED_MOVES) if may_go_on() and self._energy(s) < energy)
            if (found := next(better, None)) is None:
                break
            setting = found
        return setting

    @staticmethod
    def _moves(setting: Array) -> list[tuple[int, ...]]:
        swaps = product(np.flatnonzero(setting).tolist(), np.flatnonzero(~setting).tolist())
        return [*((i,) for i in range(len(setting))), *swaps]

    @staticmethod
    def _after(setting: Array, move: tuple[int, ...]) -> Array:
        moved = setting.copy()
        moved[list(move)] ^= True
        return moved

    def _keeps_counts(self, setting: Array) -> bool:
        x = np.zeros(self._program.num_variables)
        x[self._binaries] = setting
        return bool((np.abs(self._counts.excess(x)) < 1e-9).all())

    def _energy(self, setting: Array) -> float:
        """Without regard to the rows that hold only binaries."""
        if (key := setting.tobytes()) not in self._known:
            x = self._qp.solve(setting.astype(float))
            self._known[key] = np.inf if x is None else self._program.energy(x), x
        return self._known[key][0]
