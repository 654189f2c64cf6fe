"""What a new plan owes to its start: the pinned calls, and a cost for each other call that it changes."""

from collections import Counter

from pyomo_mirp.instance import Instance, Vessel
from pyomo_mirp.plan import Plan, Stop, Violation
from pyomo_mirp.plan.changes import CargoCall, cargo_calls, day_of
from pyomo_mirp.plan.leeway import Leeway

_SAME_QUANTITY = 1e-4
_LEAST_SHARE = 0.2


class Commitments:
    """A call is kept if the same vessel starts work at the same port on the same day."""

    def __init__(self, instance: Instance, start: Plan | None = None, change_cost: float = 0.0) -> None:
        self.instance, self.change_cost = instance, change_cost
        calls = list(cargo_calls(start)) if start else []
        self._pinned = {self._slot(call): call for call in calls if call.pinned}
        self._firm = Counter(self._slot(call) for call in calls if call.period <= instance.firm_periods)

    def __bool__(self) -> bool:
        return bool(self._pinned or (self.change_cost and self._firm))

    def cost_of(self, plan: Plan) -> float:
        if not self.change_cost:
            return 0.0
        return self.change_cost * (self._firm - Counter(map(self._slot, cargo_calls(plan)))).total()

    def broken_pins(self, plan: Plan) -> list[Violation]:
        calls = {self._slot(call): call for call in cargo_calls(plan)} if self._pinned else {}
        return [
            Violation(
                "pinned",
                f"{old.vessel} loses its pinned call at {old.port} {self.instance.during(old.period)}",
                old.vessel,
                old.port,
                old.period,
            )
            for slot, old in self._pinned.items()
            if slot not in calls or not old.has_cargo_of(calls[slot], _SAME_QUANTITY)
        ]

    def with_pins(self, plan: Plan) -> Plan:
        """With the pinned calls marked, so that they stay pinned in the next plan too."""
        if not self._pinned:
            return plan
        firsts = {(c.vessel, c.period) for c in cargo_calls(plan) if self._slot(c) in self._pinned}
        routes = {}
        for name, route in plan.routes.items():
            stops: list[Stop] = []
            for stop in route:
                goes_on = bool(stops) and stops[-1].pinned and stops[-1].port == stop.port
                stops.append(stop.model_copy(update={"pinned": goes_on or (name, stop.period) in firsts}))
            routes[name] = tuple(stops)
        return plan.model_copy(update={"routes": routes})

    def leeway(self, vessel: Vessel, stop: Stop) -> Leeway:
        """What settling may do to a stop of a plan `with_pins`, so that no call changes its day."""
        if stop.pinned:
            return Leeway(is_fixed=True)
        return Leeway(_LEAST_SHARE * stop.amount, is_fixed=not stop.amount) if self else Leeway()

    def is_kept(self, vessel: Vessel, stop: Stop) -> bool:
        """Whether a call that starts work at this stop has to stay on its day."""
        slot = vessel.name, stop.port, day_of(self.instance, stop.period)
        return slot in self._pinned or bool(self.change_cost and slot in self._firm)

    def _slot(self, call: CargoCall) -> tuple[str, str, int]:
        return call.vessel, call.port, day_of(self.instance, call.period)
