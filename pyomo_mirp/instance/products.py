"""The rules that tie tanks and compartments together through their products."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pyomo_mirp.instance.fields import Fault
from pyomo_mirp.instance.holds import MAX_PRODUCTS, Compartment
from pyomo_mirp.instance.parts import Vessel
from pyomo_mirp.instance.tanks import UNNAMED

if TYPE_CHECKING:
    from pyomo_mirp.instance.instance import Instance


def hold_of(vessel: Vessel, products: tuple[str, ...]) -> tuple[Compartment, ...]:
    """A cargo that is not itemised is of the only product, and fills the compartments in turn."""
    hold = vessel.compartments or tuple(
        Compartment.model_construct(
            capacity=vessel.capacity,
            products=(product,),
            initial_product=product,
            initial_cargo=dict(vessel.initial_mix).get(product, 0.0),
        )
        for product in products
    )
    left, filled = 0.0 if any(c.initial_cargo for c in hold) else vessel.initial_cargo, []
    for compartment in hold:
        cargo = compartment.initial_cargo or min(left, compartment.capacity)
        product = compartment.initial_product or (compartment.products or products)[0]
        left -= min(left, cargo)
        filled.append(
            compartment.model_copy(
                update={"initial_cargo": cargo, "initial_product": product if cargo else None}
            )
        )
    return tuple(filled)


def product_faults(instance: "Instance") -> Iterator[Fault]:
    products = instance.products
    if len(products) > MAX_PRODUCTS:
        yield ("ports",), f"the tanks have {len(products)} products, above the limit of {MAX_PRODUCTS}"
    yield from _port_faults(instance)
    for index, vessel in enumerate(instance.vessels):
        for path, cause in _vessel_faults(instance, vessel):
            yield ("vessels", index, *path), f"vessel {vessel.name!r}: {cause}"


def _port_faults(instance: "Instance") -> Iterator[Fault]:
    spellings: dict[str, str] = {}
    names: set[str] = set()
    for index, port in enumerate(instance.ports):
        if not port.tanks and len(instance.products) > 1:
            cause = "the instance has several products, so it needs tanks that say which it keeps"
            yield ("ports", index, "tanks"), f"port {port.name!r}: {cause}"
        for position, tank in enumerate(port.tanks):
            path, name = ("ports", index, "tanks", position, "product"), f"{port.name}/{tank.product}"
            if (first := spellings.setdefault(tank.product.casefold(), tank.product)) != tank.product:
                yield path, f"port {port.name!r}: {tank.product!r} is spelt {first!r} elsewhere"
            elif name in names:
                yield path, f"two tanks would both go by {name!r}; rename a port or a product"
            names.add(name)
        for rule in _cargo_rules(instance) if port.sign == 0 else ():
            yield (rule,), f"{rule} has no meaning at port {port.name!r}, which both loads and discharges"


def _vessel_faults(instance: "Instance", vessel: Vessel) -> Iterator[Fault]:
    products, is_one = instance.products, len(instance.products) == 1
    named: list[tuple[tuple, str | None]] = [(("initial_mix",), name) for name, _ in vessel.initial_mix]
    for index, compartment in enumerate(vessel.compartments):
        named += [(("compartments", index, "products"), name) for name in compartment.products or ()]
        named.append((path := ("compartments", index, "initial_product"), compartment.initial_product))
        is_clear = is_one or compartment.initial_product or len(compartment.products or ()) == 1
        if compartment.initial_cargo and not is_clear:
            yield path, f"compartment {index + 1} has an initial_cargo, but no initial_product"
    for path, name in named:
        if name is not None and name not in products:
            known = "no port has tanks" if products == (UNNAMED,) else f"the tanks have {', '.join(products)}"
            yield path, f"{name!r} is an unknown product; {known}"
    is_itemised = vessel.initial_mix or any(c.initial_cargo for c in vessel.compartments)
    if vessel.initial_cargo and not (is_one or is_itemised):
        where = "in its compartments" if vessel.compartments else "as its initial_mix"
        yield ("initial_cargo",), f"the instance has several products, so state its first cargo {where}"
    if vessel.compartments and sum(c.capacity for c in vessel.compartments) < vessel.capacity * (1 - 1e-9):
        for rule in _cargo_rules(instance):
            yield ("compartments",), f"its compartments take less than its capacity, so {rule} cannot hold"


def _cargo_rules(instance: "Instance") -> list[str]:
    return [rule for rule in ("full_loads", "full_or_empty_departures") if getattr(instance, rule)]
