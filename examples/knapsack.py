"""A knapsack on dwave_hybrid. With a D-Wave token it is a paid job on Leap; without one it runs locally."""

import pyomo.environ as pyo

import pyomo_dwave  # noqa: F401  (registers dwave_hybrid)

values = {"hammer": 8, "wrench": 3, "screwdriver": 6, "towel": 11}
weights = {"hammer": 5, "wrench": 7, "screwdriver": 4, "towel": 3}

model = pyo.ConcreteModel()
model.take = pyo.Var(list(values), domain=pyo.Binary)
model.worth = pyo.Objective(expr=sum(values[item] * model.take[item] for item in values), sense=pyo.maximize)
model.capacity = pyo.Constraint(expr=sum(weights[item] * model.take[item] for item in values) <= 14)

results = pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=5)

print(f"{results.solver.termination_condition} on the {results.solver.backend} back end")
print("Take:", ", ".join(item for item in values if model.take[item].value == 1))
print("Worth:", pyo.value(model.worth))
