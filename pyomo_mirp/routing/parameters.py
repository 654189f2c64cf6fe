"""All that can be tuned in the search. The defaults suit a fleet that has only costs; see `presets`.

Money counts in hauls, penalties in the worth of a unit of cargo, and time in cycles; see `Scales`.
A *visit* is a run of calls at ports of one kind, and a *round trip* is two visits in a row.
"""

from dataclasses import dataclass

from pyomo_mirp.routing.records import Real


@dataclass(frozen=True)
class Menu:
    """How often each move is drawn."""

    change_port: float = 4.4
    change_amount: float = 9
    change_delay: float = 1.8
    change_patience: float = 1.2
    split_call: float = 5.5
    """Into two, of which one is usually at another port."""
    remove_call: float = 8
    """Its neighbour usually takes over its amount."""
    reorder_calls: float = 3.8
    """Within a visit."""
    replace_visit: float = 8.7
    reorder_visits: float = 3.5
    """A visit changes places with the next one of its kind."""
    insert_round_trip: float = 1.1
    remove_round_trip: float = 0.7
    extend_route: float = 1.9
    shorten_route: float = 2
    change_mix: float = 0
    """Of products; see `kernel.mixes`."""
    swap_ports: float = 9
    """Two calls exchange their ports, and keep their amounts."""
    swap_calls: float = 2.7
    swap_visits: float = 9.7
    swap_tails: float = 11
    """Two vessels exchange all that is left of their routes."""
    relocate_call: float = 7.8
    relocate_round_trip: float = 3


@dataclass(frozen=True)
class MoveParameters:
    """Probabilities, unless they say otherwise. The *focus* is the port and period to be served."""

    mend_violation: Real = 0.41
    """That a trial starts with a violation in focus, and not at a random call."""
    mend_ahead: Real = 1.3
    """By up to how many time spreads the focus lies before the violation."""
    another_move: Real = 0.21
    """That a move is followed by one more, with the call that it changed in focus."""
    focus_spread: Real = 2.9
    """Within how many time spreads of the focus a call is looked for."""
    same_port: Real = 0.59
    partner_same_port: Real = 0.13
    """That the call in focus, or the second call of a move, must be at that very port."""
    candidate_share: Real = 0.47
    """Otherwise it is the nearest among up to this share of the vessels."""
    distance_weight: Real = 1.0
    """How much a period of sailing between two calls counts, beside a period between their arrivals."""

    port_in_focus: Real = 0.74
    port_nearby: Real = 0.71
    nearby_ports: Real = 3
    """A new port is the one in focus, or else one of so many nearest, or else any."""
    patient: Real = 0.84
    only_need: Real = 0.52
    new_call_fits: Real = 0.18
    """That a new call is patient, moves only what is needed, or moves what fits; see `Call`."""

    amount_by_step: Real = 0.65
    amount_none: Real = 0.1
    amount_all: Real = 0.42
    amount_fits: Real = 0.89
    """A changed amount is, in this order: a step from the old one, nothing, all, what fits, or random."""
    largest_step: Real = 0.33
    """As a share of the vessel's capacity."""
    step_in_focus: Real = 0.4
    step_in_focus_up: Real = 0.7
    """That a step is the amount in focus, and that it then adds it."""

    no_delay: Real = 0.4
    longer_delay: Real = 0.3
    """That a delay is dropped, or else grows. Otherwise it shrinks by a period."""
    long_delay: Real = 0.2
    short_delay_periods: Real = 3
    """That it may grow by up to the whole horizon, and not just by so many periods."""

    mix_by_source: Real = 0.05
    mix_just_enough: Real = 0.1
    """A loading's mix is, in this order: by its source, just enough, or one that fills up; see `Mix`."""
    another_mix: Real = 0.3
    no_tilts: Real = 0.3
    """That `change_mix` draws that again, or else drops all tilts. Otherwise it changes one."""
    tilt_in_focus: Real = 0.6
    tilt_leaves_out: Real = 0.15

    split_in_place: Real = 0.1
    split_to_pass: Real = 0.05
    """That both parts of a split call are at one port, and that the first moves nothing."""
    remove_alone: Real = 0.2
    """That no neighbour takes over a removed call's amount."""
    reorder_keeps_amounts: Real = 0.7
    visit_of_two_calls: Real = 0.5
    extend_by_round_trip: Real = 0.6
    """And not by one visit."""
    shorten_anywhere: Real = 0.2
    """And not by its last visit or two."""
    swap_another_visit: Real = 0.23
    tails_within_visit: Real = 0.4
    tails_after_visit: Real = 0.92
    """That routes are cut just after the two calls, or else after their visits. Otherwise it is before."""
    relocate_with_room: Real = 0.6
    """That amounts are changed so that the relocated call has cargo to move."""


