"""What is proven without a solver, and how the closest attempt is described."""

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    Compartment,
    FinalInventory,
    NoPlanError,
    Plan,
    SpotMarket,
    Vessel,
    build_model,
    read_instance,
    solve,
)
from pyomo_mirp.plan import Run
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.outcome import no_plan_error
from pyomo_mirp.planner.shortage import certain_shortage
from tests.mirp.instances import operated_instance, random_instance, shuttle, with_port, with_vessels
from tests.mirp.tanker import TANKER, with_tank


def hungry(**changes):
    """The Mill has 60, and runs dry in period 7 unless a vessel comes."""
    return with_port(shuttle(periods=9), "Mill", **{"min_rate": 10, **changes})


def with_drafts(instance):
    return with_vessels(instance, empty_draft=4, full_draft=8)


def test_shoreham_is_too_shallow_for_every_ship(shared_data):
    instance = with_port(read_instance(shared_data / "irish-sea"), "Shoreham", max_draft=3)
    cause = "no vessel can enter: its max_draft is 3, and the shallowest vessel draws 3.1 when empty"
    with pytest.raises(NoPlanError, match=cause) as raised:
        solve(instance, 0.1)
    assert (raised.value.proven, raised.value.shortage.port) == (True, "Shoreham")


def test_a_port_that_no_vessel_can_enter():
    shortage = certain_shortage(with_drafts(hungry(max_draft=3)))
    assert str(shortage).startswith("Mill in period 7: it runs dry, since no vessel can enter")
    assert certain_shortage(with_drafts(hungry(max_draft=6))) is None


def test_with_full_loads_a_vessel_must_float_when_full():
    shortage = certain_shortage(with_drafts(hungry(max_draft=6)).replace(full_loads=True))
    assert str(shortage).endswith("draws 8 when full")


def test_a_vessel_cannot_sail_another_s_voyages():
    instance = hungry()
    late = Vessel(name="Bea", capacity=100, start_port="Mine", start_period=8)
    voyages = [voyage.replace(vessel="Bea") for voyage in instance.voyages]
    instance = instance.replace(vessels=[*instance.vessels, late], voyages=voyages)
    assert str(certain_shortage(instance)).endswith("before any vessel can get there")
    assert str(certain_shortage(instance.replace(voyages=[]))).endswith("has voyages that lead there")


def test_a_final_minimum_or_a_spot_market_s_total_can_be_out_of_reach():
    cut_off = hungry(min_rate=0, final_inventory=FinalInventory(minimum=61)).replace(voyages=[])
    assert certain_shortage(cut_off).rule == "final_inventory"
    for total, period in ((29, 9), (30, None)):
        market = SpotMarket(price=1, limit=1e12, total_limit=total)
        shortage = certain_shortage(hungry(spot_market=market).replace(voyages=[]))
        assert (shortage and shortage.period) == period


def test_a_solver_agrees_with_every_proof():
    instances = [random_instance(seed, extra_rules=True) for seed in range(150)]
    instances += [operated_instance(seed) for seed in range(50)]
    proven = [instance for instance in instances if certain_shortage(instance)]
    assert len(proven) > 5
    for instance in proven:
        results = pyo.SolverFactory("highs").solve(build_model(instance), load_solutions=False)
        assert "infeasible" in str(results.solver.termination_condition)


def error_of(instance):
    """Of a plan in which no vessel sails."""
    answer = Answer(instance, 1)
    answer.offer(Plan(routes={}), "search")
    run = Run(solver="highs", formulation="flow", searched=True, seed=0, wall_time=1)
    return str(no_plan_error(answer, run, certain_shortage(instance)))


def findings(instance):
    return [line.strip() for line in error_of(instance).splitlines()[1:]]


def with_ada(instance, **changes):
    return instance.replace(vessels=[instance.vessels[0].replace(**changes)])


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (
            with_ada(TANKER, compartments=[Compartment(capacity=4000, products=["petrol"])]),
            "no vessel has a compartment that may hold diesel",
        ),
        (with_tank(TANKER, "Milford", "diesel", kind="consumption"), "no port makes diesel"),
        (with_tank(TANKER, "Milford", "diesel", max_rate=0, initial_inventory=50), "no port makes diesel"),
        (with_ada(TANKER, ports=["Milford"]), "no vessel has Cork among its ports"),
        (
            with_ada(TANKER, ports=["Cork"], start_port="Cork"),
            "diesel cannot be loaded at Milford, where it is made: no vessel has Milford among its ports",
        ),
    ],
)
def test_the_product_and_the_cause_are_named(instance, cause):
    assert certain_shortage(TANKER) is None
    first = "The first trouble is that Cork runs out of diesel on 3 Mar 2027 12:00 (period 6)"
    assert f"{first}, since {cause}." in error_of(instance)
    assert findings(instance)[0].startswith("Cork falls short of diesel by up to 300 t")


def test_a_product_that_no_one_makes_is_named_where_the_cargo_would_do_for_either_tank():
    instance = with_tank(TANKER, "Milford", "diesel", kind="consumption", min_rate=100, initial_inventory=500)
    instance = with_ada(instance, compartments=[], initial_mix={"diesel": 400})
    assert certain_shortage(instance) is None
    assert "Milford (diesel) is in trouble, since no port makes diesel." in error_of(instance)


def test_a_lack_in_the_look_ahead_or_while_recovering_proves_nothing():
    cut_off = hungry().replace(voyages=[])
    assert certain_shortage(cut_off.replace(periods=6, look_ahead=3)) is None
    assert certain_shortage(cut_off.replace(recovery_periods=3)) is None
    assert certain_shortage(cut_off.replace(look_ahead=3)).period == 7


def test_a_dip_and_a_missed_final_minimum_are_two_findings():
    floor = [0, 70, 65, 0, 0, 0, 0, 0, 0]
    instance = hungry(min_rate=0, min_inventory=floor, final_inventory=FinalInventory(minimum=100))
    assert findings(instance) == [
        "Mill falls short by up to 10, in 2 periods from period 2 to period 3",
        "Mill ends below its final minimum by 40 in period 9",
    ]


def test_many_spells_at_one_port_do_not_hide_another_port():
    instance = with_port(shuttle(periods=40), "Mill", min_inventory=[70, 0] * 20)
    lines = findings(with_port(instance, "Mine", min_rate=[0] * 36 + [30] * 4))
    assert lines[-2:] == ["Mine overflows by 20 in period 40", "and 9 more"]
