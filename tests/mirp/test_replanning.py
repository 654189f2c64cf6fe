"""The remainder of a plan that is kept up to some period."""

import random
from datetime import date
from itertools import pairwise

import pyomo.environ as pyo
import pytest

from pyomo_mirp import Docking, Plan, SpotMarket, Voyage, build_model, check_plan, evaluate_plan, solve
from pyomo_mirp.plan import Run
from pyomo_mirp.planner.replanning import remainder
from tests.mirp.instances import random_instance, shuttle, with_fleet_rules, with_port, with_vessels
from tests.mirp.test_check import BEST, plan_of
from tests.mirp.test_load import solved, valid_plans


def stops(plan, vessel="Ada"):
    return [(stop.port, stop.period, stop.amount) for stop in plan.routes[vessel]]


def replanned(instance, plan, keep_until):
    rest = remainder(instance, plan, keep_until)
    best = solved(build_model(rest.instance))
    if best is None:
        return None
    whole = rest.joined(best)
    assert check_plan(instance, whole) == []
    assert whole.profit == pytest.approx(best.profit + rest.offset, abs=1e-3)
    return whole


def fix_routes(model, rows, instance, plan, until):
    """A vessel that is idle may have waited where it is, and nothing else."""
    block = model.mirp
    amounts = {(name, s.port, s.period): s.amount for name, route in plan.routes.items() for s in route}
    if any(node not in block.nodes for node in amounts):  # the model leaves out what cannot lead to a duty
        rows.add(block.port_inventory[instance.ports[0].name, 1] <= -1)
        return
    for vessel in instance.vessels:
        name, route = vessel.name, plan.routes.get(vessel.name, ())
        port, end = (route[-1].port, route[-1].period) if route else (vessel.start_port, 0)
        for node in block.nodes:
            if node[0] == name and node[2] <= until:
                rows.add(block.amount[node] == amounts.get(node, 0))
                if node[1] != port or node[2] <= end:
                    rows.add(block.at_port[node] == int(node in amounts))
                elif node[2] < until and node in block.finishes:
                    rows.add(block.finishes[node] == 0)
        for arc in block.arcs:
            if arc[0] == name and end <= arc[2] < until and arc[1] != arc[3]:
                rows.add(block.sails[arc] == 0)
        for stop, following in pairwise(route):
            if stop.period <= until and following.port != stop.port:
                rows.add(block.sails[name, stop.port, stop.period, following.port] == 1)


def with_kept_part_fixed(instance, plan, until):
    model = build_model(instance)
    block, model.kept = model.mirp, pyo.ConstraintList()
    fix_routes(model, model.kept, instance, plan, until)
    for variable, series in ((block.rate, plan.rates), (block.spot, plan.spot)):
        for port, values in series.items():
            for period, value in enumerate(values[:until], 1):
                model.kept.add(variable[port, period] == value)
    return model


@pytest.mark.parametrize("seed", range(10))
def test_the_remainder_s_optimum_is_that_of_the_whole_with_the_kept_part_fixed(seed):
    instance, draw = random_instance(seed, extra_rules=seed % 3, any_times=True), random.Random(seed)
    if seed % 3 == 0:
        instance = with_fleet_rules(instance, ["soft_floor", "hire"], seed)
    for plan in valid_plans(instance, seed):
        until = draw.randint(0, instance.periods)
        rest = remainder(instance, plan, until)
        assert check_plan(rest.instance, rest.start) == []
        assert rest.joined(rest.start).routes == plan.routes
        expected = solved(with_kept_part_fixed(instance, plan, until))
        assert replanned(instance, plan, until).profit == pytest.approx(expected.profit, abs=1e-3)


@pytest.mark.parametrize("seed", range(40, 45))
def test_the_planner_reaches_that_optimum_too(seed):
    instance, draw = random_instance(seed, extra_rules=True, any_times=True), random.Random(seed)
    for plan in list(valid_plans(instance, seed))[2:4]:
        until = draw.randint(1, instance.periods)
        new = solve(instance, 600, start=plan, keep_until=until, threads=1, options={"backend": "local"})
        assert check_plan(instance, new) == []
        expected = solved(with_kept_part_fixed(instance, plan, until)).profit
        assert (new.status, new.profit) == ("optimal", pytest.approx(expected, rel=1e-4, abs=1e-3))
        for name, route in plan.routes.items():
            kept = tuple(s for s in route if s.period <= until)
            assert new.routes[name][: len(kept)] == kept
            assert not any(s.amount for s in new.routes[name][len(kept) :] if s.period <= until)