@dataclass(frozen=True)
class TrialParameters:
    """When a trial is given up, and the small costs that keep routes simple."""

    penalty_margin: Real = 1.2
    money_margin: Real = 2.0
    """How far it may fall behind the kept routes, in penalty and in all."""
    avoided_share: Real = 0.36
    """The share of the kept routes' later penalties that it is assumed to avoid."""
    unabridged_share: Real = 0.05
    """The share of trials that are played to the end, however far behind they fall."""
    time_spread: Real = 0.3
    """How far apart two calls can be and still count as at about the same time."""
    least_violation: Real = 0.05
    """The share of a cargo that is added to each period's violation of a tank."""
    delay_cost: Real = 3.0
    impatience_cost: Real = 1.0
    empty_call_cost: Real = 1.9
    fixed_amount_cost: Real = 0.5
    own_mix_cost: Real = 0.5
    """These five are multiples of the temperature."""
    tilt: Real = 0.1
    """The cover that one step of a call's tilt stands for."""
    unmet_weight: Real = 0.5
    unmet_weight_without_plan: Real = 0.05
    """What a lack in the look-ahead weighs beside a violation, once a valid plan is known and before."""


@dataclass(frozen=True)
class Cooling:
    """The temperature and the price of a violation change geometrically during a run."""

    first_temperature: float = 0.3
    last_temperature: float = 0.09
    first_penalty: float = 0.6
    last_penalty: float = 4.3
    port_time_cost: float = 0.12
    """Of a period in port, as a multiple of the temperature."""
    first_violating_share: float = 0.66
    last_violating_share: float = 0.18
    """Each limit's penalty factor is steered so that this share of the members violates it."""


@dataclass(frozen=True)
class PopulationParameters:
    trials_for_each_call: float = 6000
    largest: float = 16
    """A population is as large as it can be with so many trials for each member, up to this size."""
    turnover: float = 5.0
    """How many times a member is replaced, on average, while a period cools."""
    migrations: float = 20.0
    """How many times a thread takes another's best member meanwhile."""
    steering: float = 9.3
    """How fast the penalty factors change, within the next two limits."""
    least_factor: float = 0.88
    greatest_factor: float = 25.0


@dataclass(frozen=True)
class WindowParameters:
    from_cycles: float = 8
    """A longer horizon cools in a window that moves through time."""
    cycles: float = 3.0
    look_ahead: float = 1.5
    """How many cycles cool together, and how many more are played."""


@dataclass(frozen=True)
class BreedingParameters:
    least_share: float = 0.0
    most_share: float = 0.73
    enough_trials: float = 2000
    """Breeding gets the time that the long run has beyond so many trials for each pair of calls."""
    trials_for_each_call: float = 4000
    runs: float = 50
    """A run has at least so many trials, and a thread makes at most about so many whole runs."""
    lines: float = 8
    new_lines_share: float = 0.3
    """How many lines of descent are kept, and the share of the time in which new ones start from nothing."""
    violation_price: float = 20.0
    """By which lines are ranked."""
    whole_share: float = 0.17
    least_cycles: float = 0.6
    """The share of runs that reheat the whole horizon. The others reheat at least so much of its end."""
    temperature_spread: float = 2.2
    """The factor by which a run may begin hotter or colder than `Parameters.reheating`."""


@dataclass(frozen=True)
class FleetParameters:
    least_fixed_cost: float = 1.0
    """From this fixed cost on, breeding decides whether a vessel sails, and gets its largest share."""
    add_share: float = 0.4
    drop_share: float = 0.5
    """The shares of its runs that add a vessel, and that drop one."""


@dataclass(frozen=True)
class Parameters:
    menu: Menu = Menu()
    moves: MoveParameters = MoveParameters()
    trial: TrialParameters = TrialParameters()
    population: PopulationParameters = PopulationParameters()
    window: WindowParameters = WindowParameters()
    breeding: BreedingParameters = BreedingParameters()
    fleet: FleetParameters = FleetParameters()
    cooling: Cooling = Cooling()
    in_window: Cooling = Cooling(0.25, 0.08, 3.0, 10.0, 0.1, 0.4)
    reheating: Cooling = Cooling(0.2, 0.05, 1.0, 8.0, 0.1, 0.4, 0.1)
    from_start: Cooling = Cooling(0.15, 0.04, 6.0, 12.0, 0.1, 0.2, 0.05)
    finish: Cooling = Cooling(0.07, 0.003, 8.0, 40.0, 0.0, 0.03, 0.01)
    checkpoint_spacing: float = 1.35
    """At 1, playing the periods between two checkpoints costs about what a checkpoint does."""
    first_share: float = 0.04
    quench_share: float = 0.07
    finish_share: float = 0.02
    """The shares of the limit for the short stages; see `island`."""
