"""Leap's hybrid solvers, through D-Wave's own client. Only `cqm` and `stride` differ between them."""