def with_time_out(instance, time):
    return instance.replace(voyages=[instance.voyages[0].replace(time=time), instance.voyages[1]])


def test_a_poor_first_call_is_kept_and_the_rest_improved():
    old = plan_of([("Mine", 1, 40), ("Mill", 3, 10)])
    assert stops(replanned(shuttle(), old, 0)) == BEST
    assert stops(replanned(shuttle(), old, 1)) == [("Mine", 1, 40), ("Mill", 3, 40), ("Mine", 5, 100)]
    assert stops(replanned(shuttle(), old, 3)) == [("Mine", 1, 40), ("Mill", 3, 10), ("Mine", 5, 70)]
    assert stops(replanned(shuttle(), old, 4)) == [*stops(old), ("Mill", 4, 0), ("Mill", 5, 30)]
    for ended in (5, 99):
        assert replanned(shuttle(), old, ended).routes == old.routes


def test_a_late_ship_keeps_its_destination_and_takes_today_s_time():
    late = with_time_out(shuttle(end_reward=False), 3)
    assert stops(remainder(late, plan_of(BEST), 2).start) == [("Mill", 4, 100)]
    assert stops(replanned(late, plan_of(BEST), 2)) == [("Mine", 1, 100), ("Mill", 4, 100)]


def test_a_ship_that_now_arrives_within_the_kept_periods_waits():
    rest = remainder(with_time_out(shuttle(), 1), plan_of(BEST), 2)
    assert stops(rest.joined(rest.start)) == [BEST[0], ("Mill", 2, 0), *BEST[1:]]


def test_a_late_start_uses_up_the_old_plan_s_waiting():
    old = plan_of([("Mine", 2, 100), ("Mine", 3, 0), ("Mill", 5, 100)])
    rest = remainder(with_vessels(shuttle(), start_period=3), old, 1)
    assert stops(rest.start) == [("Mine", 3, 100), ("Mill", 5, 100)]


def test_an_unused_vessel_is_brought_back_at_the_hire_and_fees_of_its_wait():
    instance = with_vessels(with_port(shuttle(end_reward=False), "Mine", call_fee=9), hire=10, fixed_cost=30)
    new = replanned(instance, Plan(routes={}), 2)
    assert stops(new) == [("Mine", 1, 0), ("Mine", 2, 0), ("Mine", 3, 100), ("Mill", 5, 100)]
    assert new.profit == 268 - 9 - 5 * 10 - 30
    assert replanned(with_vessels(instance, hire=50), Plan(routes={}), 2).routes == {"Ada": ()}


def test_rates_are_kept_where_they_still_fit():
    old = plan_of(BEST, rates={"Mine": [5, 5, 30, 30, 30], "Mill": [10] * 5})
    new = replanned(with_port(shuttle(), "Mill", initial_inventory=15), old, 2)
    assert new.rates["Mine"][:2] == (5, 5)
    assert sum(new.rates["Mill"][:2]) <= 15


def test_the_kept_spot_trade_counts_towards_its_total():
    instance = with_port(shuttle(), "Mill", spot_market=SpotMarket(price=1, limit=10, total_limit=15))
    rest = remainder(instance, plan_of(BEST, spot={"Mill": [9, 0, 4, 0, 0]}), 2)
    assert rest.instance.ports[1].spot_market.total_limit == 6
    assert rest.joined(rest.start).spot == {"Mill": (9, 0, 4, 0, 0)}


def test_a_plan_for_a_shorter_horizon_is_carried_on():
    old = solved(build_model(shuttle()))
    # With the reward, staying at the Mine would earn as much.
    new = replanned(shuttle(periods=7, end_reward=False), old, 5)
    assert stops(new) == [*BEST, ("Mill", 7, 100)]
    assert new.rates["Mine"][:5] == old.rates["Mine"]


def test_a_market_left_behind_for_good_still_denies_the_reward():
    """From the Mill no voyage leads to the Isle, so the reward's mean does not exist there."""
    instance = with_port(shuttle(), "Mill", max_amount=10)
    instance = instance.replace(
        ports=[*instance.ports, instance.ports[1].replace(name="Isle")],
        voyages=[instance.voyages[0], Voyage(origin="Mine", destination="Isle", time=2)],
    )
    assert replanned(instance, plan_of([("Mine", 1, 100), ("Mill", 3, 0)]), 2).parts.end_reward == 0


