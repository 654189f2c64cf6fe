"""The Pyomo block and its formulations."""

from pyomo_mirp.model.block import FORMULATIONS, MIRPBlock, build_model

__all__ = ["FORMULATIONS", "MIRPBlock", "build_model"]
