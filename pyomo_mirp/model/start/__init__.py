"""A start for a block, from the route search. The user's model around the block becomes data for the search.

surroundings               the user's objective and rows, as sums of terms
bounds, limits, budgets    what those rows rule out, in the forms that the search can keep to
multipliers, prices        what the objective and the other rows make each decision worth
restated                   the instance that the search gets, with those limits and prices
suggest                    runs the search, and loads the best plan
"""

from pyomo_mirp.model.start.suggest import suggest_start

__all__ = ["suggest_start"]
