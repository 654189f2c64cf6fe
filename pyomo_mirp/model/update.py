"""Puts the numbers of another instance of the same shape into a built block."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from pyomo_mirp.instance import Instance, PortTank, Vessel
from pyomo_mirp.instance.fields import Record
from pyomo_mirp.instance.tanks import STOCK_FIELDS
from pyomo_mirp.model.builder import Builder, Step, fields_of
from pyomo_mirp.model.network import clearances

_LABELS = {f"Instance.{name}" for name in ("name", "start_date", "quantity_unit", "currency")}
_INDIRECT = {
    *("Instance.hours_per_period", "Port.port_hours"),
    *("Instance.look_ahead", "Instance.recovery_periods"),
}
"""These act only through the voyages' times, the periods and the tanks, which are compared themselves."""


def update(block: Any, instance: Instance, steps: Sequence[Step]) -> None:
    """Every refusal comes before the first change."""
    record, old = block._record, block.instance
    if not record.written:
        _refuse(block, "it was pickled by a release without update; build a new MIRPBlock")
    for name in record.names:
        if block.component(name) is None:
            _refuse(block, f"its component {name!r} was deleted or renamed; deactivate rows instead")
    changed, numbers = set(record.unfinished), _LABELS.union(_INDIRECT, *map(fields_of, steps))
    for field, what in _differences(old, instance):
        if field not in numbers:
            _refuse(block, f"{what}, and that changes the block's shape; build a new MIRPBlock")
        changed.add(field)
    if changed & {"Voyage.cost", "Vessel.empty_discount"} and (
        Builder(block, old).empty_savings.keys() != Builder(block, instance).empty_savings.keys()
    ):
        changed.add("sails_empty")
    due = [step for step in steps if fields_of(step) & changed]
    for step in due:
        if (entry := record.written[step.__name__].first_edited()) is not None:
            what = f"{entry.name} was rewritten"
            if entry.parent_component() is None:
                what = f"the row with index {entry._index} was deleted from one of its constraints"
            _refuse(
                block,
                f"{what} by hand, and the update would undo that; "
                "deactivate the block's row and add one of your own instead",
            )

    builder = Builder(block, instance)
    record.unfinished = changed
    builder.run(due)
    block.instance, record.unfinished = instance, set()
    if replaced := builder.replaced_bounds:
        more = f" and of {len(replaced) - 1} more" if len(replaced) > 1 else ""
        warnings.warn(
            f"update put the instance's new limit in place of the loosened bound of {replaced[0].name}{more}",
            stacklevel=3,
        )


def _refuse(block: Any, cause: str) -> NoReturn:
    raise ValueError(f"cannot update the block for {block.instance.name!r}: {cause}")


def _differences(old: Instance, new: Instance) -> Iterator[tuple[str, str]]:
    """Each field that differs, as steps name it, and the change in words. Shape comes before numbers."""
    yield from _changed_fields(old, new, "the instance", skip=("ports", "vessels", "voyages"))
    hint = " (give look_ahead as a number to keep it)" if new.look_ahead == "auto" else ""
    old, new = old.extended, new.extended
    was, now = (instance.periods - instance.firm_periods for instance in (old, new))
    if was != now:
        yield "look_ahead", f"the look-ahead goes from {was} to {now} periods{hint}"
    for parts in ("ports", "tanks", "vessels"):
        before, after = ([part.name for part in getattr(instance, parts)] for instance in (old, new))
        if before != after:
            changes = [f"{name!r} is new" for name in after if name not in before]
            changes += [f"{name!r} is missing" for name in before if name not in after]
            yield parts, f"the {parts} differ ({', '.join(changes) or 'in their order'})"
    for port, other in zip(old.ports, new.ports, strict=True):
        yield from _changed_fields(port, other, f"port {port.name!r}", skip=("tanks", *STOCK_FIELDS))
    for tank, next_tank in zip(old.tanks, new.tanks, strict=True):
        owner = f"{'port' if tank.name == tank.port else 'tank'} {tank.name!r}"
        if (tank.spot_market is None) != (next_tank.spot_market is None):
            yield "spot", f"{owner} gains or loses its spot_market (a limit of 0 closes one)"
        for name in PortTank.model_fields:
            if getattr(tank, name) != getattr(next_tank, name):
                yield f"Tank.{name}", f"{name} of {owner} differs"
    for vessel, successor in zip(old.vessels, new.vessels, strict=True):
        if _choices(old, vessel) != _choices(new, successor):
            yield "hold", f"the compartments of vessel {vessel.name!r} differ in number or in their products"
        yield from _changed_fields(vessel, successor, f"vessel {vessel.name!r}")
    if old.all_legs != new.all_legs:
        yield from _changed_voyages(old, new)
    for vessel, successor in zip(old.vessels, new.vessels, strict=True):
        for what, _ in sorted(clearances(old, vessel).items() ^ clearances(new, successor).items()):
            yield "draft", f"the draft of vessel {vessel.name!r} now decides otherwise whether it can {what}"


def _choices(instance: Instance, vessel: Vessel) -> list[list[str]]:
    return [list(filter(compartment.may_hold, instance.products)) for compartment in vessel.compartments]


def _changed_voyages(old: Instance, new: Instance) -> Iterator[tuple[str, str]]:
    """As each vessel sails them, so that it may get a voyage of its own at another cost."""
    for vessel in old.vessels:
        before, after = old.legs(vessel), new.legs(vessel)
        for origin, destination in before | after:
            leg, other = before.get((origin, destination)), after.get((origin, destination))
            what = f"the voyage from {origin!r} to {destination!r}"
            if leg is None or other is None:
                yield "voyages", f"{what} is {'new' if leg is None else 'missing'} for vessel {vessel.name!r}"
            elif leg.time != other.time:
                yield "Voyage.time", f"time of {what} goes from {leg.time} to {other.time}"
            elif leg.cost != other.cost:
                yield "Voyage.cost", f"cost of {what} differs"


def _changed_fields(
    old: Record, new: Record, owner: str, skip: Sequence[str] = ()
) -> Iterator[tuple[str, str]]:
    if old is not new:
        # Not the name of its own class, which may be the user's subclass.
        kind: Any = next(cls for cls in type(old).__mro__ if Record in cls.__bases__)
        for name in kind.model_fields:
            if name not in skip and getattr(old, name) != getattr(new, name):
                yield f"{kind.__name__}.{name}", f"{name} of {owner} differs"
