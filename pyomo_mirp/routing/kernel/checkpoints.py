"""The simulation's state every few periods, so that a trial need not start from period 1.

Checkpoint k holds the state after period k * stride. It has two rows of `States`: one for the kept routes,
and one for the trial. Keeping a trial swaps them.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Rules
from pyomo_mirp.routing.kernel.state import States

RUNNING = 0
"""The row that the simulation works on."""


def rows_for(checkpoints: int) -> tuple[int, range]:
    """The number of rows, and the kept ones to start with. A checkpoint's rows differ in their last bit."""
    return 2 * checkpoints + 2, range(2, 2 * checkpoints + 2, 2)


@inlined
def trial_row(states: States, checkpoint: int) -> int:
    return states.kept_rows[checkpoint] ^ 1


@inlined
def checkpoint_before(rules: Rules, period: int) -> int:
    return (period - 1) // rules.stride


@inlined
def checkpoint_after(rules: Rules, period: int) -> int:
    return (period - 1) // rules.stride + 1


@inlined
def copy_state(states: States, source: int, target: int) -> None:
    trips, turns, berths, stocks, tallies, _ = states
    for vessel in range(trips.shape[1]):
        trips[target, vessel] = trips[source, vessel]
        turns[target, vessel] = turns[source, vessel]
    for port in range(stocks.shape[1]):
        berths[target, port] = berths[source, port]
        stocks[target, port] = stocks[source, port]
    tallies[target] = tallies[source]