def test_the_bound_and_the_solver_s_profit_move_with_the_profit():
    rest = remainder(shuttle(), plan_of(BEST), 3)
    earned = evaluate_plan(rest.instance, rest.start).profit
    run = Run(solver="s", formulation="flow", searched=True, seed=0, wall_time=1, solver_profit=earned - 6)
    whole = rest.joined(rest.start.replace(status="feasible", bound=earned + 4, run=run))
    assert (whole.status, whole.profit, whole.bound, whole.run.solver_profit) == ("feasible", 516, 520, 510)


def test_a_closest_attempt_is_joined_too():
    instance = with_port(shuttle(), "Mill", min_rate=[0, 0, 0, 0, 170], max_rate=170)
    rest = remainder(instance, plan_of(BEST), 2)
    whole = rest.joined(rest.start.replace(status="invalid"))
    assert (whole.status, stops(whole)) == ("invalid", BEST)
    assert [(v.rule, v.port, v.period) for v in check_plan(instance, whole)] == [("inventory", "Mill", 5)]


@pytest.mark.parametrize(
    ("today", "until", "where"),
    [
        (with_port(shuttle(), "Mine", initial_inventory=50), 2, "Mine in period 1: it runs dry"),
        (with_port(shuttle(), "Mill", min_inventory=[0, 61, 0, 0, 0]), 2, "Mill in period 2: it runs low"),
        (with_port(shuttle(), "Mill", max_amount=0), 3, "Ada at Mill in period 3: moves 100"),
        (with_vessels(shuttle(), start_period=2), 2, "Ada at Mine in period 1: its route must start"),
        (with_vessels(shuttle(), start_period=3), 2, "Ada at Mine in period 1: its route must start"),
        (
            with_time_out(shuttle(), 3),
            3,
            "Ada at Mine in period 1: its next stop at Mill must be in period 4",
        ),
        (with_time_out(shuttle(), 5), 2, "Ada leaves Mine for Mill in period 1, .* after the horizon"),
        (shuttle(voyages=[]), 1, "Ada leaves Mine for Mill in period 1, and there is no such voyage"),
        (shuttle(vessels=[]), 1, "vessel 'Ada' that the instance lacks"),
        (with_vessels(shuttle(), end_period=2), 1, "Ada at Mill in period 3: its route must end by period 2"),
        (with_vessels(shuttle(), end_port="Mill"), 5, "Ada at Mine in period 5: its route must end at Mill"),
        (
            with_vessels(shuttle(), dockings=[Docking("Mine", 2, 2)]),
            1,
            "Ada must be in dock at Mine in period 2",
        ),
        (
            with_vessels(shuttle(), dockings=[Docking("Mine", 4, 4)]),
            1,
            "'Ada': .* period 4 cannot be reached",
        ),
        (shuttle(periods=4), 4, "Ada at Mine in period 5: periods run from 1 to 4"),
    ],
)
def test_a_kept_part_that_no_longer_fits_is_refused_with_its_place(today, until, where):
    with pytest.raises(ValueError, match=f"cannot be kept until period {until}, .*{where}"):
        remainder(today, plan_of(BEST), until)


def test_a_vessel_that_is_now_available_in_the_kept_periods_is_not_dropped_in_silence():
    with pytest.raises(
        ValueError, match="Ada must start at Mine in period 1, but its route starts in period 3"
    ):
        remainder(shuttle(), plan_of([("Mine", 3, 100)]), 2)


def test_keep_until_is_a_period_or_a_date():
    dated = shuttle(start_date=date(2027, 3, 1))
    for given, period in ((date(2027, 3, 2), 2), ("2027-03-03", 3), (date(2020, 1, 1), 0), (9, 5)):
        assert remainder(dated, plan_of(BEST), given).keep_until == period
    assert remainder(dated, plan_of(BEST), 0).instance == dated
    for wrong in (-1, 1.5, True, None):
        with pytest.raises(ValueError, match="keep_until must be"):
            remainder(dated, plan_of(BEST), wrong)
    with pytest.raises(ValueError, match="no start_date"):
        remainder(shuttle(), plan_of(BEST), date(2027, 3, 2))
