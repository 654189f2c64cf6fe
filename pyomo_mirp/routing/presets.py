"""The parameters for each kind of trade.

They were tuned by simultaneous perturbation (SPSA) in runs of 0.5 to 2 s: for costs and sales mostly on
`benchmarks/trades.py`, and for the two rules on cargo on MIRPLib's Groups 1 and 2. Those for several
products come from factorial experiments, in runs of up to 5 s, on the kinds in `benchmarks/products.py`.
"""

from dataclasses import replace

import numpy as np

from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.parameters import (
    BreedingParameters,
    Cooling,
    Menu,
    MoveParameters,
    Parameters,
    PopulationParameters,
    TrialParameters,
    WindowParameters,
)
from pyomo_mirp.routing.scales import Scales

COSTS = Parameters()

COSTS_OF_MIXES = Parameters(
    menu=Menu(
        change_port=3,
        change_amount=7,
        change_patience=1.6,
        split_call=4,
        remove_call=10,
        replace_visit=11,
        insert_round_trip=3,
        extend_route=3,
        swap_calls=3.6,
        relocate_round_trip=5,
    ),
    moves=MoveParameters(
        mend_violation=0.35,
        mend_ahead=1.7,
        another_move=0.17,
        partner_same_port=0.17,
        distance_weight=1.3,
        only_need=0.75,
        amount_all=0.55,
        mix_just_enough=0.7,
        remove_alone=0.4,
        visit_of_two_calls=0.57,
    ),
    trial=TrialParameters(
        unabridged_share=0.15,
        time_spread=0.42,
        least_violation=0.08,
        impatience_cost=0.5,
        fixed_amount_cost=1.0,
    ),
    population=PopulationParameters(steering=13),
    cooling=Cooling(0.28, 0.065, 1.4, 9.0, 0.12, 0.57, 0.09),
)
"""Where ports use products in unlike proportions, fixed amounts seldom stay right, and calls go by need."""
_LEAST_UNLIKENESS = 0.05

SALES = Parameters(
    menu=Menu(
        change_port=1.5,
        change_amount=11,
        change_delay=0.8,
        change_patience=3,
        split_call=4,
        remove_call=6,
        reorder_calls=10,
        insert_round_trip=4,
        extend_route=5,
        shorten_route=3,
        swap_ports=21,
        swap_calls=1,
        swap_visits=26,
        swap_tails=27,
        relocate_call=3,
        relocate_round_trip=0.3,
    ),
    moves=MoveParameters(
        mend_violation=0.24,
        mend_ahead=0.5,
        another_move=0.12,
        candidate_share=0.67,
        distance_weight=0.15,
        port_nearby=0.56,
        only_need=0.1,
        new_call_fits=0.04,
        amount_by_step=0.4,
        amount_none=0.04,
        amount_all=0.69,
        amount_fits=0.54,
    ),
    trial=TrialParameters(
        penalty_margin=0.15,
        money_margin=0.34,
        avoided_share=0.72,
        unabridged_share=0.15,
        time_spread=0.4,
        least_violation=0.075,
        delay_cost=1.0,
        fixed_amount_cost=0.9,
    ),
    population=PopulationParameters(steering=16, greatest_factor=40),
    cooling=Cooling(0.27, 0.036, 0.3, 2.0, 0.02, 0.59, 0.14),
    in_window=Cooling(0.2, 0.05, 3.0, 10.0, 0.05, 0.5),
    reheating=Cooling(0.3, 0.04, 1.0, 8.0, 0.05, 0.4, 0.1),
    checkpoint_spacing=0.6,
    quench_share=0.04,
)

FULL_OR_EMPTY = Parameters(
    menu=Menu(change_amount=14, reorder_visits=7, insert_round_trip=4, extend_route=3, swap_visits=14),
    moves=MoveParameters(another_move=0.1, only_need=0.03, new_call_fits=0.06, amount_fits=0.65),
    trial=TrialParameters(penalty_margin=0.35, money_margin=0.35, avoided_share=0.46, least_violation=0.03),
    population=PopulationParameters(steering=16),
    breeding=BreedingParameters(enough_trials=350),
    cooling=Cooling(0.33, 0.04, 2.2, 6.0, 0.07, 0.45, 0.12),
    reheating=Cooling(0.3, 0.04, 1.0, 8.0, 0.07, 0.4, 0.1),
    checkpoint_spacing=0.8,
)

