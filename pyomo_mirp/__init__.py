"""Maritime inventory routing as a Pyomo block, with a planner and a plan checker."""

import pyomo_dwave  # noqa: F401 - registers dwave_hybrid, and CPLEX from pip
from pyomo_mirp.files import FileFormatError, read_instance, read_plan, write_instance, write_plan
from pyomo_mirp.instance import (
    Docking,
    FinalInventory,
    Instance,
    Port,
    SpotMarket,
    Vessel,
    Voyage,
    paper_instance,
)
from pyomo_mirp.model import MIRPBlock, build_model, extract_plan, load_plan
from pyomo_mirp.plan import Plan, Stop, Violation, check_plan, evaluate_plan
from pyomo_mirp.planner import NoPlanError, SolverUnavailableError, solve
from pyomo_mirp.report import plot_cargo, plot_inventories, plot_routes, plot_schedule, write_report
from pyomo_mirp.study import compare_treatments, run_benchmark

__all__ = [
    "Docking",
    "FileFormatError",
    "FinalInventory",
    "Instance",
    "MIRPBlock",
    "NoPlanError",
    "Plan",
    "Port",
    "SolverUnavailableError",
    "SpotMarket",
    "Stop",
    "Vessel",
    "Violation",
    "Voyage",
    "build_model",
    "check_plan",
    "compare_treatments",
    "evaluate_plan",
    "extract_plan",
    "load_plan",
    "paper_instance",
    "plot_cargo",
    "plot_inventories",
    "plot_routes",
    "plot_schedule",
    "read_instance",
    "read_plan",
    "run_benchmark",
    "solve",
    "write_instance",
    "write_plan",
    "write_report",
]
