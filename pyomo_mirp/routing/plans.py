"""Between routes, as the search holds them, and plans."""

from typing import Any

import numpy as np

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.routing.annealer import Annealer, CallLists
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.state import PASS, Call, Trip
from pyomo_mirp.routing.records import table


def plan_of(instance: Instance, annealer: Annealer, routes: CallLists) -> Plan:
    """The plan that routes stand for, with the profit that the search sees in it. It has no rates.

    The annealer must be a new one, with a journal.
    """
    problem, states, (stops, trades) = annealer.problem, annealer.chain.states, annealer.chain.journal
    stops["port"] = NONE
    trades["reserved"] = problem.tank_periods["spot_limit"][:, :-1] * problem.tanks["trades_ahead"][:, None]
    trades["kept_share"] = 1.0
    annealer.restart(routes)
    annealer.run(trials=0)
    for trip, amounts in zip(states.trips[RUNNING], stops["amount"], strict=True):
        _take_off_returned(problem, trip, amounts)
    tally = states.tallies[RUNNING]
    return Plan(
        instance=instance.name,
        profit=float(tally.money - tally.charges),
        routes={
            vessel.name: tuple(
                Stop(port=instance.ports[port].name, period=period, amount=tidy(amount))
                for period, (amount, port) in enumerate(np.asarray(row).tolist())
                if port != NONE
            )
            for vessel, row in zip(instance.vessels, stops, strict=True)
        },
        spot={
            port.name: _spot_trade(row[1:])
            for port, row in zip(instance.ports, trades, strict=True)
            if port.spot_market
        },
    )


def _take_off_returned(problem: Problem, trip: Trip, amounts: Any) -> None:
    """From the last periods of the vessel's last loading."""
    left, period = trip.returnable, trip.loaded_at
    while left > problem.rules.tolerance and period > 0:
        less = min(
            left, max(amounts[period] - problem.port_periods[trip.loaded_port, period].min_amount, 0.0)
        )
        amounts[period] = amounts[period] - less if amounts[period] - less > problem.rules.tolerance else 0.0
        left, period = left - less, period - 1


def _spot_trade(trades: Any) -> tuple[float, ...]:
    """Each period's own trade, and the share of what it reserved that later periods drew."""
    if not (trades["traded"].any() or trades["drawn_share"].any()):
        return (0.0,) * len(trades)
    amounts, used = [], 0.0
    for traded, reserved, drawn_share, kept_share in reversed(trades.tolist()):
        used *= kept_share
        amounts.append(tidy(traded + reserved * used))
        used = drawn_share + (1 - drawn_share) * used
    return tuple(reversed(amounts))


def tidy(amount: float) -> float:
    """Without the noise of floating-point sums."""
    return float(f"{amount:.12g}") if amount else 0.0


def routes_of(instance: Instance, problem: Problem, plan: Plan) -> CallLists:
    """Routes that make a valid plan's calls at its times. Of any other plan, they keep what makes sense."""
    index = {port.name: number for number, port in enumerate(instance.ports)}
    routes = []
    for vessel in instance.vessels:
        stops = [s for s in plan.routes.get(vessel.name, ()) if s.port in index][: instance.periods]
        docked = vessel.docked_at(instance.periods)
        calls, arrival = [], vessel.start_period
        for stop, following in zip(stops, [*stops[1:], None], strict=False):
            if stop.period in docked:
                # A docking is no call, but a vessel that is early has to be kept from going on.
                if arrival < stop.period:
                    calls.append((index[stop.port], PASS, min(stop.period - arrival, instance.periods)))
                arrival = following.period if following else arrival
            elif stop.amount > 0 or (following and following.port != stop.port):
                delay = min(max(stop.period - arrival, 0), instance.periods)
                calls.append((index[stop.port], max(stop.amount, PASS), delay))
                arrival = following.period if following else arrival
        route = table(Call, max(len(calls), 1))
        ports, amounts, delays = zip(*calls or [(index[vessel.start_port], PASS, 0)], strict=True)
        route["port"], route["amount"], route["delay"], route["patient"] = ports, amounts, delays, True
        route["sign"] = problem.ports["sign"][route["port"]]
        routes.append(route)
    return routes