FULL_LOADS = Parameters(
    menu=Menu(
        change_port=1.5,
        change_amount=2,
        change_delay=0.7,
        change_patience=0,
        split_call=0,
        remove_call=4,
        reorder_calls=0,
        replace_visit=0,
        reorder_visits=35,
        insert_round_trip=16,
        remove_round_trip=3,
        extend_route=25,
        shorten_route=3.4,
        swap_ports=2.4,
        swap_calls=0,
        swap_visits=20,
        swap_tails=76,
        relocate_call=0,
        relocate_round_trip=4.6,
    ),
    moves=MoveParameters(
        mend_ahead=2.5,
        another_move=0.06,
        focus_spread=3.6,
        same_port=0.34,
        partner_same_port=0.06,
        candidate_share=0.22,
        distance_weight=0.08,
        port_nearby=0,
        only_need=0,
        new_call_fits=0,
        no_delay=0.57,
        longer_delay=0.18,
        long_delay=0.44,
        swap_another_visit=0.05,
    ),
    trial=TrialParameters(
        penalty_margin=0.08, money_margin=1.6, avoided_share=0.23, unabridged_share=0.005, delay_cost=2.0
    ),
    population=PopulationParameters(trials_for_each_call=400, turnover=7, steering=36, least_factor=2.5),
    window=WindowParameters(from_cycles=1, cycles=5, look_ahead=1.1),
    breeding=BreedingParameters(least_share=0.5, trials_for_each_call=1000),
    cooling=Cooling(0.6, 0.03, 3.0, 12.0, 0.05, 0.41, 0.2),
    in_window=Cooling(1.75, 0.034, 6.0, 39.0, 0.0, 0.41),
    reheating=Cooling(0.5, 0.03, 1.0, 12.0, 0.05, 0.4, 0.2),
    checkpoint_spacing=0.45,
    first_share=0.02,
    quench_share=0.01,
    finish_share=0.01,
)

_MANY_VESSELS = 30
FULL_LOADS_OF_MANY_VESSELS = replace(
    FULL_LOADS,
    menu=replace(
        FULL_LOADS.menu,
        change_delay=3,
        reorder_visits=3,
        insert_round_trip=8,
        remove_round_trip=14,
        extend_route=16,
        swap_visits=10,
        swap_tails=220,
        relocate_round_trip=15,
    ),
    moves=replace(FULL_LOADS.moves, another_move=0.04, candidate_share=0.07, partner_same_port=0.1),
    trial=TrialParameters(
        penalty_margin=0.13,
        money_margin=2.5,
        avoided_share=0.56,
        unabridged_share=0.005,
        time_spread=0.17,
        least_violation=0.02,
        delay_cost=6.0,
    ),
    population=PopulationParameters(trials_for_each_call=800, turnover=8, steering=15, least_factor=0.7),
    window=WindowParameters(from_cycles=5, cycles=3, look_ahead=1.1),
    breeding=BreedingParameters(),
    cooling=Cooling(0.19, 0.034, 1.6, 1.6, 0.19, 0.5, 0.24),
    in_window=Cooling(0.3, 0.034, 3.0, 20.0, 0.1, 0.41),
    checkpoint_spacing=0.32,
    first_share=0.01,
)
"""Among so many, some vessel is always at hand. What is left to gain is in which one takes which cargo."""


def parameters_for(problem: Problem, scales: Scales) -> Parameters:
    rules, parameters = problem.rules, COSTS
    if scales.margin > 0:
        parameters = FULL_OR_EMPTY if rules.full_or_empty else SALES
    elif rules.full_loads:
        parameters = FULL_LOADS_OF_MANY_VESSELS if len(problem.vessels) >= _MANY_VESSELS else FULL_LOADS
    if rules.products > 1:
        parameters = _for_mixes(parameters, problem)
    prices_vary = np.diff(problem.tank_periods["price"][:, 1:-1]).any()
    return _for_timing(parameters) if prices_vary or problem.tanks["has_level_price"].any() else parameters


def _for_mixes(parameters: Parameters, problem: Problem) -> Parameters:
    """Where plants must get rid of more than depots must have, loadings mostly go by their source."""
    forced = problem.tank_periods["min_rate"].sum(axis=1) @ problem.tanks["sign"]
    if parameters is COSTS and _unlikeness_of_ports(problem) > _LEAST_UNLIKENESS:
        parameters = COSTS_OF_MIXES
    return replace(
        parameters,
        menu=replace(parameters.menu, change_mix=2.5),
        moves=replace(parameters.moves, mix_by_source=0.7 if forced > 0 else 0.01),
        checkpoint_spacing=1.2 * parameters.checkpoint_spacing,
    )


def _unlikeness_of_ports(problem: Problem) -> float:
    """The share of all demand that would have to change product for every port to use the same mix."""
    tanks = np.asarray(problem.tanks)[problem.tanks["sign"] < 0]
    use = np.zeros((len(problem.ports), int(problem.rules.products)))
    use[tanks["port"], tanks["product"]] = tanks["usual_rate"]
    total = use.sum() or 1.0
    return float(np.abs(use - np.outer(use.sum(axis=1), use.sum(axis=0)) / total).sum() / (2 * total))


def _for_timing(parameters: Parameters) -> Parameters:
    """Where it can pay to be late, delays are tried often, and a trial may fall further behind at first."""
    return replace(
        parameters,
        menu=replace(parameters.menu, change_delay=10, change_amount=2 * parameters.menu.change_amount),
        moves=replace(parameters.moves, long_delay=0.4),
        trial=replace(parameters.trial, delay_cost=0.1, money_margin=max(parameters.trial.money_margin, 1.5)),
    )
