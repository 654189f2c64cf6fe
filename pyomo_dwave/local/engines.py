"""Calls HiGHS and SCIP on plain arrays.

This file is also the script of a worker process. It imports nothing from its package, and neither
SciPy nor Pyomo, so that a worker starts quickly.
"""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

# A job is a SimpleNamespace, and a reply a tuple, because both ends of a pipe can unpickle those.
Job = SimpleNamespace
Reply = tuple[str, np.ndarray | None, float]  # status, best point, lower bound
Report = Callable[[Reply], None]
Hint = Callable[[], np.ndarray | None]

GAP = 1e-7

# Small subproblems are solved many times a second, so whatever pays off only in a long solve is left out.
QUICK_HIGHS = {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
FIRST_POINT_HIGHS = {"presolve": "off", "mip_max_improving_sols": 1}
STRICT_HIGHS = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


def solve(job: Job, report: Report | None = None, hint: Hint | None = None) -> Reply:
    """Solve a job. ``report`` hears of progress, and ``hint`` is asked for points found elsewhere.

    The status is "optimal", "infeasible", "unbounded" (or infeasible: engines often cannot tell),
    "stopped" or "failed".
    """
    return (_solve_with_highs if job.engine == "HiGHS" else _solve_with_scip)(job, report, hint)


def _solve_with_highs(job: Job, report: Report | None, hint: Hint | None) -> Reply:
    import highspy

    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "time_limit": float(job.seconds),
        "random_seed": job.seed,
        "mip_rel_gap": job.step_gap or GAP,
        "mip_abs_gap": GAP,
        "small_matrix_value": 1e-12,
        **(QUICK_HIGHS if job.step_gap else {}),
        **(STRICT_HIGHS if job.strict else {}),
        **(FIRST_POINT_HIGHS if job.first_point else {}),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    sizes = (len(job.lower), len(job.row_lower), len(job.values))
    layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), job.offset)
    vectors = (job.cost, job.lower, job.upper, job.row_lower, job.row_upper)
    matrix = (job.starts.astype(np.int32), job.columns.astype(np.int32), job.values)
    loaded = highs.passModel(*sizes, *layout, *vectors, *matrix, job.integer.astype(np.int32))
    if loaded == highspy.HighsStatus.kError:
        return "failed", None, -np.inf
    is_mip = job.integer.any()
    if job.start is not None and is_mip:
        solution = highspy.HighsSolution()
        solution.col_value = job.start
        highs.setSolution(solution)
    if report is not None and hint is not None:
        _connect_highs(highs, report, hint)
    highs.run()

    known = highspy.HighsModelStatus
    status = {
        known.kOptimal: "optimal",
        known.kInfeasible: "infeasible",
        known.kUnbounded: "unbounded",
        known.kUnboundedOrInfeasible: "unbounded",
        known.kTimeLimit: "stopped",
        known.kSolutionLimit: "stopped",
    }.get(highs.getModelStatus(), "failed")
    info = highs.getInfo()
    found = status == "optimal" or info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
    point = np.array(highs.getSolution().col_value) if found else None
    if is_mip and status in ("optimal", "stopped"):
        return status, point, info.mip_dual_bound
    return status, point, info.objective_function_value if status == "optimal" else -np.inf


def _connect_highs(highs: Any, report: Report, hint: Hint) -> None:
    bound = -np.inf

    def on_solution(event: Any) -> None:
        report(("running", np.array(event.data_out.mip_solution), bound))

    def on_pause(event: Any) -> None:
        nonlocal bound
        if bound < event.data_out.mip_dual_bound < np.inf:
            bound = event.data_out.mip_dual_bound
            report(("running", None, bound))

    def on_request(event: Any) -> None:
        if (point := hint()) is not None:
            event.data_in.setSolution(point)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.cbMipUserSolution.subscribe(on_request)


