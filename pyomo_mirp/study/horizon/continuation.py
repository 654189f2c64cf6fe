"""Continues a plan for T periods over a longer horizon.

What remains is itself an instance, whose first period is T, frozen. So `solve` needs to know nothing of it.
"""

from collections.abc import Container
from typing import Any

from pyomo_mirp.instance import Docking, FinalInventory, Instance, Port, Series, Vessel, value_at
from pyomo_mirp.instance.duties import impossible_duties
from pyomo_mirp.instance.fields import Record, values_of
from pyomo_mirp.plan import Evaluation, Plan, Stop, check_plan, evaluate_plan

_NOISE = 1e-6


class StrandedError(Exception):
    """The short plan leaves a vessel where it cannot reach a docking or its end port in time."""


class Continuation:
    """`instance` is what remains of `long` after `plan` for `short`; `join` makes one plan of the two.

    Ties that mean nothing within T periods but much after them are settled in the plan's favour: vessels wait
    until T, and a port's inventory at T is any that the plan's deliveries allow at no loss in `short`.
    Raises StrandedError where the vessels' positions alone prove that there is no continuation.
    """

    def __init__(self, short: Instance, plan: Plan, long: Instance) -> None:
        self._long, self._last = long, short.periods
        due_in_dock = {vessel.name for vessel in long.vessels if self._dockings(vessel)}
        self._plan = keep_vessels_waiting(short, plan, whatever_it_costs=due_in_dock)
        evaluation = evaluate_plan(short, self._plan.replace(rates={}))
        self._short = short.replace(
            ports=[_holding_its_floor(port, evaluation.port_inventory[port.name]) for port in short.ports]
        )
        ranges = self._final_inventory_ranges()
        vessels = [
            ahead
            for vessel in long.vessels
            if (ahead := self._vessel(vessel, evaluation.cargo[vessel.name][-1]))
        ]
        owners = {None, *(vessel.name for vessel in vessels)}
        without_duties = long.replace(
            name=f"{short.name[:150]} continued",
            periods=long.periods - self._last + 1,
            start_date=long.start_date and long.date_of(self._last),
            ports=[self._port(port, *ranges[port.name]) for port in long.ports],
            vessels=[vessel.replace(dockings=(), end_port=None) for vessel in vessels],
            voyages=[self._from_last_period(voyage) for voyage in long.voyages if voyage.vessel in owners],
        )
        for vessel in vessels:
            for _, cause in impossible_duties(without_duties, vessel):
                raise StrandedError(f"vessel {vessel.name!r}: {cause}")
        self.instance = without_duties.replace(vessels=vessels)

    def join(self, rest: Plan) -> Plan:
        """The whole plan for `long`, with the profit that it really earns there."""
        last, ahead = self._last, evaluate_plan(self.instance, rest)
        rates = self._evaluate_ending_at(
            {name: levels[0] for name, levels in ahead.port_inventory.items()}
        ).rates
        routes = {}
        for vessel in self._long.vessels:
            later = (stop.replace(period=stop.period + last - 1) for stop in rest.routes.get(vessel.name, ()))
            routes[vessel.name] = (*self._plan.routes[vessel.name], *(s for s in later if s.period > last))
        whole = Plan(
            instance=self._long.name,
            routes=routes,
            rates={name: rates[name] + ahead.rates[name][1:] for name in rates},
            spot={
                port.name: self._plan.spot.get(port.name, (0.0,) * last)
                + rest.spot.get(port.name, (0.0,) * self.instance.periods)[1:]
                for port in self._long.ports
                if port.spot_market
            },
        )
        if violations := check_plan(self._long, whole):
            raise RuntimeError(f"the continued plan for {self._long.name} is not valid: {violations[0]}")
        earned = evaluate_plan(self._long, whole)
        return whole.replace(profit=earned.profit, parts=earned.parts)

    def _evaluate_ending_at(self, levels: dict[str, float]) -> Evaluation:
        """The plan, with the rates that bring each port as near to its level as any can."""
        ports = [
            port.replace(final_inventory=FinalInventory(minimum=level, maximum=level, penalty=0))
            for port in self._short.ports
            for level in [max(0.0, levels[port.name])]
        ]
        return evaluate_plan(self._short.replace(ports=ports), self._plan.replace(rates={}))

    def _final_inventory_ranges(self) -> dict[str, tuple[float, float]]:
        lowest, highest = {}, {}
        for port in self._short.ports:
            bounds, capacity = port.final_inventory, value_at(port.capacity, self._last)
            if bounds is None or bounds.penalty == 0:
                bounds = FinalInventory()
            lowest[port.name] = bounds.minimum
            highest[port.name] = capacity if bounds.maximum is None else bounds.maximum
        low, high = (self._evaluate_ending_at(levels).port_inventory for levels in (lowest, highest))
        return {name: (low[name][-1], high[name][-1]) for name in low}

    def _port(self, port: Port, low: float, high: float) -> Port:
        """The rate of the frozen period chooses the inventory at T."""
        capacity = value_at(port.capacity, self._last)
        low, high = (_within(level, capacity) for level in (low, high))
        market = port.spot_market
        if market is not None:
            total, traded = market.total_limit, sum(self._plan.spot.get(port.name, ()))
            market = self._from_last_period(market, limit=0.0).replace(
                total_limit=None if total is None else max(0.0, total - traded)
            )
        ahead = self._from_last_period(
            port, min_rate=0.0, max_rate=max(0.0, high - low), min_amount=0.0, max_amount=0.0, call_fee=0.0
        )
        if any(values_of(port.min_inventory)):  # `low` already answers for the floor at T
            ahead = ahead.replace(min_inventory=self._from_last_period(port, min_inventory=0.0).min_inventory)
        return ahead.replace(initial_inventory=low if port.sign > 0 else high, spot_market=market)

    def _vessel(self, vessel: Vessel, cargo: float) -> Vessel | None:
        """None if it is gone."""
        timing = {
            "end_period": vessel.end_period and self._renumbered(vessel.end_period),
            "dockings": self._dockings(vessel),
        }
        if vessel.start_period > self._last:
            return vessel.replace(start_period=self._renumbered(vessel.start_period), **timing)
        route = self._plan.routes[vessel.name]
        if not route or route[-1].period < self._last:
            return None
        here = next(port for port in self._long.ports if port.name == route[-1].port)
        return vessel.replace(
            start_port=here.name,
            start_period=1,
            initial_cargo=min(_within(cargo, vessel.capacity), vessel.most_aboard(here)),
            required=True,
            **timing,
        )

    def _dockings(self, vessel: Vessel) -> list[Docking]:
        """Those that fall in the extension, the part before T cut off."""
        return [
            docking.replace(
                first_period=self._renumbered(docking.first_period),
                last_period=self._renumbered(docking.last_period),
            )
            for docking in vessel.dockings
            if docking.last_period > self._last and docking.first_period <= self._long.periods
        ]

    def _renumbered(self, period: int) -> int:
        return max(1, period - self._last + 1)

    def _from_last_period(self, record: Record, **frozen: float) -> Any:
        """The record with its series starting at T, and with these values in that period."""
        changes: dict[str, Series | float] = {
            name: value[self._last - 1 :] for name, value in record if isinstance(value, tuple)
        }
        for name, first in frozen.items():
            later = range(self._last + 1, self._long.periods + 1)
            changes[name] = (first, *(value_at(getattr(record, name), period) for period in later))
        if isinstance(record, Port):
            changes["initial_inventory"] = 0.0  # the first one may not fit the capacities that remain
        return record.replace(**changes)


