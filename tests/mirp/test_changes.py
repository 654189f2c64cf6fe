import pytest

from pyomo_mirp import Plan, Stop, paper_instance
from pyomo_mirp.plan import compare_plans
from pyomo_mirp.plan.changes import day_of


def plan_of(**routes):
    return Plan(
        routes={
            name: [Stop(port=port, period=period, amount=amount) for port, period, amount in stops]
            for name, stops in routes.items()
        }
    )


def test_each_kind_of_change_is_told():
    old = plan_of(Ada=[("A", 1, 50), ("B", 3, 50), ("A", 5, 40), ("C", 7, 40)], Bea=[("D", 2, 10)])
    new = plan_of(
        Ada=[("A", 1, 50), ("B", 3, 45), ("A", 5, 0), ("A", 6, 40), ("E", 8, 45)], Cy=[("D", 2, 10)]
    )
    changes = compare_plans(old, new)
    assert str(changes).splitlines() == [
        "2 of 5 calls keep their vessel, port and day; 2 moved, 1 resized, 1 dropped, 1 added",
        "  Bea at D in period 2: now by Cy",
        "  Ada at B in period 3: 45 instead of 50",
        "  Ada at A in period 5: now in period 6",
        "  Ada at C in period 7: dropped, 40",
        "  Ada at E in period 8: added, 45",
    ]
    assert [change.old.port for change in changes.moved] == ["D", "A"]
    assert not compare_plans(old, old)


def test_waiting_is_no_call_and_a_distant_call_is_another_one():
    old, new = plan_of(Ada=[("A", 1, 0), ("B", 2, 5)]), plan_of(Ada=[("B", 30, 5)])
    assert [change.kind for change in compare_plans(old, new)] == ["dropped", "added"]


def test_another_mix_of_products_is_a_change():
    old, new = (
        Plan(routes={"Ada": [Stop(port="A", period=1, transfers={"diesel": diesel, "jet": 9 - diesel})]})
        for diesel in (4, 5)
    )
    assert [change.kind for change in compare_plans(old, new)] == ["resized"]


def test_a_call_that_keeps_its_day_has_not_moved():
    instance = paper_instance("T10_V1_P2_tt3_prmin20").replace(
        hours_per_period=6, start_date="2027-03-01T12:00"
    )
    assert [day_of(instance, period) for period in range(1, 8)] == [1, 1, 2, 2, 2, 2, 3]
    old, same_day, next_day = (plan_of(Ada=[("A", period, 5)]) for period in (3, 6, 7))
    assert not compare_plans(old, same_day, instance)
    assert str(compare_plans(old, next_day, instance)[0]).endswith("now on 3 Mar 2027 00:00 (period 7)")
    assert not compare_plans(plan_of(Ada=[("A", 11, 5)]), plan_of(), instance)


def test_only_plans_are_compared():
    with pytest.raises(TypeError, match="read_plan"):
        compare_plans("old.json", plan_of())


def test_a_late_ship_s_calls_are_paired_by_their_cargo():
    old = plan_of(Ada=[("A", 1, 50), ("B", 3, 50), ("A", 5, 40), ("B", 7, 40)])
    new = plan_of(Ada=[("A", 4, 50), ("B", 6, 50), ("A", 8, 40), ("B", 10, 40)])
    assert [change.new.period - change.old.period for change in compare_plans(old, new)] == [3] * 4
