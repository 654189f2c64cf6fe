"""What is valid in an instance, but is probably not what its author meant."""

from collections.abc import Iterator

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import MAX_PERIODS, values_of

_NEVER = 99
"""From this many periods on, a leg that outlasts the horizon is taken to mean "cannot be reached"."""


def likely_mistakes(instance: Instance) -> Iterator[str]:
    for vessel in instance.vessels:
        if vessel.start_period > instance.periods and vessel.start_period > instance.extended.periods:
            is_day_count = instance.start_date is None and vessel.start_period > MAX_PERIODS
            yield (
                f"vessel {vessel.name!r} starts {instance.during(vessel.start_period)}, after the horizon, "
                f"so it never sails{'; if that is a date, add the setting start_date' * is_day_count}"
            )
    optional = [
        repr(tank.label)
        for tank in instance.tanks
        if tank.kind == "consumption"
        and max(values_of(tank.max_rate)) > 0
        and max(values_of(tank.min_rate)) == 0 >= max(values_of(tank.price))
    ]
    if optional:
        yield (
            f"demand at {_some(optional)} is optional and earns nothing, so a plan may deliver none: "
            "min_rate makes it firm, and a single column rate sets both min_rate and max_rate"
        )
    endless = {
        frozenset((leg.origin, leg.destination)): f"from {leg.origin!r} to {leg.destination!r}"
        for leg in reversed(instance.all_legs)
        if leg.time >= max(instance.periods, _NEVER)
    }
    if endless and instance.end_reward:
        yield (
            f"the voyage {_some(sorted(endless.values()))} takes longer than the horizon, yet its port "
            "enters the end reward; if it cannot be sailed, leave it out"
        )


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")
