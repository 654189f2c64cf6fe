"""What each vessel does with its time."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.calls import Call, calls_of
from pyomo_mirp.plan.transfers import transfers_of


class Activity(Enum):
    LADEN = "sailing laden"
    BALLAST = "sailing empty"
    LOADING = "loading"
    DISCHARGING = "discharging"
    BOTH = "loading and discharging"
    WAITING = "waiting"
    DOCKING = "docking"


class Spell(NamedTuple):
    activity: Activity
    first: int
    periods: int


class Trade(NamedTuple):
    delivered: float
    purchases: float
    sales: float


@dataclass(frozen=True)
class Log:
    """A vessel's time. A period in port counts whole, so a voyage of n periods has n - 1 at sea."""

    instance: Instance
    """With its look-ahead, as are the calls and spells."""
    vessel: Vessel
    calls: list[Call]
    spells: list[Spell]

    @property
    def firm_calls(self) -> list[Call]:
        return [call for call in self.calls if not call.is_provisional]

    @property
    def provisional_calls(self) -> list[Call]:
        return [call for call in self.calls if call.is_provisional]

    def time_in(self, activities: Container[Activity]) -> int:
        """Of the firm periods."""
        end = self.instance.firm_periods + 1
        return sum(max(min(s.periods, end - s.first), 0) for s in self.spells if s.activity in activities)

    @property
    def use(self) -> float:
        """The share of its available time, out of dock, in which it sails or moves cargo."""
        available = self.vessel.last_period(self.instance.firm_periods) - self.vessel.start_period + 1
        working = self.time_in(set(Activity) - {Activity.WAITING, Activity.DOCKING})
        return working / max(available - self.time_in([Activity.DOCKING]), working, 1)

    def trade(self, periods: range) -> Trade:
        delivered = purchases = sales = 0.0
        for stop in (stop for call in self.calls for stop in call.berthed if stop.period in periods):
            moved = transfers_of(self.instance, stop)
            for product, tank in self.instance.tanks_at(stop.port).items():
                value = value_at(tank.price, stop.period) * moved.get(product, 0.0)
                delivered += moved.get(product, 0.0) * (tank.sign < 0)
                purchases, sales = purchases - min(value, 0.0), sales + max(value, 0.0)
        return Trade(delivered, purchases, sales)

    def idle_hire(self, periods: range) -> float:
        """What it is paid after its route has ended, or without sailing at all."""
        ended = self.calls[-1].departure if self.calls else 0
        committed = self.vessel.committed_periods(self.instance.periods)
        return self.vessel.hire * sum(period > ended and period in periods for period in committed)


def logs_of(instance: Instance, plan: Plan) -> list[Log]:
    routes: dict[str, list[Call]] = {vessel.name: [] for vessel in instance.vessels}
    for call in calls_of(instance, plan):
        routes[call.vessel.name].append(call)
    return [
        Log(instance.extended, vessel, routes[vessel.name], list(_spells(instance, routes[vessel.name])))
        for vessel in instance.vessels
    ]


def work_at(instance: Instance, stop: Stop) -> Activity:
    """Of a stop that moves cargo."""
    tanks, moved = instance.tanks_at(stop.port), transfers_of(instance, stop)
    signs = {tank.sign for product, tank in tanks.items() if moved.get(product)}
    return Activity.BOTH if len(signs) > 1 else Activity.LOADING if 1 in signs else Activity.DISCHARGING


def in_port(instance: Instance, call: Call) -> Iterator[Spell]:
    docked = call.vessel.docked_at(instance.extended.periods)
    doing = {
        stop.period: work_at(instance, stop)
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
