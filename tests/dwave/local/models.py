"""Small models, and answers found by enumeration."""

import itertools

import dimod
import numpy as np
import pyomo.environ as pyo

from pyomo_dwave.local.encoding import Encoding


def program_of(cqm):
    return Encoding(cqm).program


def knapsack():
    """The best choice is items 1 and 2, with an energy of -9."""
    cqm = dimod.CQM()
    items = list(dimod.Binaries(range(4)))
    cqm.set_objective(-dimod.quicksum(v * x for v, x in zip((6, 5, 4, 1), items, strict=True)))
    cqm.add_constraint(dimod.quicksum(w * x for w, x in zip((5, 3, 3, 2), items, strict=True)) <= 6, "weight")
    return cqm


def market_split(rows=5, columns=40):
    """Any choice is feasible, and no solver proves the best one within minutes."""
    random = np.random.default_rng(0)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(columns))
    misses = [(side, row) for side in ("over", "under") for row in range(rows)]
    cqm.add_variables("REAL", misses)
    cqm.set_objective((miss, 1) for miss in misses)
    for row, weights in enumerate(random.integers(0, 100, (rows, columns))):
        terms = [*enumerate(weights), (("over", row), -1), (("under", row), 1)]
        cqm.add_constraint_from_iterable(terms, "==", weights.sum() // 2)
    return cqm


def assignment(size, seed=0):
    """A quadratic assignment problem, and its least energy."""
    flow, distance = np.random.default_rng(seed).integers(0, 6, (2, size, size))
    places = range(size)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", list(itertools.product(places, places)))
    pairs = list(itertools.permutations(places, 2))
    cqm.set_objective(((i, p), (j, q), flow[i, j] * distance[p, q]) for i, j in pairs for p, q in pairs)
    for k in places:
        cqm.add_discrete([(k, p) for p in places])
        cqm.add_constraint_from_iterable([((i, k), 1) for i in places], "==", 1)
    orders = itertools.permutations(places)
    return cqm, min(sum(flow[i, j] * distance[at[i], at[j]] for i, j in pairs) for at in orders)


def random_model(seed):
    """Binaries, spins and small integers, with products and soft rows."""
    random = np.random.default_rng(seed)
    cqm = dimod.CQM()
    kinds = random.choice(["BINARY", "BINARY", "BINARY", "SPIN", "INTEGER"], 6)
    for label, kind in enumerate(kinds):
        bounds = {"lower_bound": -1, "upper_bound": 2} if kind == "INTEGER" else {}
        cqm.add_variable(str(kind), label, **bounds)

    def terms(linear, products):
        chosen = [(int(v), int(random.integers(-4, 5))) for v in random.choice(6, linear, replace=False)]
        for _ in range(products):
            chosen.append((*random.choice(6, 2, replace=False).tolist(), int(random.integers(-3, 4))))
        return chosen

    cqm.set_objective([*terms(6, 4), (1.5,)])
    for _ in range(3):
        sense = str(random.choice(["<=", "<=", ">=", "=="]))
        weight = 1.5 if random.random() < 0.3 else None
        row = terms(random.integers(0, 4), random.integers(0, 3))
        cqm.add_constraint_from_iterable(row, sense, int(random.integers(-1, 3)), weight=weight)
    return cqm


def enumerate_samples(cqm):
    domains = [
        (-1, 1)
        if cqm.vartype(v) is dimod.SPIN
        else range(int(cqm.lower_bound(v)), int(cqm.upper_bound(v)) + 1)
        for v in cqm.variables
    ]
    table = np.array(list(itertools.product(*domains)))
    return dimod.SampleSet.from_samples_cqm((table, list(cqm.variables)), cqm, sort_labels=False)


def least_energy(sampleset):
    return min(sampleset.record.energy[sampleset.record.is_feasible], default=None)


def trader(seed, periods=6, by_departure=False, sink_row=True, towns=3):
    """A van drives between towns, buying in the first and selling in the others, within its capacity."""
    random = np.random.default_rng(seed)
    nodes = [(town, t) for t in range(periods) for town in range(towns)]
    arcs = [("depot", (town, 0)) for town in range(towns)] + [(node, "home") for node in nodes]
    for (town, t), other in itertools.product(nodes, range(towns)):
        if (head := (other, t + 1 + (town != other) * int(random.integers(2)))) in nodes:
            arcs.append(((town, t), head))
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", arcs)
    objective = [(arc, int(random.integers(0, 6))) for arc in arcs]

    def at(node, end, coefficient):
        return [(arc, coefficient) for arc in arcs if arc[end] == node]

    cqm.add_constraint_from_iterable(at("depot", 0, 1), "==", 1)
    if sink_row:
        cqm.add_constraint_from_iterable(at("home", 1, 1), "==", 1)
    for node in nodes:
        sign = int(random.choice([-1, 1]))
        cqm.add_constraint_from_iterable(at(node, 0, sign) + at(node, 1, -sign), "==", 0)
        trade = cqm.add_variable("REAL", ("trade", node), upper_bound=int(random.integers(5, 30)))
        cqm.add_constraint_from_iterable([(trade, 1), *at(node, 0 if by_departure else 1, -30)], "<=", 0)
        objective.append((trade, 1 if node[0] == 0 else -int(random.integers(2, 6))))
    for t in range(periods):
        limits = {"lower_bound": int(random.integers(0, 2)), "upper_bound": int(random.integers(9, 13))}
        load = cqm.add_variable("REAL", ("load", t), **limits)
        terms = [(load, 2)] + [(("trade", (town, t)), 2 if town else -2) for town in range(towns)]
        terms += [(("load", t - 1), -2)] if t else []
        cqm.add_constraint_from_iterable(
            terms, "==", -int(random.integers(0, 2)) if t else 12, ("balance", t)
        )
    cqm.set_objective(objective)
    return cqm


def lot_sizing(periods=30):
    """Doing nothing breaks every balance row."""
    random = np.random.default_rng(0)
    cqm, cost, stock = dimod.CQM(), 0, 0
    for t in range(periods):
        runs, made = dimod.Binary(("runs", t)), dimod.Real(("made", t))
        previous, stock = stock, dimod.Real(("stock", t), upper_bound=25)
        cqm.add_constraint(made - 40 * runs <= 0)
        cqm.add_constraint(previous + made - stock == int(random.integers(5, 15)))
        cost += 30 * runs + stock
    cqm.set_objective(cost)
    return cqm


def position_trader(seed, periods=6, exclusive=True):
    """A trader told by where it is, not by the arcs that it takes. Changing towns takes two periods."""
    random = np.random.default_rng(seed)
    nodes = [(town, t) for t in range(periods) for town in range(2)]
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", nodes)
    cqm.add_constraint_from_iterable([((town, 0), 1) for town in range(2)], "==", 1)
    objective = []
    for here in nodes:
        town, t = here
        if onward := [node for node in ((town, t + 1), (1 - town, t + 2)) if node in nodes]:
            cqm.add_constraint_from_iterable([(here, -1)] + [(here, node, 1) for node in onward], "==", 0)
            objective += [(here, node, int(random.integers(1, 6))) for node in onward]
        if exclusive:
            too_soon = [node for node in ((1 - town, t), (1 - town, t + 1)) if node in nodes]
            cqm.add_constraint_from_iterable([(here, node, 1) for node in too_soon], "<=", 0)
        trade = cqm.add_variable("REAL", ("trade", here), upper_bound=30)
        cqm.add_constraint_from_iterable([(trade, 1), (here, -30)], "<=", 0)
        objective.append((trade, -int(random.integers(2, 6)) if town else 1))
    cqm.add_variables("REAL", [("load", t) for t in range(-1, periods)], upper_bound=10)
    for t in range(periods):
        terms = [(("load", t), 1), (("load", t - 1), -1), (("trade", (0, t)), -1), (("trade", (1, t)), 1)]
        cqm.add_constraint_from_iterable(terms, "==", 0)
    cqm.set_upper_bound(("load", -1), seed % 3)
    cqm.set_lower_bound(("load", -1), seed % 3)
    cqm.set_objective(objective)
    return cqm


def job_shop(seed, spelling, kind="INTEGER", horizon=40, jobs=3, machines=2):
    """A Pyomo model, and its least makespan from every order of the jobs on each machine."""
    random = np.random.default_rng(seed)
    length = random.integers(1, 7, (jobs, machines)) * (1 if kind == "INTEGER" else 0.7)
    routes = [random.permutation(machines).tolist() for _ in range(jobs)]
    along = [((j, a), (j, b)) for j in range(jobs) for a, b in itertools.pairwise(routes[j])]
    tasks = list(itertools.product(range(jobs), range(machines)))
    pairs = [(j, k, i) for j, k in itertools.combinations(range(jobs), 2) for i in range(machines)]

    m = pyo.ConcreteModel()
    domain = pyo.NonNegativeIntegers if kind == "INTEGER" else pyo.NonNegativeReals
    m.start, m.end = pyo.Var(tasks, domain=domain), pyo.Var(domain=domain, bounds=(0, horizon))
    m.before = pyo.Var(pairs, domain=pyo.Binary)
    m.objective, m.rows = pyo.Objective(expr=m.end), pyo.ConstraintList()
    for first, second in along:
        m.rows.add(m.start[first] + float(length[first]) <= m.start[second])
    for task in tasks:
        m.rows.add(m.start[task] + float(length[task]) <= m.end)
    for j, k, i in pairs:
        y, lead = m.before[j, k, i], m.start[k, i] - m.start[j, i]
        first, second = float(length[j, i]), float(length[k, i])
        if spelling == "one row":
            m.rows.add(-lead + (second - first) * y + 2 * y * lead >= second)
        elif spelling == "no binary":
            m.rows.add((first - lead) * (second + lead) <= 0)
        else:
            m.rows.add(y * (first - lead) <= 0)
            m.rows.add((1 - y) * (second + lead) <= 0)

    def makespan(orders):
        arcs = along + [
            ((j, i), (k, i)) for i, order in enumerate(orders) for j, k in itertools.pairwise(order)
        ]
        start = dict.fromkeys(tasks, 0.0)
        for first, second in arcs * len(tasks):
            start[second] = max(start[second], start[first] + length[first])
        has_cycle = any(start[first] + length[first] > start[second] + 1e-9 for first, second in arcs)
        return np.inf if has_cycle else max(start[task] + length[task] for task in tasks)

    return m, min(map(makespan, itertools.product(itertools.permutations(range(jobs)), repeat=machines)))
