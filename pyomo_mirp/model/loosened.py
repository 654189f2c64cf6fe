"""Refuses a bound that was loosened by hand while rows still hold the old limit."""

from collections.abc import Iterator
from typing import Any

from pyomo.environ import value

from pyomo_mirp.model.limits import LOWER, UPPER, is_looser, stated_bounds

_FIELDS = {
    "rate": ("the port's min_rate", "the port's max_rate"),
    "port_inventory": ("the port's min_inventory", "the port's capacity"),
    "spot": ("", "the limit of the port's spot_market"),
    "amount": ("", "the port's max_amount"),
    "cargo": ("", "the vessel's capacity"),
}


def check_bounds(block: Any) -> None:
    """Raise ValueError for the first such bound, since a solver would return the old optimum."""
    record = block._record
    for name, fields in _FIELDS.items():
        if (variable := block.component(name)) is None:
            continue
        for index, limits in record.limits.get(name, {}).items():
            if (entry := variable._data.get(index)) is None:
                continue
            lower, upper = stated = stated_bounds(entry)
            if lower is limits[LOWER] and upper is limits[UPPER]:
                continue
            for side in (LOWER, UPPER):
                if stated[side] is None and record.bounds_as_rows:
                    continue
                bound = None if stated[side] is None else value(stated[side])
                if not is_looser(bound, limits[side], side):
                    continue
                if side == LOWER and (bound or 0) < 0 <= (entry.lb if entry.lb is not None else -1):
                    raise ValueError(
                        f"the lower bound of {entry.name} was loosened to {bound:g}, which its domain does "
                        "not allow; no quantity of a MIRPBlock is negative, with or without update"
                    )
                for holder in _holders(block, name, index, side):
                    advice = f"Change {fields[side]}" if fields[side] else "Change the limits"
                    raise ValueError(
                        f"the {('lower', 'upper')[side]} bound of {entry.name} was loosened from "
                        f"{limits[side] or 0:g} to {bound if bound is None else format(bound, 'g')}, but the "
                        f"old limit is also part of {holder}, so a solver would not see the change. "
                        f"{advice} in the instance, and pass that to the block's update method."
                    )


def _holders(block: Any, name: str, index: Any, side: int) -> Iterator[str]:
    """The active rows that were written from the variable's limit."""
    rows = [(f"{name}_{('lower', 'upper')[side]}", index)]
    if name == "cargo" and side == UPPER:
        yield "the rows for the vessel's berths, voyages and reward"
    elif name == "amount" and side == UPPER:
        vessel = next(vessel for vessel in block.instance.vessels if vessel.name == index[0])
        port = next(port for port in block.instance.ports if port.name == index[1])
        # Where the vessel can take no more, a higher limit at the port would change nothing either.
        if block._record.limits[name][index][UPPER] < vessel.most_aboard(port):
            rows = [("most_amount", index), ("rounded_room", port.name), ("rounded_need", port.name)]
    elif name in ("rate", "port_inventory"):
        rows += [("rounded_room", index[0]), ("rounded_need", index[0])]
    for family_name, key in rows:
        family = block.component(family_name)
        if family is not None and key in family and family[key].active:
            yield family[key].name
