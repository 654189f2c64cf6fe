"""The one place that calls SCIP."""

from __future__ import annotations

from typing import Any

import numpy as np

from .job import GAP, Hint, Job, Reply, Report


def solve(job: Job, report: Report | None, hint: Hint | None) -> Reply:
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
