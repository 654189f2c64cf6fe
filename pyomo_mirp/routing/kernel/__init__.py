"""The inner loop of the search, which numba compiles. It allocates nothing and reads no clock.

data, state                    the arrays that it works on
annealing                      tries a move, and keeps it or takes it back
neighbourhood, moves, edits    where to change the routes, and how
simulation, checkpoints        what the changed routes are worth
calls, duties, route_end       what a vessel does in its turn; `service` moves its cargo
mixes, covers, next_calls      how a call's amount is shared among products
products, tilts, holds         which products there are, how a call leans towards them, and their stowage

Each rule has one file: berths, budgets, cargo, costs, draft, holding, old_calls, purchases, spot, stocks and
trips.
"""
