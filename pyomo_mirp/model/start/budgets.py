"""A user's rows over many voyages, such as a cap on sailing cost or emissions, as budgets for the search."""

import math
from collections import defaultdict

from pyomo.core.expr import identify_variables

from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.model.start.surroundings import Row, Surroundings, key_of
from pyomo_mirp.routing import Budget

# Each costs the search a pass over all calls.
_MOST_BUDGETS = 16

Leg = tuple[str, str, str]


def budgets_of(surroundings: Surroundings, bounds: Bounds) -> list[Budget]:
    """Each asks no more than its row: what the search cannot count is taken at its most favourable."""
    block, rows = surroundings.block, [row for row in surroundings.rows if len(row.terms) > 1]
    if not rows:
        return []
    choices = {key: list(identify_variables(sails)) for key, sails in block.sails.items()}
    arcs = {key_of(vs): key for key, vs in choices.items() if all(bounds.of(v)[1] > 0.5 for v in vs)}
    empty_arcs = {key_of([sails]): key for key, sails in block.sails_empty.items()}
    empty_arcs = {ids: key for ids, key in empty_arcs.items() if key_of(choices[key]) in arcs}
    open_periods: dict[Leg, int] = defaultdict(int)
    for vessel, origin, _, destination in arcs.values():
        open_periods[vessel, origin, destination] += 1

    def budget_of(row: Row) -> Budget:
        limit = row.limit
        weights: dict[Leg, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for weight, variables in row.terms:
            arc = arcs.get(key_of(variables)) or (weight < 0 and empty_arcs.get(key_of(variables)))
            if arc and arc[1] != arc[3]:
                vessel, origin, period, destination = arc
                weights[vessel, origin, destination][period] += weight
            else:
                limit -= weight * bounds.range_of_product(variables)[weight < 0]
        tolls = {
            leg: min(*by_period.values(), math.inf if len(by_period) >= open_periods[leg] else 0.0)
            for leg, by_period in weights.items()
        }
        return Budget({leg: toll for leg, toll in tolls.items() if toll}, limit)

    return [b for b in map(budget_of, rows) if b.tolls and b.limit < math.inf][:_MOST_BUDGETS]
