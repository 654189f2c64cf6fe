"""The one place that calls HiGHS."""

from typing import Any

import numpy as np

from .job import FAILED, Job, Link, Reply

# Given a start, HiGHS works on the bound, and leaves finding better points to the search.
PROVING_HIGHS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
}
# Small subproblems are solved many times a second, so whatever pays off only in a long solve is left out.
QUICK_HIGHS = {
    **PROVING_HIGHS,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
FIRST_POINT_HIGHS = {"presolve": "off", "mip_max_improving_sols": 1}
# Large LPs, and networks over time above all, take the simplex method many times as long.
INTERIOR_POINT_COLUMNS = 3000
STRICT_HIGHS = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


def solve(job: Job, link: Link | None) -> Reply:
    import highspy

    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "time_limit": float(job.seconds),
        "random_seed": job.seed,
        "mip_rel_gap": job.mipgap,
        "mip_abs_gap": job.absgap,
        "presolve": "choose" if job.presolve else "off",
        "small_matrix_value": 1e-12,
        **(PROVING_HIGHS if job.start is not None else {}),
        **(QUICK_HIGHS if job.quick else {}),
        **(STRICT_HIGHS if job.strict else {}),
        **(FIRST_POINT_HIGHS if job.first_point else {}),
    }
    if len(job.lower) > INTERIOR_POINT_COLUMNS and not job.quick:
        if not job.integer.any():
            options["solver"] = "ipm"
        elif job.start is not None:
            options["mip_lp_solver"] = "ipm"  # for the first bound
    for name, value in options.items():
        highs.setOptionValue(name, value)
    sizes = (len(job.lower), len(job.row_lower), len(job.values))
    layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), job.offset)
    vectors = (job.cost, job.lower, job.upper, job.row_lower, job.row_upper)
    matrix = (job.starts.astype(np.int32), job.columns.astype(np.int32), job.values)
    loaded = highs.passModel(*sizes, *layout, *vectors, *matrix, job.integer.astype(np.int32))
    if loaded == highspy.HighsStatus.kError:
        return FAILED
    is_mip = job.integer.any()
    if job.start is not None and is_mip:
        solution = highspy.HighsSolution()
        solution.col_value = job.start
        highs.setSolution(solution)
    if link is not None:
        _connect(highs, link)
    highs.run()

    known = highspy.HighsModelStatus
    status = {
        known.kOptimal: "optimal",
        known.kInfeasible: "infeasible",
        known.kUnbounded: "unbounded",
        known.kUnboundedOrInfeasible: "unbounded",
        known.kTimeLimit: "stopped",
        known.kInterrupt: "stopped",
        known.kSolutionLimit: "stopped",
    }.get(highs.getModelStatus(), "failed")
    info = highs.getInfo()
    found = status == "optimal" or info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
    point = np.array(highs.getSolution().col_value) if found else None
    if is_mip and status in ("optimal", "stopped"):
        return status, point, info.mip_dual_bound, None
    if status == "optimal":
        return status, point, info.objective_function_value, np.array(highs.getSolution().row_dual)
    return status, point, -np.inf, None


def _connect(highs: Any, link: Link) -> None:
    bound = -np.inf

    def on_solution(event: Any) -> None:
        link.report(("running", np.array(event.data_out.mip_solution), bound, None))

    def on_pause(event: Any) -> None:
        nonlocal bound
        if bound < event.data_out.mip_dual_bound < np.inf:
            bound = event.data_out.mip_dual_bound
            link.report(("running", None, bound, None))
        if link.cancelled():
            event.interrupt()

    def on_request(event: Any) -> None:
        if (point := link.hint()) is not None:
            event.data_in.setSolution(point)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.cbMipUserSolution.subscribe(on_request)
