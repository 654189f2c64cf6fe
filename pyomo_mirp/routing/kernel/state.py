"""All that the search changes: routes, the simulation's state, and the state of the annealing."""

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.routing.parameters import MoveParameters, TrialParameters
from pyomo_mirp.routing.records import Cube, Flag, Grid, Index, Real, Short, Table, Whole

ALL = np.inf
"""As the amount of a call: all that the vessel can move, however long that takes."""
FITS = -1.0
"""As much as the tank takes without waiting."""
PASS = 0.0
"""Nothing."""


class Mix(IntEnum):
    """How a loading chooses its products; see `mixes`."""

    FILL_UP = 0
    """For the next discharges, and then more of the same."""
    JUST_ENOUGH = 1
    """Only what those will take, if that is known."""
    BY_SOURCE = 2
    """From the plant's tanks that would overflow first."""
    AS_BEFORE = 3
    """As an old call did. This one holds for a discharge too."""


class Call:
    """A route is a list of these. It has no times: each is served as early as it can be, after its delay."""

    amount: Real
    moved: Real
    tilts: Annotated[int, np.uint32]
    port: Index
    delay: Short
    arrival: Short
    sign: Annotated[int, np.int8]
    """+1 to load and -1 to discharge. Doing both at one port takes two calls."""
    mix: Annotated[int, np.int8]
    patient: Flag
    """Whether the vessel waits until a whole period's amount can be moved."""
    only_need: Flag
    """Whether it moves no more than the tank needs for the rest of the horizon."""
    held_up: Flag


class Outcome:
    """What became of a call in a trial. A trial that is kept copies this into the call."""

    moved: Real
    arrival: Short
    held_up: Flag
    """Whether the tank's level made the vessel wait."""


class Route:
    length: Whole
    kept_length: Whole
    best_length: Whole
    first_edit: Whole
    """The calls before this one are the kept ones. It is UNEDITED if all are."""


class Edit:
    """Replaces calls `start` to `stop` of a route by the first `count` of a replacement."""

    vessel: Whole
    start: Whole
    stop: Whole
    count: Whole


class Routes(NamedTuple):
    """Moves change `calls`. Taking a trial back copies them from `kept`."""

    calls: Grid[Call]
    kept: Grid[Call]
    sizes: Table[Route]
    edits: Table[Edit]
    replacements: Grid[Call]


class Trip:
    """Where a vessel is on its route."""

    cargo: Real
    owed: Real
    """What its call has yet to move."""
    moved: Real
    unpaid: Real
    unpaid_violation: Real
    """Its costs and violations since its last service."""
    pumped: Real
    """In the period of its last service."""
    old_call_owed: Real
    duty: Annotated[int, np.uint32]
    next_old_call: Annotated[int, np.int32]
    call: Index
    looked_until: Index
    """Its loadings so far depend on the calls up to this one."""
    port: Index
    served_port: Index
    worked_port: Short
    arrival: Short
    paid_until: Short
    served_at: Short
    trips_left: Short
    is_loading: Flag
    is_keeping: Flag
    """Whether its stay at `worked_port` is for an old call."""
    held_up: Flag
    begun: Flag


class Cargo:
    """Of one product on one vessel."""

    quantity: Real
    owed: Real
    """What its call has yet to move. With only one product, the trip has these two."""
    returnable: Real
    """How much less its last loading could have been, as far as the vessel goes; see `purchases`."""
    headroom: Real
    """The same, as far as the tank goes."""
    loaded_tank: Index
    loaded_at: Short


class Contents:
    """Of a compartment."""

    quantity: Real
    product: Short


class Share:
    """What `mixes` notes of one product while it works."""

    wanted: Real
    limit: Real
    """The most that may be wanted."""
    space: Real
    """What the vessel could load of it, or discharge."""
    rate: Real
    cover: Real
    room: Real
    """These three are its tank's: for how many periods it is within its limits, and what it can take."""
    enough: Real
    """With so much wanted, that tank needs no more. It is infinite unless the call is for `only_need`."""
    leaning: Real
    """Counts as wanted too when compartments are assigned."""
    is_offered: Flag


class Berths:
    period: Short
    occupied: Short


