"""Pyomo model -> CQM or Stride model.

    Pyomo model -> reading/ -+-> reformulations/ -> cqm/
                             +-> stride/

All of them speak of a model as a `matrix`: columns with `domains`, and rows that imply `bounds`.
"""

from pyomo_dwave.translation.cqm.backward import from_cqm
from pyomo_dwave.translation.cqm.forward import Translation, to_cqm

__all__ = ["Translation", "from_cqm", "to_cqm"]
