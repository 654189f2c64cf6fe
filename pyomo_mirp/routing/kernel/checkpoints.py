"""The simulation's state every few periods, so that a trial need not start from period 1.

Checkpoint k holds the state after period k * stride. It has two rows of `States`: one for the kept routes,
and one for the trial. Keeping a trial swaps them.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Problem, Rules
from pyomo_mirp.routing.kernel.products import has_mixes, product_count, tanks_of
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
def copy_state(problem: Problem, states: States, source: int, target: int) -> None:
    trips, cargoes, contents, turns, berths, stocks, tallies, _ = states
    for vessel in range(trips.shape[1]):
        trips[target, vessel] = trips[source, vessel]
        turns[target, vessel] = turns[source, vessel]
    if has_mixes(problem) or problem.rules.has_purchases:
        for vessel in range(trips.shape[1]):
            for product in range(product_count(problem)):
                cargoes[target, vessel, product] = cargoes[source, vessel, product]
            for compartment in range(contents.shape[2] if has_mixes(problem) else 0):
                contents[target, vessel, compartment] = contents[source, vessel, compartment]
    for port in range(berths.shape[1]):
        berths[target, port] = berths[source, port]
        for tank in range(tanks_of(problem, port, 1)[0], tanks_of(problem, port, -1)[1]):
            stocks[target, tank] = stocks[source, tank]
    tallies[target] = tallies[source]
