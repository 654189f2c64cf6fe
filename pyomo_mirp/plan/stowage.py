"""Holds a vessel's stowage to the rules of its compartments, and finds one for a plan that states none."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pyomo_mirp.instance import Compartment, Instance, Vessel
from pyomo_mirp.plan.plan import Stop, Stowage


class Work(NamedTuple):
    """A period at a berth."""

    stop: Stop
    loaded: dict[str, float]
    """By product; negative where it is discharged."""


StowageFault = tuple[Stop, str]


def first_stowage(hold: Sequence[Compartment]) -> Stowage:
    return tuple({} if c.initial_product is None else {c.initial_product: c.initial_cargo} for c in hold)


def check_stowage(
    instance: Instance, vessel: Vessel, work: Sequence[Work], tolerance: float
) -> tuple[dict[int, Stowage], StowageFault | None]:
    """The stowage after each period of work, as far as there is one, and the first fault."""
    hold, stowages = instance.hold(vessel), dict[int, Stowage]()
    before = first_stowage(hold)
    for run in _runs_between_empty_holds(work, vessel.cargo_at_start, tolerance):
        found: Sequence[Stowage] | None = [stop.stowage for stop, _ in run]
        if not all(stop.stowage for stop, _ in run):
            found = _find(hold, instance.products, before, run, tolerance)
        if found is None:
            stop = _first_without_a_way(hold, instance.products, before, run, tolerance)
            return stowages, (stop, "there is no way to stow its cargo in its compartments")
        for step, after in zip(run, found, strict=True):
            if cause := _fault(hold, before, step.stop.stowage or after, step.loaded, tolerance):
                return stowages, (step.stop, cause)
            stowages[step.stop.period] = before = step.stop.stowage or after
        before = tuple({} for _ in hold)  # or what rounding has left would keep a compartment from others
    return stowages, None


def _runs_between_empty_holds(work: Sequence[Work], cargo: float, tolerance: float) -> list[Sequence[Work]]:
    """What came before an empty hold has no bearing on what follows."""
    aboard = list(accumulate((sum(step.loaded.values()) for step in work), initial=cargo))
    cuts = [0, *(n for n in range(1, len(work)) if abs(aboard[n]) <= tolerance), len(work)]
    return [work[start:stop] for start, stop in pairwise(cuts) if start < stop]


def _fault(
    hold: Sequence[Compartment], before: Stowage, after: Stowage, loaded: dict[str, float], tolerance: float
) -> str:
    if len(after) != len(hold):
        return f"its stowage lists {len(after)} compartments, but it has {len(hold)}"
    for number, (compartment, contents) in enumerate(zip(hold, after, strict=True), 1):
        held = [product for product, quantity in contents.items() if abs(quantity) > tolerance]
        if len(held) > 1:
            return f"compartment {number} would hold both {held[0]} and {held[1]}"
        if held and not compartment.may_hold(held[0]):
            return f"compartment {number} may not hold {held[0]}"
        quantity = contents[held[0]] if held else 0.0
        if not 0 <= quantity <= compartment.capacity * (1 + 1e-6) + tolerance:
            return f"compartment {number} would hold {quantity:g}, outside 0 to {compartment.capacity:g}"
    for product in dict.fromkeys(name for contents in (loaded, *before, *after) for name in contents):
        changes = [
            new.get(product, 0.0) - old.get(product, 0.0) for old, new in zip(before, after, strict=True)
        ]
        moved, leeway = loaded.get(product, 0.0), (len(hold) + 1) * tolerance
        if abs(sum(changes) - moved) > leeway:
            return f"its stowage of {product} changes by {sum(changes):g}, but its cargo by {moved:g}"
        if sum(map(abs, changes)) > abs(moved) + 2 * leeway:
            return f"{product} would move from one compartment to another"
    return ""


def _first_without_a_way(
    hold: Sequence[Compartment],
    products: Sequence[str],
    start: Stowage,
    run: Sequence[Work],
    tolerance: float,
) -> Stop:
    def has_none(last: int) -> bool:
        return _find(hold, products, start, run[: last + 1], tolerance) is None

    return run[bisect_left(range(len(run) - 1), True, key=has_none)].stop


def _find(
    hold: Sequence[Compartment],
    products: Sequence[str],
    start: Stowage,
    run: Sequence[Work],
    tolerance: float,
) -> list[Stowage] | None:
    """One that agrees with what the stops do state, by a small integer program; None if there is none."""
    from pyomo_mirp.linear_program import LinearProgram  # most plans state their stowage

    def array_of(stowage: Stowage) -> list[list[float]]:
        return [[contents.get(product, 0.0) for product in products] for contents in stowage]

    sizes = np.array([[c.capacity * c.may_hold(product) for product in products] for c in hold])
    sizes += (sizes > 0) * (tolerance / 2)
    loaded = np.array([[step.loaded.get(product, 0.0) for product in products] for step in run])
    shape = (len(run), *sizes.shape)
    least, most = np.zeros(shape), np.broadcast_to(sizes, shape).copy()
    for number, (stop, _) in enumerate(run):
        if len(stop.stowage) == len(hold):
            least[number] = most[number] = array_of(stop.stowage)

    program = LinearProgram()
    held, moved = program.add_columns(shape, least, most), program.add_columns(shape)
    holds = program.add_columns(shape, upper=1, integer=True)
    opening = np.zeros(shape)
    opening[0] = array_of(start)
    balance = program.add_rows(shape, opening, opening)
    program.add_entries(balance, held)
    program.add_entries(balance[1:], held[:-1], -1)
    program.add_entries(balance, moved, -np.sign(loaded)[:, None, :])
    # By rounding, a discharge may be larger than the cargo, or than a stated stowage allows.
    is_last = opening.sum(axis=(0, 1)) + loaded.cumsum(axis=0) <= 0
    may_be_less = (loaded < 0) & (is_last | any(stop.stowage for stop, _ in run))
    totals = program.add_rows(loaded.shape, abs(loaded) - may_be_less * tolerance, abs(loaded))
    program.add_entries(totals[:, None, :], moved)
    needs_room = program.add_rows(shape, upper=0)
    program.add_entries(needs_room, held)
    program.add_entries(needs_room, holds, -sizes)
    program.add_entries(program.add_rows(shape[:2], upper=1)[:, :, None], holds)
    values = program.maximise(math.inf, options={"mip_feasibility_tolerance": 1e-9}).values
    if values is None:
        return None
    return [
        tuple(
            {p: round(q, 9) for p, q in zip(products, row, strict=True) if q > tolerance} for row in stowage
        )
        for stowage in values[held].tolist()
    ]
