"""Between routes, as the search holds them, and plans."""

import numpy as np

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.routing.layout import CALL, PASS, Array, Problem
from pyomo_mirp.routing.walker import Routes, Walker


def plan_of(instance: Instance, problem: Problem, routes: Routes) -> Plan:
    """The plan that routes stand for, with the profit that the search sees in it. It has no rates."""
    walker = Walker(problem, journal=True)
    stops, trades = walker.walk.journal
    stops["port"] = -1
    trades["banked"] = np.diff(problem.calendar["bankable_sum"][:, :-1], prepend=0.0)
    trades["kept_share"] = 1.0
    walker.restart(routes)
    walker.run(work=0)
    tally = walker.walk.states.tallies[0]
    return Plan(
        instance=instance.name,
        profit=float(tally["money"] - tally["charges"]),
        routes={
            vessel.name: tuple(
                Stop(port=instance.ports[port].name, period=period, amount=_tidy(amount))
                for period, (amount, port) in enumerate(row.tolist())
                if port >= 0
            )
            for vessel, row in zip(instance.vessels, stops, strict=True)
        },
        spot={
            port.name: _spot_trade(row[1:])
            for port, row in zip(instance.ports, trades, strict=True)
            if port.spot_market
        },
    )


def _spot_trade(trades: Array) -> tuple[float, ...]:
    """Each period's own trade, and the share of what it banked that later periods drew."""
    amounts, used = [], 0.0
    for traded, banked, drawn_share, kept_share in reversed(trades.tolist()):
        used *= kept_share
        amounts.append(_tidy(traded + banked * used))
        used = drawn_share + (1 - drawn_share) * used
    return tuple(reversed(amounts))


def _tidy(amount: float) -> float:
    return float(f"{amount:.12g}")


def routes_of(instance: Instance, problem: Problem, plan: Plan) -> Routes:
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
        route = np.zeros(max(len(calls), 1), CALL)
        ports, amounts, delays = zip(*calls or [(index[vessel.start_port], PASS, 0)], strict=True)
        route["port"], route["amount"], route["delay"], route["patient"] = ports, amounts, delays, 1
        route["sign"] = problem.ports["sign"][route["port"]]
        routes.append(route)
    return routes
