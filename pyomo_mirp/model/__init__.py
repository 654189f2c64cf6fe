"""The Pyomo block, its formulations, and the ways from a block to a plan and back."""

from pyomo_mirp.arguments import FORMULATIONS
from pyomo_mirp.model.block import MIRPBlock, build_model
from pyomo_mirp.model.extract import extract_plan
from pyomo_mirp.model.load import load_plan

__all__ = ["FORMULATIONS", "MIRPBlock", "build_model", "extract_plan", "load_plan"]
