"""Domains with gaps: the variable equals a point of a grid, or one chosen value of a list."""

from pyomo_dwave.translation.domains import BINARY, INTEGER, describe_empty_domain, grid_steps
from pyomo_dwave.translation.matrix import AT_LEAST, EQUAL
from pyomo_dwave.translation.reading import Reading


def restrict_to_domains(reading: Reading) -> None:
    builder = reading.builder
    for column, domain in reading.gapped_domains.items():
        variable, lower, upper = builder.column_owners[column], builder.lower[column], builder.upper[column]
        if domain.grid is not None:
            first, last = grid_steps(domain.grid, lower, upper)
            if first <= last:
                steps = builder.add_auxiliary(variable, INTEGER, first, last)
                builder.add_row(variable, {column: 1.0, steps: -domain.grid[1]}, EQUAL, domain.grid[0])
                continue
        elif values := [member for member in domain.values or () if lower <= member <= upper]:
            choices = {builder.add_auxiliary(variable, BINARY): -member for member in values}
            builder.add_row(variable, dict.fromkeys(choices, 1.0), EQUAL, 1.0)
            nonzero = {choice: coefficient for choice, coefficient in choices.items() if coefficient}
            builder.add_row(variable, {column: 1.0, **nonzero}, EQUAL, 0.0)
            continue
        builder.add_row(variable, {}, AT_LEAST, 1.0)
        reading.contradictions.append(describe_empty_domain(variable))
