"""Cutting a plan in two changes neither its validity nor its cost, whatever the rules."""

import random
import warnings
from functools import cache

import pytest

from pyomo_mirp import OutOfService, Plan, TankReading, VesselReport, check_plan, evaluate_plan, roll_forward
from pyomo_mirp.instance import value_at
from pyomo_mirp.instance.look_ahead import ExtendedInstance
from pyomo_mirp.plan.transfers import stop_with
from pyomo_mirp.planner.replanning import remainder
from pyomo_mirp.rolling.actuals import ActualsError
from tests.mirp.instances import operated_instance, shuttle, with_vessels
from tests.mirp.test_check import plan_of

SEEDS = range(60, 120)
AT_THE_END = ("end_reward", "early_finish_reward", "final_inventory_penalty")
"""These move on with the end of the horizon, so the second part is taken to stop at the old end."""


def random_route(instance, vessel, draw):
    ports, legs = {port.name: port for port in instance.ports}, instance.legs(vessel)
    port, period, aboard, route = vessel.start_port, vessel.start_period, instance.initial_cargo(vessel), []
    while period <= instance.periods and draw.random() < 0.93:
        tank = draw.choice(list(instance.tanks_at(port).values()))
        most = vessel.capacity - sum(aboard.values()) if tank.sign > 0 else aboard[tank.product]
        quantity = min(most, value_at(ports[port].max_amount, period)) * draw.choice([0, 0.5, 1, 1])
        aboard[tank.product] += tank.sign * quantity
        route.append(stop_with(port, period, {tank.product: quantity}))
        leg = draw.choice([leg for (origin, _), leg in legs.items() if origin == port])
        port, period = leg.destination, period + leg.time
    return route


def random_plan(instance, draw):
    """Routes and spot trade that are drawn at random, and kept where they break no more rules than before."""
    instance = instance.extended
    plan = Plan(routes={vessel.name: () for vessel in instance.vessels})
    faults = len(check_plan(instance, plan))
    for vessel in instance.vessels * 6:
        route = random_route(instance, vessel, draw)
        if faults or len(route) > len(plan.routes[vessel.name]):
            other = plan.replace(routes=plan.routes | {vessel.name: route})
            if (found := len(check_plan(instance, other))) <= faults:
                plan, faults = other, found
    for tank in (tank for tank in instance.tanks if tank.spot_market):
        trade = [min(2, value_at(tank.spot_market.limit, t)) for t in range(1, instance.periods + 1)]
        if not check_plan(instance, other := plan.replace(spot=plan.spot | {tank.name: trade})):
            plan, faults = other, 0
    return None if faults else plan.replace(rates=evaluate_plan(instance, plan).rates)


@cache
def cases():
    found = []
    for seed in SEEDS:
        instance, draw = operated_instance(seed), random.Random(seed)
        # A docking that comes into view can contradict an end_port that is due at the horizon's end.
        clashes = any(v.dockings and v.end_port and not v.end_period for v in instance.vessels)
        if not clashes and (plan := random_plan(instance, draw)):
            found.append((seed, instance, plan, draw.randint(1, instance.periods - 1)))
    assert len(found) > len(SEEDS) / 3
    return found


def money_until(instance, plan, last):
    """By part, as the checker books it in the periods up to `last`."""

    class Cut(ExtendedInstance):
        firm_periods = property(lambda _: last)

        def _faults(self):
            return iter(())

        def _list_tanks(self):
            return list(instance.extended.tanks)

    steering = {"last_firm_period": last, "delivery_values": (), "unmet_price": 0.0}
    return dict(evaluate_plan(Cut.model_construct(None, **dict(instance.extended) | steering), plan).parts)


def rolled_quietly(*arguments):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return *roll_forward(*arguments), " ".join(str(note.message) for note in notes)


