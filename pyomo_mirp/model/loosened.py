"""Refuses a bound that was loosened by hand while rows still hold the old limit."""

import traceback
from collections.abc import Iterator
from typing import Any

from pyomo.core.base.param import ScalarParam
from pyomo.environ import value

from pyomo_mirp.model.block_checks import is_mirp_block, is_scaled
from pyomo_mirp.model.builder import entries_of
from pyomo_mirp.model.limits import LOWER, UPPER, is_looser, stated_bounds
from pyomo_mirp.model.network import most_moved

_SIDES = ("lower", "upper")
_FIELDS = {
    "rate": ("the port's min_rate", "the port's max_rate"),
    "port_inventory": ("the port's min_inventory", "the port's capacity"),
    "spot": ("the limits", "the limit of the port's spot_market"),
    "amount": ("the limits", "the port's max_amount"),
    "cargo": ("the limits", "the vessel's capacity"),
}


class BoundCheck(ScalarParam):
    """A zero in the first tank's first balance. Pyomo tells a block of no solve, but a solver must read this.

    That raises ValueError for the first such bound, since the solver would return the old optimum.
    """

    def __call__(self, *args: Any, **options: Any) -> Any:
        block = self.parent_block()
        if is_mirp_block(block) and not is_scaled(block):
            refusal = next(_refusals(block), None)
            if refusal is not None and not _pyomo_is_tightening_bounds():
                raise ValueError(refusal)
        return super().__call__(*args, **options)

    def _pprint(self) -> Any:
        """Without the check, so that a model can be printed to find the bound."""
        header, rows, columns, _ = super()._pprint()
        return header, rows, columns, lambda *_: [0]


def _pyomo_is_tightening_bounds() -> bool:
    """Its `fbbt` gives a variable a loose bound from one row before it gets to the row with the limit."""
    modules = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
    return "pyomo.contrib.fbbt.fbbt" in modules


def _refusals(block: Any) -> Iterator[str]:
    for entry, side, bound, limit in _loosened(block):
        name = entry.parent_component().local_name
        what = (
            f"the {_SIDES[side]} bound of {entry.name} was loosened from {limit or 0:g} "
            f"to {'none' if bound is None else format(bound, 'g')}"
        )
        if side == LOWER and bound is not None and entry.lb is not None and bound < entry.lb:
            yield f"{what}, but its domain keeps it from being negative, so a solver would not see the change"
        for holder in _holders(block, name, entry.index(), side):
            yield (
                f"{what}, but the old limit is also part of {holder}, so a solver would not see the change. "
                f"Change {_FIELDS[name][side]} in the instance, and pass that to the block's update method."
            )


def _loosened(block: Any) -> Iterator[tuple[Any, int, float | None, float | None]]:
    """Each variable with the side, the bound and the limit."""
    record = block._record
    for name in _FIELDS:
        variable, known = block.component(name), record.limits.get(name, {})
        for index, entry in () if variable is None else entries_of(variable).items():
            lower, upper = stated = stated_bounds(entry)
            limits = known.get(index)
            if limits is None or (lower is limits[LOWER] and upper is limits[UPPER]):
                continue
            for side, bound in enumerate(stated):
                if bound is not None or not record.bounds_as_rows:
                    number = None if bound is None else value(bound)
                    if is_looser(number, limits[side], side):
                        yield entry, side, number, limits[side]


def _holders(block: Any, name: str, index: Any, side: int) -> Iterator[str]:
    """The active rows that were written from the variable's limit."""
    rows = [(f"{name}_{_SIDES[side]}", index)]
    if name == "cargo" and side == UPPER:
        yield "the rows for the vessel's berths, voyages and reward"
    elif name == "amount" and side == UPPER:
        vessel = next(vessel for vessel in block.instance.vessels if vessel.name == index[0])
        port = next(port for port in block.instance.ports if port.name == index[1])
        # Where the vessel can take no more, a higher limit at the port would change nothing either.
        if block._record.limits[name][index][UPPER] < most_moved(vessel, port):
            rows = [("most_amount", index)]
            for tank in block.instance.tanks_at(port.name).values():
                rows += [("rounded_room", tank.name), ("rounded_need", tank.name)]
    elif name in ("rate", "port_inventory"):
        rows += [("rounded_room", index[0]), ("rounded_need", index[0])]
    for family_name, key in rows:
        family = block.component(family_name)
        if family is not None and key in family and family[key].active:
            yield family[key].name
