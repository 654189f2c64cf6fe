"""Small random models around assignments and groups, in many spellings, with all their solutions."""

import itertools
import random

import numpy as np
import pyomo.environ as pyo

from pyomo_dwave import to_cqm
from pyomo_dwave.local.encoding import Encoding


def add_count(model, rng, variables, least, most):
    """From `least` to `most` of the variables, scaled, negated or split at random."""
    factor = rng.choice([1, 1, -1, 3, 0.1, -2.5])
    body = sum(factor * variable for variable in variables)
    if least == most and rng.random() < 0.6:
        model.rows.add(body + 2 == factor * most + 2)
        return
    for limit, is_upper in ((least, False), (most, True)):
        if limit is not None:
            model.rows.add(body <= factor * limit if is_upper == (factor > 0) else body >= factor * limit)


def table(length, width, rng=None):
    """An assignment of rows to columns, with no objective."""
    rng = rng or random.Random(0)
    model = pyo.ConcreteModel()
    domain = rng.choice([{"domain": pyo.Binary}, {"domain": pyo.Integers, "bounds": (0, 1)}])
    model.x, model.rows = pyo.Var(range(length), range(width), **domain), pyo.ConstraintList()
    spellings = [((1, 1), (None, 1))]
    if length == width:
        spellings += [((1, 1), (1, 1)), ((1, None), (None, 1)), ((None, 1), (1, 1)), ((1, 1), (1, None))]
    down, across = rng.choice(spellings)
    lines = [(list(model.x[i, :]), *down) for i in range(length)]
    lines += [(list(model.x[:, p]), *across) for p in range(width)]
    for line in rng.sample(lines, len(lines)):
        add_count(model, rng, *line)
    return model


def flow_cost(model, rng, length, width):
    flow, distance = ([[rng.randint(0, 9) for _ in range(n)] for _ in range(n)] for n in (length, width))
    cells = list(model.x)
    return sum(
        flow[i][j] * distance[p][q] * model.x[i, p] * model.x[j, q] for i, p in cells for j, q in cells
    )


def tour_cost(model, rng, length, width):
    """The rows are positions. It may be an open path."""
    legs, x = range(length - rng.randint(0, 1)), model.x
    return sum(
        rng.uniform(1, 9) * sum(x[p, i] * x[(p + 1) % length, j] for p in legs)
        for i, j in itertools.permutations(range(width), 2)
    )


def any_cost(model, rng, *_):
    variables = list(model.x.values())
    pairs = (rng.choices(variables, k=2) for _ in range(4 * len(variables)))
    return sum(a * b * rng.uniform(-9, 9) for a, b in pairs) + (variables[0] + 2 * variables[-1] - 1) ** 2


def random_model(seed):
    """The model, and values of `x` among which are those of all its solutions. It also has `y` and `z`."""
    rng = random.Random(seed)
    if seed % 3:
        length, width = rng.choice([(3, 3), (4, 4), (5, 5), (3, 4), (3, 5)])
        model, cost = table(length, width, rng), rng.choice([flow_cost, tour_cost, any_cost])
        choices = [np.eye(width)[list(order)] for order in itertools.permutations(range(width), length)]
    else:
        length, width, cost, model = 2, 4, any_cost, pyo.ConcreteModel()
        model.x, model.rows = pyo.Var(range(2), range(4), domain=pyo.Binary), pyo.ConstraintList()
        for i in range(2):
            add_count(
                model, rng, list(model.x[i, :]), *rng.choice([(1, 1), (2, 2), (None, 2), (1, 3), (2, None)])
            )
        choices = [np.reshape(bits, (2, 4)) for bits in itertools.product((0.0, 1.0), repeat=8)]
    x = list(model.x.values())
    model.y, model.z = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Integers, bounds=(0, 2))
    total = cost(model, rng, length, width) + sum(rng.randint(0, 5) * each for each in x) + 7
    total += 3 * model.z + model.y * rng.choice([2, -2, x[1] - 4 * x[2]])
    sign = rng.choice([1, -1])
    model.cost = pyo.Objective(expr=sign * total, sense=sign)
    for _ in range(rng.randint(0, 3)):
        a, b, c, d = rng.sample(x, 4)
        sides = [a + b <= 1, a * b == 0, a + 2 * b + 3 * c <= 1 + model.z, a * b + c * d + model.y >= 1]
        model.rows.add(
            rng.choice([*sides, a + b + c <= 1, a + b + c + d == 1, a <= model.y, a + b == model.z])
        )
    for _ in range(rng.choice([0, 0, 1])):
        variable, number = rng.choice(x), rng.randint(0, 1)
        way = rng.randrange(3)
        if way == 0:
            variable.fix(number)
        elif way == 1:
            variable.bounds = number, number
        else:
            model.rows.add(variable == number)
    return model, choices


def program_of(model):
    """The local back end's arrays, and the variable of each column."""
    translation = to_cqm(model)
    encoding = Encoding(translation.cqm)
    return encoding.program, [translation.variables.get(label) for label in encoding.labels]


def solutions(model, choices):
    """The minimised objective of each feasible point, by its values in the order `x`, `y`, `z`."""
    program, variables = program_of(model)
    places = {id(each): place for place, each in enumerate(all_variables(model))}
    order, found = [places[id(each)] for each in variables], {}
    fixed = [(place, each.value) for place, each in enumerate(all_variables(model)) if each.fixed]
    for choice, y, z in itertools.product(choices, (0, 1), (0, 1, 2)):
        values = np.append(choice, [y, z])
        point = values[order]
        is_allowed = all(values[place] == number for place, number in fixed)
        if is_allowed and (program.snap(point) == point).all() and abs(program.excess(point)).max() < 1e-9:
            found[tuple(values)] = program.energy(point)
    return found


def all_variables(model):
    return [*model.x.values(), model.y, model.z]
