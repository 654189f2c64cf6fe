"""The checker on several products: transfers, stowage, and finding a stowage for a plan without one."""

import pytest

from pyomo_mirp import Compartment, Plan, Stop, check_plan, evaluate_plan
from pyomo_mirp.plan.stowage import Work, check_stowage
from tests.mirp.instances import operated_instance
from tests.mirp.random_plans import valid_plans
from tests.mirp.tanker import TANKER, TANKER_PLAN, stop

ROUTE = TANKER_PLAN.routes["Ada"]


def faults(*stops, instance=TANKER):
    """Of the vessel alone."""
    return [str(v).split("): ")[1] for v in check_plan(instance, Plan(routes={"Ada": stops})) if v.vessel]


def stating(plan, stowage):
    return Plan(
        routes={
            name: [s.replace(stowage=stowage.get(name, {}).get(s.period, ())) for s in route]
            for name, route in plan.routes.items()
        }
    )


def test_the_plan_worked_by_hand():
    evaluation = evaluate_plan(TANKER, TANKER_PLAN)
    assert (evaluation.violations, evaluation.warnings, evaluation.profit) == ([], [], -4900)
    assert sum(evaluation.provisional_parts.signed().values()) == -700
    assert evaluation.vessel_costs == {"Ada": 4500, "Bo": 400}
    assert evaluation.port_inventory["Cork/petrol"][:6] == (300, 250, 200, 150, 100, 650)
    assert evaluation.cargo_by_product["Ada"]["naphtha"][4:9] == (0, 500, 500, 500, 0)


@pytest.mark.parametrize(
    ("stowage", "fault"),
    [
        ([{"diesel": 2400, "petrol": 600}, {}], "compartment 1 would hold both diesel and petrol"),
        ([{"petrol": 600}, {"diesel": 2400}], "compartment 2 would hold 2400, outside 0 to 1500"),
        ([{"diesel": 2300}, {"petrol": 600}], "its stowage of diesel changes by 300, but its cargo by 400"),
        ([{"diesel": 2400}], "its stowage lists 1 compartments, but it has 2"),
    ],
)
def test_a_wrong_stowage_is_named(stowage, fault):
    assert faults(ROUTE[0], ROUTE[1].replace(stowage=stowage)) == [fault]


def test_a_compartment_keeps_to_its_products_and_its_cargo():
    assert faults(*ROUTE[:3], ROUTE[3].replace(stowage=[{}, {"naphtha": 500}])) == [
        "compartment 2 may not hold naphtha"
    ]
    first = stop("Milford", 1, [{"diesel": 1000}, {}], diesel=1000)
    shifted = stop("Milford", 2, [{"petrol": 600}, {"diesel": 1000}], petrol=600)
    assert faults(first, shifted) == ["diesel would move from one compartment to another"]


def test_a_product_is_not_discharged_as_another():
    assert faults(stop("Milford", 1, diesel=900), stop("Cork", 4, petrol=800)) == [
        "it discharges 800 of petrol, but has 0"
    ]


def test_a_transfer_needs_its_product_and_a_tank():
    assert faults(Stop(port="Milford", period=1, amount=5)) == [
        "it moves 5, but not of which of diesel, petrol, naphtha"
    ]
    assert faults(stop("Milford", 1, jet=5)) == ["the port has no tank for jet"]


def test_the_pumps_limit_all_products_together():
    assert faults(stop("Milford", 1, diesel=1500, petrol=600)) == ["moves 2100, outside the port's 0 to 2000"]


def test_a_shortage_names_its_product():
    first = check_plan(TANKER, Plan(routes={}))[0]
    assert str(first).startswith("Cork runs out of diesel on 3 Mar 2027 12:00 (period 6)")
    assert (first.port, first.product) == ("Cork", "diesel")


def test_the_only_stowage_is_found():
    assert evaluate_plan(TANKER, stating(TANKER_PLAN, {})).stowage["Ada"][6] == (
        {"naphtha": pytest.approx(500, abs=0.01)},
        {},
    )


def test_the_finder_keeps_the_large_compartment_for_a_later_cargo():
    plan = Plan(routes={"Ada": [stop("Milford", 1, diesel=100), stop("Milford", 2, petrol=2000)]})
    assert evaluate_plan(TANKER, plan).stowage["Ada"][2] == ({"petrol": 2000}, {"diesel": 100})


def test_the_finder_names_the_first_stop_with_no_way():
    """3,400 fits the vessel, but each product needs the large compartment."""
    stops = [stop("Milford", 1, diesel=1700), stop("Milford", 2, petrol=1700), stop("Milford", 3, petrol=1)]
    (fault,) = (v for v in check_plan(TANKER, Plan(routes={"Ada": stops})) if v.vessel)
    assert (fault.rule, fault.period) == ("stowage", 2) and "there is no way to stow" in str(fault)
    shared = TANKER.replace(vessels=[TANKER.vessels[0].replace(compartments=[])])
    assert faults(*stops, instance=shared) == []


def test_a_found_stowage_passes_when_it_is_stated():
    stowed = 0
    for seed in range(35):
        instance = operated_instance(seed, products=2 + seed % 2).replace(recovery_periods=8)
        for plan, evaluation in valid_plans(instance, seed, attempts=4):
            stowed += bool(evaluation.stowage)
            assert check_plan(instance, stating(plan, evaluation.stowage)) == []
    assert stowed >= 10


def test_what_rounding_leaves_in_an_empty_hold_takes_no_compartment():
    ada = TANKER.vessels[0].replace(
        compartments=[Compartment(capacity=1000, initial_product="diesel", initial_cargo=1000)]
    )
    work = [
        Work(Stop(port="Cork", period=period), loaded)
        for period, loaded in enumerate([*[{"diesel": -250}] * 4, {"petrol": 1000}], 1)
    ]
    stowages, fault = check_stowage(TANKER, ada, work, 0.01)
    assert (fault, stowages[5]) == (None, ({"petrol": 1000},))
