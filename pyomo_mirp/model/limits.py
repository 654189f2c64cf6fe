"""The instance's limits on variables, and the bounds that the user sets by hand in their place."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression

from pyomo_mirp.model.record import BuildRecord, Limits

LOWER, UPPER = 0, 1


def stated_bounds(variable: Any) -> tuple[Any, Any]:
    """As they were set. Pyomo's public properties mix in those of the domain."""
    return variable._lb, variable._ub


def is_looser(bound: float | None, limit: float | None, side: int) -> bool:
    """By more than rounding. No lower bound is a bound of 0, since no variable of a block is negative."""
    if side == LOWER:
        return (bound or 0) < (limit or 0) - 1e-6 * max(1, limit or 0)
    return limit is not None and (bound is None or bound > limit + 1e-6 * max(1, limit))


def move_limits(record: BuildRecord, variable: Any, limits: Mapping[Any, Limits], by_rows: bool) -> list[Any]:
    """Put new limits in place of the old ones. Returns the entries that lost a looser bound of the user's."""
    name, entries, replaced = variable.local_name, variable._data, []
    known = record.limits.setdefault(name, {})
    for index, new in limits.items():
        old = known.get(index, (None, None))
        if new == old:
            continue
        entry = entries[index]
        lower, upper = stated = stated_bounds(entry)
        if by_rows and lower is None and upper is None:
            pass
        elif lower is old[LOWER] and upper is old[UPPER] and not record.tighter:
            entry._lb, entry._ub = new
        else:
            for side, set_bound in ((LOWER, entry.setlb), (UPPER, entry.setub)):
                bound = stated[side]
                if new[side] == old[side] or (by_rows and bound is None):
                    continue
                if _is_number(bound) and bound != new[side] and is_looser(bound, old[side], side):
                    replaced.append(entry)
                set_bound(_within(record, (name, index, side), bound, old[side], new[side]))
        known[index] = new
    return replaced


def _within(record: BuildRecord, key: tuple[str, Any, int], bound: Any, old: Any, new: float | None) -> Any:
    """The tighter of the new limit and the user's own bound, which is remembered while the limit hides it."""
    side = key[-1]
    own, made = record.tighter.pop(key, (None, None))
    if own is None or not _is_same(bound, made):
        if _is_number(bound) and (bound is None or bound == old or is_looser(bound, old, side)):
            return new
        own = bound
    if new is None:
        made = own
    elif _is_number(own):
        made = (max, min)[side](own, new)
    else:
        made = (NPV_MaxExpression, NPV_MinExpression)[side]((own, new))
    record.tighter[key] = (own, made)
    return made


def _is_number(bound: Any) -> bool:
    """Or no bound at all; the alternative is an expression of Params."""
    return bound is None or isinstance(bound, Real)


def _is_same(one: Any, other: Any) -> bool:
    return one is other or (_is_number(one) and _is_number(other) and one == other)
