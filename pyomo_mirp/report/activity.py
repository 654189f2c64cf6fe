"""What each vessel does with its time."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from pyomo_mirp.instance import Instance, Vessel
from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.calls import Call, calls_of


class Activity(Enum):
    LADEN = "sailing laden"
    BALLAST = "sailing empty"
    LOADING = "loading"
    DISCHARGING = "discharging"
    WAITING = "waiting"
    DOCKING = "docking"


class Spell(NamedTuple):
    activity: Activity
    first: int
    periods: int


@dataclass(frozen=True)
class Log:
    """A vessel's time. A period in port counts whole, so a voyage of n periods has n - 1 at sea."""

    vessel: Vessel
    calls: list[Call]
    spells: list[Spell]
    available: int
    """The periods from its start to its end_period, or to the end of the horizon."""

    def time_in(self, activities: Container[Activity]) -> int:
        return sum(spell.periods for spell in self.spells if spell.activity in activities)

    @property
    def use(self) -> float:
        """The share of its available time, out of dock, in which it sails or moves cargo."""
        working = self.time_in(set(Activity) - {Activity.WAITING, Activity.DOCKING})
        return working / max(self.available - self.time_in([Activity.DOCKING]), working, 1)

    @property
    def delivered(self) -> float:
        return sum(call.quantity for call in self.calls if call.port.sign < 0)

    @property
    def cost(self) -> float:
        return sum(call.cost for call in self.calls)


def logs_of(instance: Instance, plan: Plan) -> list[Log]:
    routes: dict[str, list[Call]] = {vessel.name: [] for vessel in instance.vessels}
    for call in calls_of(instance, plan):
        routes[call.vessel.name].append(call)
    return [
        Log(
            vessel,
            routes[vessel.name],
            list(_spells(instance, routes[vessel.name])),
            max(0, vessel.last_period(instance.periods) - vessel.start_period + 1),
        )
        for vessel in instance.vessels
    ]


def in_port(instance: Instance, call: Call) -> Iterator[Spell]:
    docked = call.vessel.docked_at(instance.periods)
    work = Activity.LOADING if call.port.sign > 0 else Activity.DISCHARGING
    doing = {
        stop.period: work
        if stop.amount
        else Activity.DOCKING
        if docked.get(stop.period) == stop.port
        else Activity.WAITING
        for stop in call.stops
    }
    # A plan written by hand may leave out the periods of waiting.
    stay = range(min(doing), max(doing) + 1)
    for activity, run in groupby(stay, key=lambda period: doing.get(period, Activity.WAITING)):
        first, *others = run
        yield Spell(activity, first, 1 + len(others))


def _spells(instance: Instance, calls: Sequence[Call]) -> Iterator[Spell]:
    for call, following in zip(calls, [*calls[1:], None], strict=False):
        yield from in_port(instance, call)
        if following is not None:
            sailing = Activity.LADEN if call.cargo > 1e-6 * call.vessel.capacity else Activity.BALLAST
            yield Spell(sailing, call.departure + 1, max(0, following.arrival - call.departure - 1))
