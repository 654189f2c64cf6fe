"""What the look-ahead and the clock cost, on the trades that have only costs. Two cores.

python benchmarks/look_ahead.py onward    # whether three more weeks can follow 21 days: 1 minute
python benchmarks/look_ahead.py weekly    # 21 days each week, beside one plan for 16 weeks: 5 minutes
python benchmarks/look_ahead.py periods   # the cost at periods of 24, 12, 6 and 3 hours: 2 minutes
"""

import sys
import warnings
from pathlib import Path

from families import DATA
from planner import LOCAL

from pyomo_mirp import Instance, NoPlanError, Plan, evaluate_plan, read_instance, roll_forward, solve
from pyomo_mirp.files.formats import read_real_voyages

TRADES = ("tight", "milk-run", "on-hire", "six-hours", "offshore")
WEEKS, MORE_WEEKS, SECONDS = 12, 4, 3
BALTIC = Path(__file__).resolve().parents[1] / "examples" / "baltic.xlsx"


def periods_in(instance: Instance, days: int) -> int:
    return round(days * 24 / instance.hours_per_period)


def trade(name: str, days: int, look_ahead: int | str = "auto") -> Instance:
    instance = read_instance(DATA / "trades" / f"{name}.json")
    return instance.replace(periods=periods_in(instance, days), look_ahead=look_ahead)


def planned(instance: Instance, seconds: float, start: Plan | None = None) -> Plan | None:
    try:
        return solve(instance, seconds, start=start, threads=2, options=LOCAL)
    except NoPlanError:
        return None


def cost_and_tonnes(instance: Instance, plan: Plan, days: int) -> tuple[float, float]:
    """Of the first days."""
    last = periods_in(instance, days)
    first_days = instance.replace(look_ahead=instance.look_ahead or 1).extended
    cost = -evaluate_plan(first_days.model_copy(update={"last_firm_period": last}), plan).profit
    depots = {port.name for port in instance.ports if port.discharges}
    stops = [stop for route in plan.routes.values() for stop in route]
    return cost, sum(stop.amount for stop in stops if stop.port in depots and stop.period <= last)


def onward(names: list[str]) -> None:
    for name in names:
        for look_ahead in (0, "auto"):
            instance = trade(name, 21, look_ahead)
            plan = planned(instance, SECONDS)
            later, _ = roll_forward(instance, plan, instance.periods + 1)
            goes_on = planned(later.replace(look_ahead=0, recovery_periods=0), SECONDS) is not None
            print(
                f"{name:10} look_ahead {look_ahead!s:5} {'goes on' if goes_on else 'lacks cargo'}", flush=True
            )


def weekly(names: list[str]) -> None:
    """Both are judged on the first twelve weeks."""
    for name in names:
        whole = trade(name, 7 * (WEEKS + MORE_WEEKS), 0)
        cost, tonnes = cost_and_tonnes(whole, planned(whole, 6 * SECONDS), 7 * WEEKS)
        instance, plan, spent, delivered = trade(name, 21), None, 0.0, 0.0
        for _ in range(WEEKS):
            plan = planned(instance, SECONDS, plan)
            week = cost_and_tonnes(instance, plan, 7)
            spent, delivered = spent + week[0], delivered + week[1]
            instance, plan = roll_forward(instance, plan, periods_in(instance, 7) + 1)
        at_once, by_week = cost / tonnes, spent / delivered
        print(
            f"{name:10} {at_once:.3f} at once, {by_week:.3f} by the week: {by_week / at_once - 1:+.1%}",
            flush=True,
        )


def periods(_: list[str]) -> None:
    """Without a look-ahead, so that each plan has to deliver the same."""
    for source in (DATA / "irish-sea", BALTIC):
        for hours in (24, 12, 6, 3):
            instance = read_instance(source, hours_per_period=hours).replace(look_ahead=0)
            if not any(port.port_hours for port in instance.ports):
                ports = [port.replace(port_hours=6) for port in instance.ports]
                instance = instance.replace(ports=ports, voyages=read_real_voyages(source, None, hours))
            plan = planned(instance, 10)
            print(
                f"{instance.name:20} {hours:2} h: {f'{-plan.profit:,.0f}' if plan else 'no plan'}", flush=True
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"onward": onward, "weekly": weekly, "periods": periods}[sys.argv[1]](sys.argv[2:] or list(TRADES))
