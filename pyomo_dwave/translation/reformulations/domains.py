"""Domains with gaps: the variable equals a point of a grid, or one chosen value of a list."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.domains import BINARY, INTEGER, REAL, describe_empty_domain, grid_steps
from pyomo_dwave.translation.matrix import AT_LEAST, EQUAL
from pyomo_dwave.translation.reading import Reading
from pyomo_dwave.translation.terms import Affine, Definition


@dataclass
class _Steps(Definition):
    column: int
    grid: tuple[float, float]
    steps: int

    def settle(self, points: NDArray[Any]) -> None:
        points[:, self.steps] = np.round((points[:, self.column] - self.grid[0]) / self.grid[1])


@dataclass
class _Choice(Definition):
    column: int
    values: dict[int, float]  # by the column that chooses it

    def settle(self, points: NDArray[Any]) -> None:
        given = points[:, [self.column]]
        nearest = np.abs(given - list(self.values.values())).argmin(axis=1)
        is_chosen = nearest[:, None] == np.arange(len(self.values))
        points[:, list(self.values)] = np.where(np.isnan(given), np.nan, is_chosen)


def restrict_to_domains(reading: Reading) -> dict[int, Affine]:
    """Add the rows. Returns each real column with such a domain, in terms of the integer columns added."""
    builder = reading.builder
    forms = {}
    for column, domain in reading.gapped_domains.items():
        variable, lower, upper = builder.column_owners[column], builder.lower[column], builder.upper[column]
        if domain.grid is not None:
            first, last = grid_steps(domain.grid, lower, upper)
            if first <= last:
                origin, step = domain.grid
                steps = builder.add_auxiliary(variable, INTEGER, first, last)
                builder.add_row(variable, {column: 1.0, steps: -step}, EQUAL, origin)
                builder.definitions.append(_Steps(column, domain.grid, steps))
                forms[column] = Affine.of({steps: step}, origin)
                continue
        elif values := [member for member in domain.values or () if lower <= member <= upper]:
            choices = {builder.add_auxiliary(variable, BINARY): member for member in values}
            forms[column] = Affine.of(choices)
            builder.add_row(variable, dict.fromkeys(choices, 1.0), EQUAL, 1.0)
            builder.add_row(variable, {column: 1.0, **dict((-forms[column]).terms)}, EQUAL, 0.0)
            builder.definitions.append(_Choice(column, choices))
            continue
        builder.add_row(variable, {}, AT_LEAST, 1.0)
        reading.contradictions.append(describe_empty_domain(variable))
    return {column: form for column, form in forms.items() if builder.kinds[column] == REAL}
