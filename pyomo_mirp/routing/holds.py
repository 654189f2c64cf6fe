"""From the vessels' compartments to their records."""

from pyomo_mirp.instance import Instance, Vessel
from pyomo_mirp.routing.kernel.data import NONE, Compartment
from pyomo_mirp.routing.records import Grid, grid


def needs_stowage(instance: Instance) -> bool:
    return len(instance.products) > 1 or any(vessel.compartments for vessel in instance.vessels)


def compartment_order(instance: Instance, vessel: Vessel) -> list[int]:
    """As the search numbers them: those with the fewest products first, and then the largest."""
    hold = instance.hold(vessel)
    return sorted(
        range(len(hold)), key=lambda n: (len(hold[n].products or instance.products), -hold[n].capacity)
    )


def compartment_table(instance: Instance) -> Grid[Compartment]:
    """It has no columns if there is nothing to stow."""
    products, vessels = instance.products, instance.vessels
    if not needs_stowage(instance):
        return grid(Compartment, len(vessels), 0)
    holds = [instance.hold(vessel) for vessel in vessels]
    records = grid(Compartment, len(vessels), max(map(len, holds), default=0))
    records["initial_product"] = NONE
    for vessel, hold, row in zip(vessels, holds, records, strict=True):
        for number, entry in zip(compartment_order(instance, vessel), row, strict=False):
            compartment = hold[number]
            entry.capacity, entry.initial_cargo = compartment.capacity, compartment.initial_cargo
            entry.products = sum(compartment.may_hold(product) << bit for bit, product in enumerate(products))
            if compartment.initial_product is not None:
                entry.initial_product = products.index(compartment.initial_product)
    return records
