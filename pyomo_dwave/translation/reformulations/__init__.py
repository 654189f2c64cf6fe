"""Rewrites a reading, exactly, in the terms of a CQM."""

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.domains import BINARY, REAL
from pyomo_dwave.translation.matrix import Matrix
from pyomo_dwave.translation.reading import Reading, describe
from pyomo_dwave.translation.reading.suffixes import PENALTY
from pyomo_dwave.translation.reformulations.domains import restrict_to_domains
from pyomo_dwave.translation.reformulations.sos import add_sos_rows


def reformulate(reading: Reading) -> Matrix:
    builder, goal = reading.builder, reading.goal
    owners = builder.column_owners
    parts = [(reading.components.objective, goal.quadratic, goal.nonlinear)]
    for row in sorted({*builder.quadratic, *builder.nonlinear}):
        parts.append(
            (builder.row_owners[row], builder.quadratic.get(row, {}), builder.nonlinear.get(row, ()))
        )
    for component, quadratic, nonlinear in parts:
        for _, term in nonlinear:
            raise UnsupportedModelError(
                f"{describe(component)} cannot be translated: {term!s:.80} is neither linear nor quadratic"
            )
        for first, second in quadratic:
            if REAL in (builder.kinds[first], builder.kinds[second]):
                real = owners[first if builder.kinds[first] == REAL else second]
                raise UnsupportedModelError(
                    f"{describe(component)} holds the product '{owners[first].name}' * "
                    f"'{owners[second].name}', but Leap's CQM solver allows no continuous variable in a "
                    f"product. Make '{real.name}' an integer, fix it, or linearise."
                )
    restrict_to_domains(reading)
    add_sos_rows(reading)
    matrix = Matrix(builder, goal)
    _check_quadratic_penalties(matrix)
    return matrix


def _check_quadratic_penalties(matrix: Matrix) -> None:
    for row, softness in matrix.soft.items():
        if softness.penalty != "quadratic":
            continue
        in_products = (column for pair in matrix.quadratic.get(row, ()) for column in pair)
        for column in (*matrix.columns[matrix.entries(row)], *in_products):
            if matrix.kinds[column] != BINARY:
                raise UnsupportedModelError(
                    f"{describe(matrix.row_owners[row])} has a quadratic {PENALTY}, which needs binary "
                    f"variables, and '{matrix.column_owners[column].name}' does not range over 0 and 1."
                )
