"""Reads a Pyomo model once, into columns and rows that suit either hybrid solver.

`components` finds what the model holds, and `reader` flattens it, with `expressions` and `suffixes`.
Nothing here knows what a solver can take: a term that is more than quadratic is passed on as it is.
"""

from pyomo_dwave.translation.reading.components import describe
from pyomo_dwave.translation.reading.reader import Reading, read_model

__all__ = ["Reading", "describe", "read_model"]
