"""A program whose terms are of at most the second degree, in the form that the local back end solves."""

import numpy as np
from scipy import sparse

from pyomo_dwave.local import program as local
from pyomo_dwave.local.encoding import Encoding, ProgramEncoding
from pyomo_dwave.translation.stride.graph import ONE
from pyomo_dwave.translation.stride.products import join, multiply_out
from pyomo_dwave.translation.stride.program import Program, Table, tolerance


def as_quadratic(program: Program) -> Encoding | None:
    """None if it has other terms, or numbers that overflow."""
    n, table = len(program.variables), Table([*(row.form for row in program.rows), program.objective])
    operations = np.unique(table.columns[table.columns >= n])
    parts, others = multiply_out(program.graph, dict.fromkeys(operations.tolist(), 1.0))
    if others:
        return None
    # Each column of the graph, as a sum over the variables, their products and then a constant.
    left, right, weights = join(list(parts.values()))
    low, high = np.sort([left, right], axis=0)
    is_binary = (program.bounds[0] >= 0) & (program.bounds[1] <= 1)
    low[(low == high) & is_binary[high]] = ONE  # a binary is its own square
    pairs, which = np.unique((low * n + high)[low != ONE], return_inverse=True)
    terms = np.where(high == ONE, n + len(pairs), high)
    terms[low != ONE] = n + which
    owners = np.repeat(operations, [len(part.weights) for part in parts.values()])
    count, variables = len(program.graph.operations), np.arange(n)
    expansion = sparse.csr_array(
        (np.append(np.ones(n), weights), (np.append(variables, owners), np.append(variables, terms))),
        shape=(count, n + len(pairs) + 1),
    )
    forms = sparse.csr_array((table.coefficients, (table.rows, table.columns)), (len(table.sizes), count))
    expanded = forms @ expansion
    if not np.isfinite(expanded.data).all():
        return None
    constants = expanded[:, [-1]].toarray().ravel()
    lower, upper = np.array([(row.lower, row.upper) for row in program.rows], float).reshape(-1, 2).T
    quadratic = local.Program(
        expanded[[-1]].toarray().ravel()[:-1],
        float(constants[-1] + table.constants[-1]),
        expanded[:-1, :-1],
        lower - constants[:-1],
        upper - constants[:-1],
        *program.bounds,
        np.ones(n, bool),
        *np.divmod(pairs, n),
    )
    tolerances = tolerance(np.where(np.isfinite(lower), lower, upper))
    names = [row.owner.name for row in program.rows]
    return ProgramEncoding(quadratic.without_unused_products(), tolerances, names)
