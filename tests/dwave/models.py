"""Small models and stand-in samplers that several test modules share."""

import dimod
import pyomo.environ as pyo

import pyomo_dwave  # noqa: F401

LOCAL = {"backend": "local", "threads": 1}


def knapsack(capacity=14):
    """Worth 25 with items 0, 2 and 3. All four would be worth 28, and weigh 19."""
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(4), domain=pyo.Binary)
    model.worth = pyo.Objective(expr=_total([8, 3, 6, 11], model.take), sense=pyo.maximize)
    model.capacity = pyo.Constraint(expr=_total([5, 7, 4, 3], model.take) <= capacity)
    return model


def values(model):
    return [variable.value for variable in model.component_data_objects(pyo.Var)]


def solve(model, **keywords):
    """On the local back end, unless the options say otherwise."""
    return pyo.SolverFactory("dwave_hybrid", options=LOCAL).solve(model, **keywords)


def condition(results):
    return str(results.solver.termination_condition)


class FixedSampler:
    """Returns the given rows, in the CQM's variable order, and claims that all are feasible and optimal."""

    def __init__(self, *rows):
        self.rows = rows
        self.calls = []

    def sample_cqm(self, cqm, **parameters):
        self.calls.append(parameters)
        count = len(self.rows)
        return dimod.SampleSet.from_samples(
            (list(self.rows), list(cqm.variables)),
            "REAL",
            energy=[0.0] * count,
            is_feasible=[True] * count,
            info={"status": "optimal", "bound": 0.0},
            sort_labels=False,
        )


def _total(coefficients, variables):
    return sum(coefficient * variables[item] for item, coefficient in enumerate(coefficients))
