"""The one place that calls SCIP."""

from typing import Any

import numpy as np

from .job import FAILED, Job, Link, Reply


def solve(job: Job, link: Link | None) -> Reply:
    import pyscipopt

    try:
        model, variables, epigraph = _build(job)
    except (
        Exception
    ):  # SCIP refuses a number that it takes for infinite, and PySCIPOpt raises nothing narrower
        return FAILED
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/time", min(job.seconds, 1e20))
    model.setParam("limits/gap", job.mipgap if job.mipgap > 1e-8 else 0.0)  # SCIP would add 1e-9 to it
    model.setParam("limits/absgap", job.absgap)
    model.setParam("numerics/feastol", 1e-8 if job.strict else 1e-6)
    model.setParam("randomization/randomseedshift", job.seed)
    if job.quick:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    if job.has_squares:
        _suit_squares(model, variables)
    if not job.presolve:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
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
        bound = model.getDualbound()  # which may stop just short of SCIP's infinity
        return status, point, -np.inf if model.isInfinity(10 * abs(bound)) else bound, None

    if job.start is not None:
        model.addSol(to_solution(job.start))
    if link is not None:
        send, receive, cancelled = link

        class Exchange(pyscipopt.Heur):
            def heurexec(self, timing: Any, node_is_infeasible: bool) -> dict[str, Any]:
                send(progress("running", with_point=False))
                if cancelled():
                    model.interruptSolve()
                point = receive()
                taken = point is not None and model.trySol(to_solution(point, self), printreason=False)
                results = pyscipopt.SCIP_RESULT
                return {"result": results.FOUNDSOL if taken else results.DIDNOTFIND}

        model.includeHeur(Exchange(), "exchange", "takes points found elsewhere", "x")
        improved = [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND]
        model.attachEventHandlerCallback(lambda *_: send((*progress("running")[:2], -np.inf, None)), improved)
    try:
        model.optimizeNogil()
    except Exception:  # PySCIPOpt raises nothing narrower for numerical trouble
        return FAILED
    status = {
        "optimal": "optimal",
        "gaplimit": "optimal",
        "infeasible": "infeasible",
        "unbounded": "unbounded",
        "inforunbd": "unbounded",
    }.get(model.getStatus(), "stopped")
    return progress(status, with_point=status != "unbounded")


def _suit_squares(model: Any, variables: list[Any]) -> None:
    """The squares' tangents give the bound. Other cuts, strong branching and NLP solves mostly cost time."""
    import pyscipopt

    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParams(
        {
            "constraints/nonlinear/sepafreq": 1,
            "separating/maxrounds": 1,
            "nlp/disable": True,
            "branching/pscost/priority": 100_000,
            "presolving/donotaggr": True,  # which would undo the scaling of what is squared
        }
    )
    for variable in variables:
        if variable.vtype() == "BINARY":
            model.chgVarBranchPriority(variable, 1)


def _build(job: Job) -> tuple[Any, list[Any], Any]:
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
        if lower is None and upper is None:
            continue
        body = Expr(dict(entries[job.starts[row] : job.starts[row + 1]]))
        model.addCons(ExprCons(body, lhs=lower, rhs=upper))
    epigraph = None
    if products := {term: cost for term, cost in zip(terms[n:], job.cost[n:].tolist(), strict=True) if cost}:
        epigraph = model.addVar(lb=None, obj=1.0)
        model.addCons(Expr(products) - epigraph <= 0)
    return model, variables, epigraph
