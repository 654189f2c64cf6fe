"""From an Instance to a Plan by simulated annealing over routes. It needs numba, and no Pyomo model.

search, limits                    threads that run up to a limit of time or of work
island, pool, schedule, annealer  one thread's stages, the solutions that threads share, and one run
fleet                             which vessels a run starts with, where they have fixed costs
parameters, presets, scales       all that can be tuned, its values, and the units that it counts in
problem, network, tanks           from an Instance and its `restrictions` to arrays of `records`
plans, settlement                 from routes to a Plan, and the best amounts and spot trade for them
kernel, compiled                  the compiled inner loop, and how it is compiled and cached
"""

from pyomo_mirp.routing.limits import Limit, TimeLimit, WorkLimit
from pyomo_mirp.routing.restrictions import Appointment, Budget, Prices, Restrictions
from pyomo_mirp.routing.search import RouteSearch, prepare

__all__ = [
    "Appointment",
    "Budget",
    "Limit",
    "Prices",
    "Restrictions",
    "RouteSearch",
    "TimeLimit",
    "WorkLimit",
    "prepare",
]