def keep_vessels_waiting(instance: Instance, plan: Plan, whatever_it_costs: Container[str] = ()) -> Plan:
    """Each vessel waits until the last period, an unused one at its start, where that is valid and free.

    The vessels named in `whatever_it_costs` always wait: they have a duty later, so their routes go on.
    """
    plan = plan.replace(routes={vessel.name: plan.routes.get(vessel.name, ()) for vessel in instance.vessels})
    profit = evaluate_plan(instance, plan).profit
    # They come last, since what they break at the end of this horizon would count against the others.
    for vessel in sorted(instance.vessels, key=lambda vessel: vessel.name in whatever_it_costs):
        route = plan.routes[vessel.name]
        port, since = (
            (route[-1].port, route[-1].period + 1) if route else (vessel.start_port, vessel.start_period)
        )
        if waits := tuple(Stop(port=port, period=period) for period in range(since, instance.periods + 1)):
            waiting = plan.replace(routes={**plan.routes, vessel.name: route + waits})
            evaluation = evaluate_plan(instance, waiting)
            is_free = not evaluation.violations and evaluation.profit >= profit - _NOISE
            if is_free or vessel.name in whatever_it_costs:
                plan, profit = waiting, evaluation.profit
    return plan


def _holding_its_floor(port: Port, levels: tuple[float, ...]) -> Port:
    """A soft floor made hard as far as these levels keep it, so that no other rates raise its penalty."""
    if not port.min_inventory_penalty:
        return port
    kept = [max(0.0, min(value_at(port.min_inventory, t), level)) for t, level in enumerate(levels, 1)]
    if (bounds := port.final_inventory) and bounds.penalty is None and bounds.maximum is not None:
        kept[-1] = min(kept[-1], bounds.maximum)  # a solver's noise must not make the two contradict
    return port.replace(min_inventory=kept, min_inventory_penalty=None)


def _within(value: float, capacity: float) -> float:
    """Without a solver's noise at either end, which could make the rest infeasible."""
    margin = _NOISE * max(capacity, 1.0)
    return 0.0 if value < margin else capacity if value > capacity - margin else value