def test_without_news_the_rest_is_valid_as_far_as_the_plan_went_and_the_costs_add_up():
    laden = plan_of([("Mine", 1, 100), ("Mill", 3, 100), ("Mine", 5, 80)])  # few random routes end so
    chartered = with_vessels(shuttle(), fixed_cost=7)
    laden, seen = laden.replace(rates=evaluate_plan(chartered, laden).rates), set()
    for seed, instance, plan, until in [*cases(), *(("laden", chartered, laden, t) for t in range(1, 5))]:
        rolled, rest, notes = rolled_quietly(instance, plan, until + 1)
        if "capacity is never more" in notes:
            continue
        left, periods = instance.periods - until, instance.periods
        assert rolled.periods == periods
        assert [v for v in check_plan(rolled, rest) if v.period and v.period <= left] == [], seed
        # Costs after the old end, and of a ship that arrives only then, are in neither part.
        if any(v.required and v.start_period > left for v in rolled.vessels):
            continue
        whole, first = money_until(instance, plan, periods), money_until(instance, plan, until)
        second = money_until(rolled, rest, left)
        if any(v.rule == "inventory" for v in check_plan(rolled, rest)):  # the old rates could not be kept
            assert whole.pop("min_inventory_penalty") >= first["min_inventory_penalty"] - 1e-6
        rates, spot = ({tank: by[until:] for tank, by in flow.items()} for flow in (plan.rates, plan.spot))
        as_planned = rest.replace(rates=rates, spot=spot)
        at_old_end = dict(evaluate_plan(rolled.with_periods(left), as_planned).parts)
        second |= {part: at_old_end[part] for part in AT_THE_END}
        # A route that is over has earned all its reward in the first part.
        over = [v for v in instance.vessels if plan.routes[v.name] and not rest.routes.get(v.name)]
        first["early_finish_reward"] += left * sum(v.early_finish_reward for v in over)
        if any(left <= leg.time and isinstance(leg.cost, tuple) for leg in instance.all_legs):
            del whole["end_reward"]  # which takes that voyage's cost from a period of the first part
        seen |= {part for part in whole if whole[part]}
        for part in whole:
            assert first[part] + second[part] == pytest.approx(whole[part], abs=1e-5), (seed, part)
    assert seen == first.keys()


def test_rolling_twice_is_rolling_once():
    for seed, instance, plan, until in cases():
        once, rest, notes = rolled_quietly(instance, plan, until + 1)
        twice, again, _ = rolled_quietly(*rolled_quietly(instance, plan, 2)[:2], until)
        if "put off" not in notes:
            assert again.routes == rest.routes, seed
            for one, other in zip(once.vessels, twice.vessels, strict=True):
                assert once.initial_cargo(one) == pytest.approx(twice.initial_cargo(other)), seed
                assert (one.max_trips, one.call_begun) == (other.max_trips, other.call_begun), seed


def test_any_news_gives_an_instance_or_names_its_contradiction():
    for seed, instance, plan, until in cases()[::2]:
        draw, to = random.Random(seed), until + 1
        vessel, tank = draw.choice(instance.vessels), draw.choice(instance.tanks)
        for actual in (
            TankReading(port=tank.port, product=tank.product or None, stock=0, at=draw.randint(1, to)),
            VesselReport(vessel=vessel.name, eta=to + draw.randint(0, 3)),
            VesselReport(vessel=vessel.name, cargo={tank.product: 9} if tank.product else 9),
            VesselReport(vessel=vessel.name, port=tank.port, eta=draw.choice([None, to + 1])),
            OutOfService(vessel=vessel.name, since=draw.randint(1, to), until=draw.choice([None, to + 1])),
            OutOfService(vessel=vessel.name, since=to + 1, until=draw.choice([None, to + 2])),
        ):
            try:
                rolled, rest, _ = rolled_quietly(instance, plan, to, [actual])
            except ActualsError:
                continue
            except ValueError as error:
                assert "cannot be reached" in str(error) or "too deep" in str(error), (seed, actual)
                continue
            assert rolled.recovery_periods
            assert not {"start", "voyage", "horizon", "name"} & {v.rule for v in check_plan(rolled, rest)}


def test_any_plan_for_the_rest_scores_as_the_whole_does_but_for_the_offset():
    brought_back = 0
    for seed, instance, plan, until in cases():
        rest = remainder(instance, plan, until)
        assert check_plan(rest.instance, rest.start) == [], seed
        assert rest.joined(rest.start).routes == plan.routes, seed
        if other := random_plan(rest.instance, random.Random(seed)):
            whole = rest.joined(other)
            assert check_plan(instance, whole) == [], seed
            expected = evaluate_plan(rest.instance, other).score + rest.offset
            assert evaluate_plan(instance, whole).score == pytest.approx(expected, abs=1e-4), seed
            brought_back += any(v.fixed_cost and other.routes[v.name] for v in rest.instance.vessels)
    assert brought_back
