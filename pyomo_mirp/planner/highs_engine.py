"""HiGHS, kept alive between steps and fed arrays.

Pyomo's own interface takes longer to pass it a subproblem than HiGHS takes to solve one.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import highspy
import numpy as np

from pyomo_mirp.planner.dive import dive
from pyomo_mirp.planner.engine import Outcome, Task

_Status = highspy.HighsModelStatus

_THOROUGH = {
    "solver": "choose",
    "run_crossover": "on",
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": True,
    "mip_detect_symmetry": True,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.05,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": True,
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 10_000,
    "mip_pscost_minreliable": 8,
}
_PROOF = _THOROUGH | {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
}
_STEP = _PROOF | {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
_INTERIOR = {"solver": "ipm", "run_crossover": "off"}
_STYLES: dict[str, Mapping[str, Any]] = {
    "thorough": _THOROUGH,
    "proof": _PROOF,
    "step": _STEP,
    "interior": _INTERIOR,
}


class HighsEngine:
    """One HiGHS object on one core. Use it from one thread; HiGHS releases the GIL while it runs."""

    def __init__(self, seed: int, options: Mapping[str, Any], should_stop: Callable[[], bool]) -> None:
        self._highs = highspy.Highs()
        self._options = dict(options)
        self._seed = seed
        self._should_stop = should_stop
        self._task: Task
        self._due = math.inf
        _set(self._highs, {"output_flag": False, **self._options, "log_to_console": False})
        self._highs.cbMipInterrupt.subscribe(self._on_interrupt_check)
        self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)

    def solve(self, task: Task) -> Outcome:
        if task.dive_order is not None:
            self._load(replace(task, program=task.program.relaxed()))
            if (values := dive(self._highs, task.program, task.dive_order, self._should_stop)) is not None:
                return Outcome(values)
            if self._should_stop():
                return Outcome(None)
        self._load(task)
        self._highs.run()
        return self._outcome(bool(task.program.integer.any()))

    def _load(self, task: Task) -> None:
        highs, program = self._highs, task.program
        self._task, self._due = task, time.monotonic() + task.seconds
        self._seed = (self._seed + 1) % 2**31
        matrix = program.matrix
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            *(-program.offset, -program.gain),
            *(program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            program.integer.astype(np.int32),
        )
        is_mip = bool(program.integer.any())
        _set(
            self._highs,
            {
                "mip_rel_gap": task.gap,
                **_STYLES[task.style],
                **self._options,
                "threads": 1,
                "random_seed": self._seed,
                # An LP's limit counts from when the object was made, a MIP's from the start of the run.
                "time_limit": max(task.seconds + task.overtime, 0.01)
                + (0.0 if is_mip else highs.getRunTime()),
            },
        )
        if task.start is not None and is_mip:
            highs.setSolution(len(task.start), np.arange(len(task.start), dtype=np.int32), task.start)

    def _outcome(self, is_mip: bool) -> Outcome:
        highs = self._highs
        status, info = highs.getModelStatus(), highs.getInfo()
        # Every variable is bounded by the rows, so "unbounded or infeasible" is the latter.
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return Outcome(None, -math.inf, finished=True)
        finished = status == _Status.kOptimal
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if feasible else None
        if is_mip and status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
            return Outcome(values, -info.mip_dual_bound, finished)
        return Outcome(values, -info.objective_function_value if finished else math.inf, finished)

    def _on_interrupt_check(self, event: Any) -> None:
        if self._task.on_bound is not None:
            self._task.on_bound(-event.data_out.mip_dual_bound)
        has_solution = math.isfinite(event.data_out.mip_primal_bound)
        event.interrupt(self._should_stop() or (has_solution and time.monotonic() > self._due))

    def _on_solution(self, event: Any) -> None:
        if self._task.on_solution is not None:
            self._task.on_solution(np.array(event.data_out.mip_solution))


def check_options(options: Mapping[str, Any]) -> None:
    """Pyomo's interface would ignore a wrong one."""
    _set(highspy.Highs(), {"output_flag": False} | {n: v for n, v in options.items() if n != "output_flag"})


def _set(highs: Any, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        is_plain = isinstance(name, str) and isinstance(value, str | Real)
        if not is_plain or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            # Without the value, which may be a token meant for another solver.
            raise ValueError(f"HiGHS has no option {name!r}, or does not accept its value")