def _solve_with_scip(job: Job, report: Report | None, hint: Hint | None) -> Reply:
    import pyscipopt

    model, variables, epigraph = _build_scip(job)
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/time", min(job.seconds, 1e20))
    model.setParam("limits/gap", job.step_gap or GAP)
    model.setParam("limits/absgap", GAP)
    model.setParam("numerics/feastol", 1e-8 if job.strict else 1e-6)
    model.setParam("randomization/randomseedshift", job.seed)
    if job.step_gap:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    if job.first_point:
        model.setParam("limits/solutions", 1)

    def to_solution(point: np.ndarray, heuristic: Any = None) -> Any:
        solution = model.createOrigSol(heuristic)
        for variable, value in zip(variables, point.tolist(), strict=True):
            model.setSolVal(solution, variable, value)
        if epigraph is not None:
            model.setSolVal(solution, epigraph, job.cost[len(point) :] @ (point[job.left] * point[job.right]))
        return solution

    def progress(status: str, with_point: bool = True) -> Reply:
        best = model.getBestSol() if with_point and model.getNSols() else None
        point = None if best is None else np.array([model.getSolVal(best, v) for v in variables])
        bound = model.getDualbound()
        return status, point, -np.inf if model.isInfinity(abs(bound)) else bound

    if job.start is not None:
        model.addSol(to_solution(job.start))
    if report is not None and hint is not None:
        send, receive = report, hint

        class Exchange(pyscipopt.Heur):
            def heurexec(self, timing: Any, node_is_infeasible: bool) -> dict[str, Any]:
                send(progress("running", with_point=False))
                point = receive()
                taken = point is not None and model.trySol(to_solution(point, self), printreason=False)
                results = pyscipopt.SCIP_RESULT
                return {"result": results.FOUNDSOL if taken else results.DIDNOTFIND}

        model.includeHeur(Exchange(), "exchange", "takes points found elsewhere", "x")
        improved = [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND]
        model.attachEventHandlerCallback(lambda *_: report((*progress("running")[:2], -np.inf)), improved)
    try:
        model.optimizeNogil()
    except Exception:  # PySCIPOpt raises nothing narrower for numerical trouble
        return "failed", None, -np.inf
    status = {
        "optimal": "optimal",
        "gaplimit": "optimal",
        "infeasible": "infeasible",
        "unbounded": "unbounded",
        "inforunbd": "unbounded",
    }.get(model.getStatus(), "stopped")
    return progress(status, with_point=status != "unbounded")


def _build_scip(job: Job) -> tuple[Any, list[Any], Any]:
    """The model, its variables, and the variable that stands for the objective's products, if any."""
    import pyscipopt
    from pyscipopt.scip import Expr, ExprCons, Term

    def finite(values: np.ndarray) -> list[float | None]:
        return [value if abs(value) < np.inf else None for value in values.tolist()]

    model = pyscipopt.Model()
    model.hideOutput()
    n = len(job.lower)
    domains = zip(job.integer, finite(job.lower), finite(job.upper), job.cost[:n].tolist(), strict=True)
    variables = [
        model.addVar(vtype="C" if not integer else "B" if (lb, ub) == (0, 1) else "I", lb=lb, ub=ub, obj=cost)
        for integer, lb, ub, cost in domains
    ]
    model.addObjoffset(job.offset)
    terms = [Term(variable) for variable in variables]
    terms += [Term(variables[i], variables[j]) for i, j in zip(job.left, job.right, strict=True)]
    entries = list(zip([terms[column] for column in job.columns.tolist()], job.values.tolist(), strict=True))
    for row, (lower, upper) in enumerate(zip(finite(job.row_lower), finite(job.row_upper), strict=True)):
        body = Expr(dict(entries[job.starts[row] : job.starts[row + 1]]))
        model.addCons(ExprCons(body, lhs=lower, rhs=upper))
    epigraph = None
    if products := {term: cost for term, cost in zip(terms[n:], job.cost[n:].tolist(), strict=True) if cost}:
        epigraph = model.addVar(lb=None, obj=1.0)
        model.addCons(Expr(products) - epigraph <= 0)
    return model, variables, epigraph


def serve() -> None:
    """Answer the jobs that arrive on standard input, and exit as soon as it closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever an engine prints must stay out of the replies
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    hints: list[np.ndarray] = []

    def listen() -> None:
        try:
            with os.fdopen(os.dup(0), "rb") as requests:
                while True:
                    message = pickle.load(requests)
                    if isinstance(message, Job):
                        hints.clear()
                        jobs.put(message)
                    else:
                        hints[:] = [message]
        finally:
            os._exit(0)  # the parent has finished or died

    def send(reply: Reply) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        send(solve(job, send, lambda: hints.pop() if hints else None) if job.connected else solve(job))


if __name__ == "__main__":
    try:
        serve()
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
