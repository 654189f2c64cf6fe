"""A sparse linear or mixed-integer program, built from whole arrays and solved by HiGHS without Pyomo."""

import math
import threading
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

ABSENT = -1
"""In place of the index of a row or column that does not exist. Its entries are dropped."""
_POLL_SECONDS = 0.02
_Status = highspy.HighsModelStatus
_STOPPED_EARLY = (
    _Status.kTimeLimit,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kMemoryLimit,
    _Status.kObjectiveBound,
    _Status.kObjectiveTarget,
    _Status.kInterrupt,
    _Status.kHighsInterrupt,
)


class Solution(NamedTuple):
    values: Floats | None
    """Of the best feasible point found, by column index."""
    bound: float
    """On the objective, within HiGHS's tolerances: inf if none is known, -inf if no point is feasible."""
    duals: Floats | None = None
    """By row index, for a linear program that was solved: what a unit more of its limit would gain."""


class LinearProgram:
    """The arguments of each method broadcast against each other, as NumPy's do.

    >>> from pyomo_mirp.linear_program import LinearProgram
    >>> program = LinearProgram()
    >>> tonnes = program.add_columns(2, upper=[4, 5], objective=[3, 2])
    >>> program.add_entries(program.add_rows((), upper=6), tonnes)
    >>> program.maximise(seconds=10)
    Solution(values=array([4., 2.]), bound=16.0, duals=array([2.]))
    """

    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self.constant = 0.0
        """Added to the objective."""
        self._columns: list[Floats] = [np.empty((4, 0))]
        self._rows: list[Floats] = [np.empty((2, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]

    def add_columns(
        self,
        shape: int | tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        objective: ArrayLike = 0.0,
        integer: ArrayLike = False,
        where: ArrayLike = True,
    ) -> Indices:
        """The new columns' indices, in this shape; ABSENT wherever `where` is false."""
        indices, fields = _numbered(self.column_count, shape, where, lower, upper, objective, integer)
        self._columns.append(fields)
        self.column_count += fields.shape[1]
        return indices

    def add_rows(
        self,
        shape: int | tuple[int, ...],
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        where: ArrayLike = True,
    ) -> Indices:
        """The new rows' indices, in this shape; ABSENT wherever `where` is false."""
        indices, fields = _numbered(self.row_count, shape, where, lower, upper)
        self._rows.append(fields)
        self.row_count += fields.shape[1]
        return indices

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add coefficient * column to each row. Entries in the same place add up."""
        row, column, coefficient = np.broadcast_arrays(rows, columns, coefficients)
        kept = (row != ABSENT) & (column != ABSENT) & (coefficient != 0)
        self._entries.append(np.array([row[kept], column[kept], coefficient[kept]], dtype=float))

    def maximise(
        self,
        seconds: float,
        should_stop: Callable[[], bool] = lambda: False,
        node_limit: int | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Solution:
        """Solve on one core until done, out of time or nodes, or `should_stop()`. `options` are HiGHS's.

        With `seconds=math.inf` every run gives the same result. Ctrl-C stops HiGHS and is then raised.
        """
        if seconds <= 0 or should_stop():
            return Solution(None, math.inf)
        if not self.column_count:  # HiGHS would not look at the rows
            lower, upper = np.hstack(self._rows)
            feasible = (lower <= 0).all() and (upper >= 0).all()
            return Solution(np.empty(0), self.constant) if feasible else Solution(None, -math.inf)
        settings = {"output_flag": False, "threads": 1, "time_limit": float(seconds), **(options or {})}
        if node_limit is not None:
            settings["mip_max_nodes"] = node_limit
        highs = new_highs(settings)
        if self.pass_to(highs) == highspy.HighsStatus.kError:
            return Solution(None, math.inf)
        if run_highs(highs, should_stop):
            raise KeyboardInterrupt
        has_integers = any(fields[3].any() for fields in self._columns)
        return solution_of(highs, is_mixed_integer=has_integers and not settings.get("solve_relaxation"))

    def pass_to(self, highs: Any) -> Any:
        """Make this the model of a `Highs`, to be maximised. Returns HiGHS's status."""
        lower, upper, objective, integer = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, coefficients = np.hstack(self._entries)
        places, place_of = np.unique((rows * self.column_count + columns).astype(int), return_inverse=True)
        return highs.passModel(
            self.column_count,
            self.row_count,
            len(places),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMaximize),
            self.constant,
            objective,
            lower,
            upper,
            row_lower,
            row_upper,
            np.searchsorted(places, np.arange(self.row_count + 1) * self.column_count).astype(np.int32),
            (places % self.column_count).astype(np.int32),
            np.bincount(place_of, coefficients).astype(float),
            integer.astype(np.int32),
        )


def _numbered(
    first: int, shape: int | tuple[int, ...], where: ArrayLike, *fields: ArrayLike
) -> tuple[Indices, Floats]:
    exists = np.broadcast_to(np.asarray(where, dtype=bool), shape)
    indices = np.full(shape, ABSENT, dtype=np.intp)
    indices[exists] = first + np.arange(np.count_nonzero(exists))
    return indices, np.array([np.broadcast_to(field, shape)[exists] for field in fields], dtype=float)


def new_highs(options: Mapping[str, Any]) -> Any:
    """A `Highs` with these options. It would itself ignore a wrong one."""
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    for name, value in options.items():
        is_plain = isinstance(name, str) and isinstance(value, str | Real)
        if not is_plain or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            # Without the value, which may be a token meant for another solver.
            raise ValueError(f"HiGHS has no option {name!r}, or does not accept its value")
    return highs


def run_highs(highs: Any, should_stop: Callable[[], bool] = lambda: False) -> bool:
    """Whether Ctrl-C stopped it. HiGHS then keeps its solution; a second Ctrl-C does not wait for that.

    It runs on a thread of its own, which leaves this one free to hear Ctrl-C. HiGHS also ties its pool of
    threads to the thread that starts it, so the size of ours cannot clash with that of the user's own solves.
    """
    stopping, done = threading.Event(), threading.Event()

    def solve() -> None:
        try:
            highs.run()
            highspy.Highs.resetGlobalScheduler(True)  # only this thread's pool, despite the name
        finally:
            done.set()

    def wait() -> None:
        while not done.wait(_POLL_SECONDS):  # on Windows, Ctrl-C does not end a wait
            if not stopping.is_set() and should_stop():
                stopping.set()

    for check in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        check.subscribe(lambda event: event.interrupt(stopping.is_set()))
    try:
        threading.Thread(target=solve, name="pyomo-mirp-highs").start()
        wait()
    except KeyboardInterrupt:
        stopping.set()
        wait()
        return True
    return False


def solution_of(highs: Any, is_mixed_integer: bool) -> Solution:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Solution(None, -math.inf)
    if status != _Status.kOptimal and status not in _STOPPED_EARLY:
        return Solution(None, math.inf)
    is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if is_feasible else None
    if is_mixed_integer:
        has_bound = info.valid and info.mip_node_count >= 0 and abs(info.mip_dual_bound) < 1e20
        return Solution(values, info.mip_dual_bound if has_bound else math.inf)
    if status != _Status.kOptimal:
        return Solution(values, math.inf)
    return Solution(values, info.objective_function_value, np.array(highs.getSolution().row_dual))
