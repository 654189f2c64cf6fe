"""States a cargo as the one that a vessel starts with."""

from typing import Any

from pyomo_mirp.instance import Instance, Vessel
from pyomo_mirp.instance.tanks import UNNAMED
from pyomo_mirp.plan.plan import Stop, Stowage
from pyomo_mirp.plan.stowage import Work, check_stowage


def cargo_fields(vessel: Vessel, aboard: dict[str, float], stowage: Stowage) -> dict[str, Any]:
    """The stowage says which compartments hold each product, and is scaled to what is aboard."""
    if not vessel.compartments:
        if len(aboard) == 1 and not vessel.initial_mix:
            return {"initial_cargo": sum(aboard.values())}
        return {"initial_cargo": 0.0, "initial_mix": {p: held for p, held in aboard.items() if held}}
    contents = list(zip(vessel.compartments, _scaled(stowage, aboard), strict=True))
    # A stowage may overfill a compartment by rounding. That goes to the others with the same product.
    spilt = {p: sum(max(0.0, q - c.capacity) for c, (held, q) in contents if held == p) for p in aboard}
    compartments = []
    for compartment, (product, held) in contents:
        cargo = min(held + spilt[product], compartment.capacity) if held else 0.0
        if cargo > held:
            spilt[product] = max(0.0, spilt[product] - (cargo - held))
        named = product if cargo and product != UNNAMED else None
        compartments.append(compartment.replace(initial_product=named, initial_cargo=cargo))
    return {"initial_cargo": 0.0, "compartments": compartments}


def stowage_for(
    instance: Instance, vessel: Vessel, aboard: dict[str, float], planned: Stowage
) -> Stowage | None:
    """The planned one if it takes this cargo, or else any that does. None if there is none."""
    if not vessel.compartments:
        return planned
    scaled = _scaled(planned, aboard)
    fits = all(held <= c.capacity for c, (_, held) in zip(vessel.compartments, scaled, strict=True))
    if fits and all(any(p == product and q for p, q in scaled) for product in aboard if aboard[product]):
        return planned
    empty = vessel.replace(**cargo_fields(vessel, dict.fromkeys(aboard, 0.0), planned))
    loading = Work(Stop(port=vessel.start_port, period=1), aboard)
    return check_stowage(instance, empty, [loading], 1e-6)[0].get(1)


def _scaled(stowage: Stowage, aboard: dict[str, float]) -> list[tuple[str, float]]:
    contents = [max(one.items(), key=lambda pair: pair[1], default=(UNNAMED, 0.0)) for one in stowage]
    stowed = {product: sum(held for p, held in contents if p == product) for product, _ in contents}
    return [(p, held * (aboard[p] / stowed[p]) if held > 0 else 0.0) for p, held in contents]
