"""All that can be tuned in the search. Money, quantities and times count in the units of `Scales`."""

from dataclasses import dataclass, replace

from pyomo_mirp.routing.records import Real


@dataclass(frozen=True)
class Menu:
    """How often each move is drawn."""

    change_port: float = 6
    change_amount: float = 8
    change_delay: float = 3
    change_patience: float = 2
    split_call: float = 10
    remove_call: float = 6
    reorder_calls: float = 2
    replace_visit: float = 7
    reorder_visits: float = 3
    insert_round_trip: float = 1
    remove_round_trip: float = 1
    extend_route: float = 2
    shorten_route: float = 2
    swap_ports: float = 4
    swap_calls: float = 3
    swap_visits: float = 5
    swap_tails: float = 10
    relocate_call: float = 4
    relocate_round_trip: float = 2
    shift_amount: float = 2


@dataclass(frozen=True)
class MoveParameters:
    mend_violation: Real = 0.15
    mend_ahead: Real = 2.0
    another_move: Real = 0.2
    same_port: Real = 0.5
    partner_same_port: Real = 0.2
    focus_spread: Real = 2.0
    candidate_share: Real = 0.3
    distance_weight: Real = 1.0
    port_in_focus: Real = 0.6
    port_nearby: Real = 0.6
    nearby_ports: Real = 4
    patient: Real = 0.8
    only_need: Real = 0.3
    new_call_fits: Real = 0.1
    amount_all: Real = 0.3
    amount_fits: Real = 0.5
    amount_none: Real = 0.1
    amount_by_step: Real = 0.65
    largest_step: Real = 0.33
    step_in_focus: Real = 0.4
    step_in_focus_up: Real = 0.7
    long_delay: Real = 0.2
    short_delay_periods: Real = 3
    longer_delay: Real = 0.3
    no_delay: Real = 0.4
    split_in_place: Real = 0.1
    split_to_pass: Real = 0.05
    remove_alone: Real = 0.2
    reorder_keeps_amounts: Real = 0.7
    visit_of_two_calls: Real = 0.5
    extend_by_round_trip: Real = 0.6
    shorten_anywhere: Real = 0.2
    swap_another_visit: Real = 0.4
    tails_within_visit: Real = 0.3
    tails_after_visit: Real = 0.8
    relocate_with_room: Real = 0.6


@dataclass(frozen=True)
class TrialParameters:
    avoided_share: Real = 0.7
    penalty_margin: Real = 0.3
    money_margin: Real = 3.0
    delay_cost: Real = 3.0
    impatience_cost: Real = 1.0
    empty_call_cost: Real = 3.0
    time_spread: Real = 0.3
    unabridged_share: Real = 0.05
    fixed_amount_cost: Real = 0.3


@dataclass(frozen=True)
class Cooling:
    first_temperature: float = 0.25
    last_temperature: float = 0.04
    first_penalty: float = 3.0
    last_penalty: float = 12.0
    port_time_cost: float = 0.2


@dataclass(frozen=True)
class PopulationParameters:
    trials_for_each_call: float = 6000
    largest: float = 16
    turnover: float = 5.0
    migrations: float = 20.0
    violating_share: float = 0.4
    steering: float = 25.0
    least_factor: float = 0.7
    greatest_factor: float = 30.0


@dataclass(frozen=True)
class WindowParameters:
    from_cycles: float = 8
    cycles: float = 3.0
    look_ahead: float = 1.5


@dataclass(frozen=True)
class BreedingParameters:
    least_share: float = 0.08
    most_share: float = 0.73
    enough_trials: float = 2000
    trials_for_each_call: float = 4000
    runs: float = 50
    new_lines_share: float = 0.3
    lines: float = 8
    violation_price: float = 20.0
    temperature_spread: float = 2.2
    whole_tail: float = 0.99
    stretch: float = 1.0


@dataclass(frozen=True)
class Parameters:
    menu: Menu = Menu()
    moves: MoveParameters = MoveParameters()
    trial: TrialParameters = TrialParameters()
    population: PopulationParameters = PopulationParameters()
    window: WindowParameters = WindowParameters()
    breeding: BreedingParameters = BreedingParameters()
    cooling: Cooling = Cooling()
    in_window: Cooling = Cooling(0.25, 0.08, 5.0, 20.0, 0.1)
    reheating: Cooling = Cooling(0.22, 0.03, 0.5, 12.0)
    from_start: Cooling = Cooling(0.2, first_penalty=6.0)
    finish: Cooling = Cooling(0.06, 0.002, 12.0, 40.0, 0.0)
    spacing: float = 0.5
    first_share: float = 0.04
    finish_share: float = 0.03


COSTS = Parameters()
SALES = Parameters(
    trial=TrialParameters(money_margin=0.3),
    moves=MoveParameters(only_need=0.03),
    cooling=Cooling(0.4),
    in_window=Cooling(0.2),
    reheating=Cooling(0.36, 0.03, 0.5),
)
FULL_OR_EMPTY = replace(SALES, breeding=BreedingParameters(least_share=0.73))
FULL_LOADS = Parameters(
    menu=Menu(8, 1, 2, 0, 0, 1, 0, 0, 5, 1, 1, 3, 2, 5, 0, 5, 12, 0, 1, 0),
    moves=MoveParameters(only_need=0, new_call_fits=0, another_move=0.1, port_nearby=0),
    window=WindowParameters(from_cycles=5),
    breeding=BreedingParameters(least_share=0.73),
    cooling=Cooling(0.7),
    in_window=Cooling(2.0, 0.04, 8.0, 25.0, 0.0),
    reheating=Cooling(0.63, 0.03, 0.5),
)


def parameters_for(sells: bool, full_loads: bool, full_or_empty: bool) -> Parameters:
    if sells:
        return FULL_OR_EMPTY if full_or_empty else SALES
    return FULL_LOADS if full_loads else COSTS
