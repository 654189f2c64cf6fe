"""From an Instance to a Plan by a search over routes. It needs no Pyomo model; importing it loads numba.

search -> island -> walker        Python: threads, populations, arrays; with schedule, scales, exchange
annealing -> moves -> edits       compiled: what is tried
simulation -> calls, duties       compiled: what it is worth; the rules are in stocks, trips and budgets
problem, network, plans           from an Instance to arrays (layout), and from routes to a Plan
"""

from pyomo_mirp.routing.limits import Limit, TimeLimit, WorkLimit
from pyomo_mirp.routing.restrictions import Appointment, Budget, Restrictions
from pyomo_mirp.routing.search import RouteSearch, prepare, usable_cores

__all__ = ["Appointment", "Budget", "Limit", "Restrictions", "RouteSearch", "TimeLimit", "WorkLimit", "prepare", "usable_cores"]
