"""Maritime inventory routing as a Pyomo block, with a planner and a plan checker.

>>> from pyomo_mirp import paper_instance, solve
>>> plan = solve(paper_instance("T6_V1_P2_tt2_prmin20"), time_limit=5, options={"backend": "local"})
>>> list(plan.routes)
['V0']
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import pyomo_dwave  # noqa: F401 - registers dwave_hybrid, and CPLEX from pip

if TYPE_CHECKING:
    from pyomo_mirp.files import FileFormatError, read_instance, read_plan, write_instance, write_plan
    from pyomo_mirp.files.rolling.forward import roll_forward
    from pyomo_mirp.instance import (
        Compartment,
        Docking,
        FinalInventory,
        Instance,
        Port,
        SpotMarket,
        Tank,
        Vessel,
        Voyage,
        paper_instance,
    )
    from pyomo_mirp.model import MIRPBlock, build_model, extract_plan, load_plan
    from pyomo_mirp.plan import Plan, PlanWarning, Stop, Violation, check_plan, compare_plans, evaluate_plan
    from pyomo_mirp.planner import NoPlanError, SolverUnavailableError
    from pyomo_mirp.planner.solve import solve
    from pyomo_mirp.report import plot_cargo, plot_inventories, plot_routes, plot_schedule, write_report
    from pyomo_mirp.rolling import OutOfService, TankReading, VesselReport
    from pyomo_mirp.study import compare_treatments, run_benchmark

__all__ = [
    "Compartment",
    "Docking",
    "FileFormatError",
    "FinalInventory",
    "Instance",
    "MIRPBlock",
    "NoPlanError",
    "OutOfService",
    "Plan",
    "PlanWarning",
    "Port",
    "SolverUnavailableError",
    "SpotMarket",
    "Stop",
    "Tank",
    "TankReading",
    "Vessel",
    "VesselReport",
    "Violation",
    "Voyage",
    "build_model",
    "check_plan",
    "compare_plans",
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
    "roll_forward",
    "run_benchmark",
    "solve",
    "write_instance",
    "write_plan",
    "write_report",
]

# Each folder is loaded when one of its names is first used, since Pyomo and pydantic are slow to import.
_NAMES_IN = {
    "files": ("FileFormatError", "read_instance", "read_plan", "write_instance", "write_plan"),
    "files.rolling.forward": ("roll_forward",),
    "instance": (
        "Compartment",
        "Docking",
        "FinalInventory",
        "Instance",
        "Port",
        "SpotMarket",
        "Tank",
        "Vessel",
        "Voyage",
        "paper_instance",
    ),
    "model": ("MIRPBlock", "build_model", "extract_plan", "load_plan"),
    "plan": ("Plan", "PlanWarning", "Stop", "Violation", "check_plan", "compare_plans", "evaluate_plan"),
    "planner": ("NoPlanError", "SolverUnavailableError", "solve"),
    "report": ("plot_cargo", "plot_inventories", "plot_routes", "plot_schedule", "write_report"),
    "rolling": ("OutOfService", "TankReading", "VesselReport"),
    "study": ("compare_treatments", "run_benchmark"),
}

if not TYPE_CHECKING:  # a type checker would accept any misspelt name

    def __getattr__(name: str) -> Any:
        for folder, names in _NAMES_IN.items():
            if name == folder:
                return import_module(f"{__name__}.{folder}")
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"{__name__}.{folder}"), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
