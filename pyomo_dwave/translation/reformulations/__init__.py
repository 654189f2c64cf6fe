"""Rewrites a reading, exactly, in the terms of a CQM.

`nonlinear` walks the expressions and `polynomials` does their arithmetic. They replace what a CQM cannot hold
by helper columns (`products`, `extremes`), whose rows `helper_builder` adds once their bounds are known.
`domains` and `sos` state with rows what Pyomo states without.
"""

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.domains import BINARY
from pyomo_dwave.translation.matrix import Matrix
from pyomo_dwave.translation.reading import Reading, describe
from pyomo_dwave.translation.reading.suffixes import PENALTY
from pyomo_dwave.translation.reformulations.domains import restrict_to_domains
from pyomo_dwave.translation.reformulations.nonlinear import rewrite_nonlinear_terms
from pyomo_dwave.translation.reformulations.sos import add_sos_rows


def reformulate(reading: Reading) -> Matrix:
    """The reading's rows keep their places, and the new ones follow them."""
    whole_forms = restrict_to_domains(reading)
    rewrite_nonlinear_terms(reading, whole_forms)
    add_sos_rows(reading)
    matrix = Matrix(reading.builder, reading.goal)
    _check_quadratic_penalties(matrix)
    return matrix


def _check_quadratic_penalties(matrix: Matrix) -> None:
    for row, softness in matrix.soft.items():
        if softness.penalty != "quadratic":
            continue
        in_products = (column for pair in matrix.quadratic.get(row, ()) for column in pair)
        for column in (*matrix.columns[matrix.entries(row)], *in_products):
            if matrix.kinds[column] != BINARY:
                owner = matrix.column_owners[column]
                culprit = "one of its nonlinear terms" if column in matrix.auxiliary else f"'{owner.name}'"
                raise UnsupportedModelError(
                    f"{describe(matrix.row_owners[row])} has a quadratic {PENALTY}, which needs binary "
                    f"variables, and {culprit} does not range over 0 and 1."
                )
