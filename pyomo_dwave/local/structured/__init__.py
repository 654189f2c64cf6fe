"""A tabu search that moves within a model's assignments and groups, in NumPy alone.

`side_rows` restates the other rows, and `landscape` tracks them with the objective. `moves` and `tours`
list the neighbours of a point, and `tabu` chooses among them.
"""