class Stock:
    """A flexible rate makes the level an interval, from `low` to `high`."""

    low: Real
    high: Real
    headroom: Real
    """The least by which `low` has stayed under the ceiling since the last checkpoint."""
    spot_left: Real
    reserve: Real
    """What earlier periods could still have traded."""
    reserve_cost: Real
    leeway_cost: Real
    """What it would cost to change all earlier rates from their preferred end to the other."""
    violation: Real
    """The quantity so far that the tank's penalty weight has priced."""
    period: Index
    periods_short: Index
    """For how long it has been below its soft floor."""


class Tally:
    """Profit is `money - charges`. The search maximises `money - penalty`."""

    money: Real
    charges: Real
    """For spot trade, soft floors, and cargo that is bought and never sold."""
    penalty: Real
    """What the search sees in charges, violations and needless waiting."""
    revaluation: Real
    """What the cargo aboard is worth beyond its constant value."""
    stock_violation: Real
    """The quantity outside the hard limits of tanks."""
    cargo_violation: Real
    """The quantity that breaks rules on cargo."""
    unsold: Real
    """The quantity left aboard that its penalty weight has priced."""


class States(NamedTuple):
    """The simulation's state, in one row for each place that `checkpoints` describes."""

    trips: Grid[Trip]
    cargoes: Cube[Cargo]
    contents: Cube[Contents]
    turns: Grid[int]
    berths: Grid[Berths]
    stocks: Grid[Stock]
    tallies: Table[Tally]
    kept_rows: Table[int]


class Trade:
    """A period's spot trade, and how it changed the reserve."""

    traded: Real
    reserved: Real
    drawn_share: Real
    kept_share: Real


class Journal(NamedTuple):
    """What a simulation did, by vessel or tank and by period. It has no periods while searching."""

    ports: Grid[int]
    transfers: Cube[float]
    contents: Cube[Contents]
    trades: Grid[Trade]


class SchedulePeriod:
    """The annealing's settings for one period of the horizon."""

    temperature: Real
    penalty_weight: Real
    """The price of a unit of violation, before each limit's own factor."""
    money_weight: Real
    """The share of the money that counts. It fades towards the horizon of a window."""


class Control:
    best_profit: Real
    best_violation: Real
    penalty_margin: Real
    money_margin: Real
    """How far a trial may fall behind in penalty, and in all, before it is given up."""
    least_violation: Real
    """Counts on top of each overflow, since mending even a small one may take a whole call."""
    port_time_cost: Real
    """Of a period in port, as a share of the temperature."""
    time_spread: Real
    """How many periods apart two calls can be and still count as at about the same time."""
    tilt: Real
    """The periods of cover that one step of a tilt stands for."""
    unmet_weight: Real
    """The share of its penalty weight that an overflow has where it is no violation."""
    random: Annotated[int, np.uint64]
    first: Whole
    """Moves change no call before this period."""
    horizon: Whole
    """The last period that is simulated."""


class Focus:
    """What the next move should try to serve: a violation, or a call that the move before it changed."""

    amount: Real
    port: Whole
    sign: Whole
    product: Whole
    period: Whole


UNSOLD_FACTOR, CARGO_FACTOR = -2, -1
"""The places in `Chain.penalty_factors` after those of the tanks."""


class Chain(NamedTuple):
    """One Markov chain: all that one thread changes."""

    control: Control
    odds: MoveParameters
    trial: TrialParameters
    focus: Focus
    routes: Routes
    best: Grid[Call]
    outcomes: Grid[Outcome]
    states: States
    schedule: Table[SchedulePeriod]
    penalty_factors: Table[float]
    """For each tank, for unsold cargo, and for the rules on cargo."""
    subsidies: Table[float]
    """For each vessel, how much of its fixed cost the search ignores for now."""
    menu: Table[int]
    """Moves, each as often as it should be drawn."""
    shares: Table[Share]
    journal: Journal


class Population(NamedTuple):
    """The sets of routes that take turns in one chain, by member."""

    calls: NDArray[np.void]
    lengths: NDArray[np.int64]
    parents: NDArray[np.int64]
    """Whose routes a member goes on from."""
    values: NDArray[np.float64]
    """Profit less penalty."""
    violates: NDArray[np.bool_]
    """For each penalty factor, whether it fails to deter the member."""
