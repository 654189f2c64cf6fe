"""The simulation's state before period 1."""

import math

import numpy as np

from pyomo_mirp.routing.kernel.calls import UNDECIDED
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.state import States
from pyomo_mirp.routing.kernel.turns import turn_at


def fill_first_checkpoint(problem: Problem, states: States) -> None:
    """All other fields start as zeros."""
    rules, vessels, tanks, row = problem.rules, problem.vessels, problem.tanks, states.kept_rows[0]
    trips, cargoes, contents, turns, _, stocks, tally = (np.asarray(array)[row] for array in states[:-1])
    tally["stock_violation"] = rules.unavoidable_violation
    tally["money"] = rules.opening_money - problem.old_calls["bonus"].sum()

    cargoes["quantity"] = problem.vessel_products["initial_cargo"]
    contents["quantity"] = problem.compartments["initial_cargo"]
    contents["product"] = problem.compartments["initial_product"]
    trips["cargo"], trips["owed"], trips["worked_port"] = cargoes["quantity"].sum(axis=1), UNDECIDED, NONE
    trips["port"] = trips["served_port"] = vessels["start_port"]
    trips["arrival"] = trips["paid_until"] = vessels["start_period"]
    trips["duty"], trips["next_old_call"] = vessels["first_duty"], vessels["first_old_call"]
    trips["trips_left"], trips["is_loading"] = vessels["max_trips"], vessels["trip_begun"]
    first_turn = turn_at.py_func  # type: ignore[attr-defined]
    turns[:] = [
        first_turn(start, start, number) for number, start in enumerate(vessels["start_period"].tolist())
    ]

    stocks["low"] = tanks["initial_level"] + problem.tank_periods["min_rate"][:, 1]
    stocks["high"] = tanks["initial_level"] + problem.tank_periods["max_rate"][:, 1]
    stocks["headroom"], stocks["spot_left"], stocks["period"] = math.inf, tanks["spot_total"], 1
