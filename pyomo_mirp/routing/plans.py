"""Between routes, as the search holds them, and plans."""

from typing import Any

import numpy as np

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.plan import Stowage
from pyomo_mirp.plan.transfers import stop_with, transfers_of
from pyomo_mirp.routing.annealer import Annealer, CallLists, first_calls
from pyomo_mirp.routing.holds import compartment_order
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.state import PASS, Call, Cargo, Mix
from pyomo_mirp.routing.problem import ordered_tanks
from pyomo_mirp.routing.records import numbers_of, table


def plan_of(instance: Instance, annealer: Annealer, routes: CallLists) -> Plan:
    """The plan that routes stand for, with the score that the search sees as its profit. It has no rates.

    The annealer must be a new one, with a journal.
    """
    problem, states, journal = annealer.problem, annealer.chain.states, annealer.chain.journal
    ports, transfers, contents, trades = map(np.asarray, journal)
    ports[:] = NONE
    trades["reserved"] = problem.tank_periods["spot_limit"][:, :-1] * problem.tanks["trades_ahead"][:, None]
    trades["kept_share"] = 1.0
    annealer.restart(routes)
    annealer.run(trials=0)
    stops = {}
    for number, vessel in enumerate(instance.vessels):
        totals = transfers[number].sum(axis=1)
        for cargo, amounts in zip(states.cargoes[RUNNING, number], transfers[number].T, strict=True):
            _take_off_returned(problem, cargo, amounts, totals)
        stops[vessel.name] = _stops(instance, vessel, ports[number], transfers[number], contents[number])
    tally = states.tallies[RUNNING]
    return Plan(
        instance=instance.name,
        profit=float(tally.money - tally.charges),
        routes=stops,
        spot={
            tank.name: _spot_trade(row[1:])
            for tank, row in zip(ordered_tanks(instance), trades, strict=True)
            if tank.spot_market
        },
    )


def _take_off_returned(problem: Problem, cargo: Cargo, amounts: Any, totals: Any) -> None:
    """From the last periods of the product's last loading."""
    left, period, tolerance = cargo.returnable, cargo.loaded_at, problem.rules.tolerance
    port_periods = problem.port_periods[problem.tanks[cargo.loaded_tank].port]
    while left > tolerance and period > 0:
        if amounts[period]:
            less = min(left, amounts[period] * max(1 - port_periods[period].min_amount / totals[period], 0.0))
            amounts[period] = amounts[period] - less if amounts[period] - less > tolerance else 0.0
            left -= less
        period -= 1


def _stops(instance: Instance, vessel: Vessel, ports: Any, transfers: Any, contents: Any) -> tuple[Stop, ...]:
    stops, products, hold = [], instance.products, instance.hold(vessel)
    held = np.array([[c.initial_cargo_of(p) for c in hold] for p in products])
    places = np.argsort(compartment_order(instance, vessel))
    for period in np.flatnonzero(ports != NONE).tolist():
        port, moved = instance.ports[ports[period]].name, transfers[period].tolist()
        stowage: Stowage = ()
        if vessel.compartments and any(moved):
            simulated = contents[period, places]
            for number, product in enumerate(products):
                if moved[number]:
                    most = simulated["quantity"] * (simulated["product"] == number)
                    _restow(held[number], most, instance.tanks_at(port)[product].sign * moved[number])
            stowage = stowage_of(products, held.T, 1e-9 * vessel.capacity)
        stops.append(stop_with(port, period, dict(zip(products, map(tidy, moved), strict=True)), stowage))
    return tuple(stops)


def _restow(held: Any, most: Any, change: float) -> None:
    """Follow the simulation's compartments, which hold more of the product if some was returned."""
    target = held.sum() + change
    held[:] = np.minimum(held, most)
    for number in np.argsort(-most, kind="stable"):
        held[number] = np.clip(held[number] + target - held.sum(), 0.0, most[number])


def stowage_of(products: tuple[str, ...], held: Any, noise: float) -> Stowage:
    """From the quantities by compartment and product."""
    return tuple(
        {p: tidy(q) for p, q in zip(products, row, strict=True) if q > noise} for row in held.tolist()
    )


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


def tidy_all(values: Any) -> tuple[float, ...]:
    """What is zero but for a solver's rounding becomes zero."""
    noise = 1e-9 * values.max(initial=0.0)
    return tuple(tidy(value) if value > noise else 0.0 for value in values.tolist())


def routes_of(instance: Instance, problem: Problem, plan: Plan) -> CallLists:
    """Routes that make a valid plan's calls at its times. Of any other plan, they keep what makes sense."""
    index = numbers_of(instance.ports)
    routes = first_calls(problem)
    for number, vessel in enumerate(instance.vessels):
        stops = [s for s in plan.routes.get(vessel.name, ()) if s.port in index][: instance.periods]
        routes[number]["amount"] = PASS
        if calls := _calls(instance, vessel, stops)[: instance.periods]:
            routes[number] = route = table(Call, len(calls))
            ports, route["sign"], route["amount"], route["delay"] = zip(*calls, strict=True)
            route["port"], route["patient"] = [index[port] for port in ports], True
            route["mix"] = (
                Mix.AS_BEFORE if problem.rules.products > 1 and len(problem.old_calls) else Mix.FILL_UP
            )
    return routes


def _calls(instance: Instance, vessel: Vessel, stops: list[Stop]) -> list[tuple[str, int, float, int]]:
    """Port, sign, amount and delay. A call goes on for as long as it pumps at the port's full rate."""
    ports, docked = {port.name: port for port in instance.ports}, vessel.docked_at(instance.periods)
    calls: list[tuple[str, int, float, int]] = []
    arrival, goes_on = vessel.start_period, False
    for stop, following in zip(stops, [*stops[1:], None], strict=False):
        port, tanks = ports[stop.port], instance.tanks_at(stop.port)
        moved = [(tanks[p].sign, q) for p, q in transfers_of(instance, stop).items() if p in tanks and q > 0]
        work = [(sign, total) for sign in (-1, 1) if (total := sum(q for s, q in moved if s == sign))]
        delay = min(max(stop.period - arrival, 0), instance.periods)
        if stop.period in docked:
            # A docking is no call, but a vessel that is early has to be kept from going on.
            work = [(port.sign or 1, PASS)] if delay else []
        elif not work and following and following.port != stop.port:
            work = [(port.sign or 1, PASS)]
        elif not work:
            goes_on = False
            continue
        for sign, amount in work:
            if goes_on and amount and calls[-1][:2] == (port.name, sign):
                _, _, earlier, delay = calls.pop()
                amount += earlier
            calls.append((port.name, sign, amount, delay))
            delay = 0
        most = value_at(port.max_amount, min(max(stop.period, 1), instance.periods))
        goes_on = bool(work) and (stop.pinned or stop.amount >= most * (1 - 1e-9))
        arrival = following.period if following else arrival
    return calls
