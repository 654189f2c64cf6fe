"""What lies in each compartment, for the vessels that have any."""

from collections import defaultdict
from itertools import product as combinations

import pyomo.environ as pyo

from pyomo_mirp.model.builder import Builder, entries_of, reads
from pyomo_mirp.model.products import shares_of, suffixes_of, transfers


@reads("Vessel.compartments", "Vessel.initial_cargo")
def add_stowage(builder: Builder) -> None:
    """Add `stowage`, and the binary `holds` for the compartments that have a choice. They count from 1.

    sum over compartments of stowage = the product's cargo
    stowage <= the compartment's capacity * holds, and sum over products of holds <= 1
    -discharged <= stowage[t] - stowage[t-1] <= loaded

    A vessel never loads and discharges one product in one period, so the last rows keep cargo from shifting.
    """
    block, instance = builder.block, builder.instance
    compartments = {
        (vessel.name, number): compartment
        for vessel in instance.vessels
        if vessel.compartments
        for number, compartment in enumerate(instance.hold(vessel), 1)
    }
    if not compartments:
        return
    choices = {key: list(filter(c.may_hold, instance.products)) for key, c in compartments.items()}
    keys = [(*key, t, product) for key, own in choices.items() for t in block.periods for product in own]
    stowage = builder.variables("stowage", keys)
    holds = builder.variables("holds", [key for key in keys if len(choices[key[:2]]) > 1], pyo.Binary)

    limit, one_product = builder.rows("stowage_limit"), builder.rows("one_product")
    places = defaultdict(list)
    for key in keys:
        vessel, number, period, product = key
        limit[key] = stowage[key] <= compartments[key[:2]].capacity * entries_of(holds).get(key, 1)
        places[vessel, period, product].append(number)
    for (key, own), period in combinations(choices.items(), block.periods):
        if len(own) > 1:
            one_product[*key, period] = pyo.quicksum(holds[*key, period, product] for product in own) <= 1

    moved = defaultdict(list)
    for (vessel, _, period), tank, amount in transfers(block, instance):
        moved[vessel, period, tank.product, tank.sign].append(amount)
    cargo, suffixes = shares_of(block, "cargo"), suffixes_of(instance)
    total, gain, loss = (builder.rows(f"stowage_{name}") for name in ("total", "gain", "loss"))
    vessels = dict.fromkeys(vessel for vessel, _ in compartments)
    for place in combinations(vessels, block.periods, instance.products):
        (vessel, period, product), numbers = place, places[place]
        stowed = pyo.quicksum(stowage[vessel, number, period, product] for number in numbers)
        total[place] = cargo[vessel, period, *suffixes[product]] == stowed
        for number in numbers if len(numbers) > 1 else ():
            key, compartment = (vessel, number, period, product), compartments[vessel, number]
            first = compartment.initial_cargo_of(product)
            before = stowage[vessel, number, period - 1, product] if period > 1 else first
            gain[key] = stowage[key] - before <= pyo.quicksum(moved[vessel, period, product, 1])
            loss[key] = before - stowage[key] <= pyo.quicksum(moved[vessel, period, product, -1])
