"""Pyomo model -> CQM, and back.

`components` finds what a model holds, `reader` flattens it into a `matrix` (with `expressions`, `domains`
and `sos`), and `forward` builds the CQM from that. `backward` goes from a CQM to Pyomo.
"""

from pyomo_dwave.translation.backward import from_cqm
from pyomo_dwave.translation.forward import Translation, to_cqm

__all__ = ["Translation", "from_cqm", "to_cqm"]
