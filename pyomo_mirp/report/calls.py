"""A route as a planner reads it: one line for each stay at a port."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_mirp.instance import Instance, Port, Vessel
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.report.words import quantity


@dataclass(frozen=True)
class Call:
    port: Port
    stops: tuple[Stop, ...]
    cargo: float
    """On board when the vessel leaves."""

    @property
    def arrival(self) -> int:
        return self.stops[0].period

    @property
    def departure(self) -> int:
        return self.stops[-1].period

    @property
    def berthed(self) -> list[Stop]:
        return [stop for stop in self.stops if stop.amount]

    @property
    def amount(self) -> float:
        return sum(stop.amount for stop in self.stops)

    @property
    def work(self) -> str:
        """Such as "loads 200 in period 3, 100 in 4"."""
        if not self.berthed:
            return "waits" if len(self.stops) > 1 else "no cargo moved"
        verb = "loads" if self.port.sign > 0 else "unloads"
        if len(self.stops) == 1:
            return f"{verb} {quantity(self.amount)}"
        moves = ", ".join(f"{quantity(stop.amount)} in {stop.period}" for stop in self.berthed)
        return f"{verb} {moves.replace(' in ', ' in period ', 1)}"


def calls_of(instance: Instance, plan: Plan, vessel: Vessel) -> list[Call]:
    """Leaves out stops at unknown ports or outside the horizon, which `check_plan` reports."""
    ports = {port.name: port for port in instance.ports}
    route = plan.routes.get(vessel.name, ())
    calls, cargo = [], vessel.initial_cargo
    for stay in _stays([s for s in route if s.port in ports and 1 <= s.period <= instance.periods]):
        port = ports[stay[0].port]
        cargo += port.sign * sum(stop.amount for stop in stay)
        calls.append(Call(port, tuple(stay), cargo))
    return calls


def _stays(route: Sequence[Stop]) -> list[list[Stop]]:
    stays: list[list[Stop]] = []
    for stop in route:
        if not stays or stays[-1][-1].port != stop.port:
            stays.append([])
        stays[-1].append(stop)
    return stays
