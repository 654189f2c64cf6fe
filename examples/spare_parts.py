"""How many of each part to fit side by side, so that a ship's plant is most likely to last the voyage.

The objective is a product of powers, which a CQM cannot express, so this asks for Stride. With a D-Wave
token it is a paid job on Leap; without one, SCIP solves it on this machine.
"""

import pyomo.environ as pyo

import pyomo_dwave  # noqa: F401  (registers dwave_hybrid)

failure = {"pump": 0.20, "generator": 0.10, "cooler": 0.15, "radio": 0.30}  # of one unit, on one voyage
price = {"pump": 4.5, "generator": 12.0, "cooler": 6.2, "radio": 1.1}

model = pyo.ConcreteModel()
model.units = pyo.Var(list(failure), domain=pyo.Integers, bounds=(1, 6))
model.reliability = pyo.Objective(
    expr=pyo.prod(1 - failure[part] ** model.units[part] for part in failure), sense=pyo.maximize
)
model.budget = pyo.Constraint(expr=sum(price[part] * model.units[part] for part in failure) <= 60)

results = pyo.SolverFactory("dwave_hybrid").solve(model, options={"hybrid_solver": "stride"})

print(f"{results.solver.termination_condition} on the {results.solver.backend} back end")
print("Fit:", ", ".join(f"{model.units[part].value:.0f} {part}" for part in failure))
print(f"Reliability: {pyo.value(model.reliability):.4f}")
