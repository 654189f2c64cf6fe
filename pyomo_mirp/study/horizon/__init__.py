"""What a plan loses because its horizon ends, under each treatment of that end."""

from pyomo_mirp.study.horizon.run import compare_treatments
from pyomo_mirp.study.horizon.treatments import TREATMENTS

__all__ = ["TREATMENTS", "compare_treatments"]
