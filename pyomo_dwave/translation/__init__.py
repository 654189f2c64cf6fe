"""Pyomo model -> CQM or Stride model.

    Pyomo model -> reading/ -+-> reformulations/ -> cqm/
                             +-> stride/

All of them speak of a model as a `matrix`: columns with `domains`, some of them `helpers`, and rows. What the
rows imply is in `bounds` (one row at a time), `propagation` (along chains) and `relaxation` (all together).
"""

from pyomo_dwave.translation.cqm.backward import from_cqm
from pyomo_dwave.translation.cqm.forward import Translation, to_cqm

__all__ = ["Translation", "from_cqm", "to_cqm"]
