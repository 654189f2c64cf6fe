"""Plans: reading them from a solved block, and checking them without one."""

from pyomo_mirp.plan.check import Evaluation, Violation, check_plan, evaluate_plan
from pyomo_mirp.plan.extract import extract_plan
from pyomo_mirp.plan.plan import Plan, ProfitParts, Run, Stop

__all__ = [
    "Evaluation",
    "Plan",
    "ProfitParts",
    "Run",
    "Stop",
    "Violation",
    "check_plan",
    "evaluate_plan",
    "extract_plan",
]
