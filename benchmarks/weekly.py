"""Runs a fleet for weeks through `roll_forward`, with late ships and wrong forecasts, and plans each week.

    python benchmarks/weekly.py [FILE_OR_FOLDER ...] [--weeks 12] [--seconds 5]

Every trade gets an automatic look-ahead. One that is given as tables also gets short periods and port hours.
Without any, two made-up trades are run. The news of each day is rolled in on that day, so a delay holds up
the ship's later calls. A quarter of the voyages are a day or two late, and each tank's demand is off by up to
10%, drawn anew each week. The change cost is the mean call fee, or else the mean cost of a voyage.
"""

import argparse
import random
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from trades import trade

from pyomo_mirp import (
    Instance,
    NoPlanError,
    Plan,
    TankReading,
    VesselReport,
    compare_plans,
    evaluate_plan,
    read_instance,
    roll_forward,
    solve,
)
from pyomo_mirp.files.formats import read_real_voyages
from pyomo_mirp.instance import value_at
from pyomo_mirp.instance.freight import mean_of
from pyomo_mirp.plan.changes import cargo_calls
from pyomo_mirp.plan.transfers import transfers_of

LATE_SHARE, DEMAND_ERROR = 0.25, 0.1


@dataclass
class Tally:
    cost: float = 0.0
    delivered: float = 0.0
    lacking: float = 0.0
    calls: int = 0
    changed: int = 0
    weeks_without_a_plan: int = 0
    slowest: float = 0.0


def prepared(source: str, settings: argparse.Namespace) -> Instance:
    if Path(source).suffix == ".json":
        return read_instance(source)
    instance = read_instance(source, hours_per_period=settings.hours_per_period)
    if any(port.port_hours for port in instance.ports):
        return instance
    return instance.replace(
        ports=[port.replace(port_hours=settings.port_hours) for port in instance.ports],
        voyages=read_real_voyages(source, None, settings.hours_per_period),
    )


def usual_fee(instance: Instance) -> float:
    fee = fmean(mean_of(port.call_fee) for port in instance.ports)
    return fee or fmean(mean_of(voyage.cost) for voyage in instance.voyages)


def planned(
    instance: Instance, settings: argparse.Namespace, start: Plan | None = None, cost: float = 0.0
) -> Plan:
    """Or the closest attempt, whose status is "invalid"."""
    limits = {"work_limit": settings.work_limit} if settings.work_limit else {"time_limit": settings.seconds}
    try:
        local = {"backend": "local"}
        return solve(
            instance, start=start, change_cost=cost, threads=settings.threads, options=local, **limits
        )
    except NoPlanError as error:
        return error.closest or (start or Plan(routes={})).replace(status="invalid")


def changed_calls(instance: Instance, old: Plan, new: Plan, day: int) -> tuple[int, int]:
    """How many old calls of the next three weeks lose their vessel, port or day, and of how many."""
    last, changes = min(21 * day, instance.periods), compare_plans(old, new, instance)
    lost = sum(change.call.period <= last for change in (*changes.moved, *changes.dropped))
    return lost, sum(call.period <= last for call in cargo_calls(old))


def late_ships(plan: Plan, day: int, draw: random.Random) -> Iterator[VesselReport]:
    for name, route in plan.routes.items():
        for stop, following in pairwise(route):
            if (
                stop.port != following.port
                and stop.period <= day < following.period
                and draw.random() < LATE_SHARE
            ):
                yield VesselReport(
                    vessel=name, port=following.port, eta=following.period + day * draw.randint(1, 2)
                )


def live_a_day(
    instance: Instance, plan: Plan, day: int, errors: dict[str, float], tally: Tally
) -> list[TankReading]:
    """Books the first day's cost, deliveries and lack, and gives the readings of the next morning."""
    rates = evaluate_plan(instance, plan).rates
    first_day = instance.extended.model_copy(update={"last_firm_period": day})
    tally.cost -= evaluate_plan(first_day, plan).profit
    stops = [stop for route in plan.routes.values() for stop in route if stop.period <= day]
    readings = []
    for tank in (tank for tank in instance.tanks if tank.sign < 0):
        stock = tank.initial_inventory
        for period in range(1, day + 1):
            here = (stop for stop in stops if (stop.port, stop.period) == (tank.port, period))
            brought = sum(transfers_of(instance, stop).get(tank.product, 0.0) for stop in here)
            bought = plan.spot[tank.name][period - 1] if tank.name in plan.spot else 0.0
            demand = max(rates[tank.name][period - 1], value_at(tank.min_rate, period)) * errors[tank.name]
            stock += brought + bought - demand
            excess = max(0.0, stock - value_at(tank.capacity, period))  # what does not fit is not delivered
            tally.delivered += brought - excess
            tally.lacking += max(0.0, -stock)
            stock = min(max(0.0, stock), value_at(tank.capacity, period))
        readings.append(TankReading(port=tank.port, product=tank.product or None, stock=stock))
    return readings


def run_weeks(instance: Instance, plan: Plan, cost: float, settings: argparse.Namespace) -> Tally:
    day, tally = round(24 / instance.hours_per_period), Tally()
    demand, delays = random.Random(settings.seed), random.Random(settings.seed + 1)
    for _ in range(settings.weeks):
        errors = {tank.name: 1 + demand.uniform(-DEMAND_ERROR, DEMAND_ERROR) for tank in instance.tanks}
        for _ in range(7):
            news = [*live_a_day(instance, plan, day, errors, tally), *late_ships(plan, day, delays)]
            instance, plan = roll_forward(instance, plan, day + 1, news)
        started = time.monotonic()
        new = planned(instance, settings, plan, cost)
        tally.weeks_without_a_plan += new.status == "invalid"
        tally.slowest = max(tally.slowest, time.monotonic() - started)
        lost, calls = changed_calls(instance, plan, new, day)
        tally.changed, tally.calls, plan = tally.changed + lost, tally.calls + calls, new
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sources", nargs="*")
    parser.add_argument("--weeks", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=5, help="for each week's plan")
    parser.add_argument("--work-limit", type=int, help="in place of --seconds, for a run that repeats")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hours-per-period", type=float, default=6)
    parser.add_argument("--port-hours", type=float, default=6)
    settings = parser.parse_args()
    warnings.simplefilter("ignore")
    given = [prepared(source, settings) for source in settings.sources]
    print(
        "| trade | change cost | cost a tonne | tonnes lacking | calls changed "
        "| weeks with no plan | slowest, s | calls kept with no news |\n" + "|---" * 8 + "|"
    )
    for instance in given or [trade("costs", 1), trade("hire", 1)]:
        instance = instance.replace(look_ahead="auto", end_reward=False)
        day, first = round(24 / instance.hours_per_period), planned(instance, settings)
        if first.status == "invalid":
            print(f"| {instance.name} | no first plan |")
            continue
        quiet, rest = roll_forward(instance, first, 7 * day + 1)
        for cost in (0.0, usual_fee(instance)):
            lost, calls = changed_calls(quiet, rest, planned(quiet, settings, rest, cost), day)
            tally = run_weeks(instance, first, cost, settings)
            print(
                f"| {instance.name} | {cost:,.0f} | {tally.cost / max(tally.delivered, 1):.2f} "
                f"| {tally.lacking:,.0f} | {tally.changed / max(tally.calls, 1):.0%} "
                f"| {tally.weeks_without_a_plan} | {tally.slowest:.1f} | {calls - lost} of {calls} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
