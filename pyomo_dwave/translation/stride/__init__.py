"""Pyomo model -> a model for Stride, Leap's nonlinear solver.

`compiler` turns a reading into a `program`: linear rows over a `graph` of `operations`, with the help of
`expressions` and `functions`. `symbols` builds Stride's model from that, and `forward` holds both.
"""

from pyomo_dwave.translation.stride.forward import StrideTranslation, to_stride

__all__ = ["StrideTranslation", "to_stride"]
