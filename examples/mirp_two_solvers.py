"""One of the paper's instances on both solvers. With a D-Wave token, dwave_hybrid is a paid job on Leap."""

import pyomo.environ as pyo

from pyomo_mirp import build_model, check_plan, extract_plan, paper_instance

instance = paper_instance("T20_V1_P2_tt5_prmin0")

for name in ("dwave_hybrid", "cplex"):
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        print(f"{name}: not installed")
        continue
    model = build_model(instance)
    results = solver.solve(model, timelimit=10)
    plan = extract_plan(model.mirp)
    print(f"{name}: {results.solver.termination_condition}, profit {plan.profit:.1f}")
    print("  broken rules:", check_plan(instance, plan) or "none")
