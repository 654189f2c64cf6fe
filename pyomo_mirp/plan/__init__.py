"""Plans as data, and the checker that judges them."""

from pyomo_mirp.plan.changes import compare_plans
from pyomo_mirp.plan.check import Evaluation, Violation, check_plan, evaluate_plan
from pyomo_mirp.plan.outlook import PlanWarning
from pyomo_mirp.plan.plan import Plan, ProfitParts, Run, Stop

__all__ = [
    "Evaluation",
    "Plan",
    "PlanWarning",
    "ProfitParts",
    "Run",
    "Stop",
    "Violation",
    "check_plan",
    "compare_plans",
    "evaluate_plan",
]
