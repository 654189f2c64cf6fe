"""Leap's hybrid CQM solver, through D-Wave's own client."""
