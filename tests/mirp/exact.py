"""Options under which a solver alone proves the optimum of a tiny model quickly."""

# On such models, HiGHS's heuristics take longer than the branching that they save.
HIGHS = {
    "mip_rel_gap": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
# Without the route search, which would use up its share of the time limit first.
LOCAL = {"backend": "local", "block_starts": False, "threads": 1}
