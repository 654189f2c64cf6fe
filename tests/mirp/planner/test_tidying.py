"""Among plans of equal cost, the one that a scheduler would send out."""

import pytest

from pyomo_mirp import Instance, Plan, Port, Stop, Vessel, Voyage
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.tidying import tidy_up


def trade(periods, **depot):
    """A plant, a depot that uses 10 a period, and a harbour on the way between them."""
    stock = {"kind": "consumption", "capacity": 200, "max_amount": 100}
    ports = [
        Port(
            name="Plant", kind="production", capacity=900, initial_inventory=500, max_rate=0, max_amount=200
        ),
        Port(name="Depot", min_rate=10, max_rate=10, **stock | depot),
        Port(name="Harbour", initial_inventory=0, max_rate=0, **stock),
    ]
    legs = [("Plant", "Depot", 2, 20), ("Plant", "Harbour", 1, 10), ("Harbour", "Depot", 1, 10)]
    return Instance(
        periods=periods,
        ports=ports,
        vessels=[Vessel(name="Ada", capacity=150, start_port="Plant")],
        voyages=[Voyage(origin=a, destination=b, time=time, cost=cost) for a, b, time, cost in legs],
        end_reward=False,
    )


def tidied(instance, *stops):
    answer = Answer(instance, time_limit=float("inf"))
    route = [Stop(port=port, period=period, amount=amount) for port, period, amount in stops]
    assert answer.offer(Plan(routes={"Ada": route}), "search") == []
    profit = answer.plan.profit
    tidy_up(answer)
    assert answer.plan.profit == pytest.approx(profit)
    return [(stop.port, stop.period, round(stop.amount, 6)) for stop in answer.plan.routes["Ada"]]


def test_a_dribble_that_nobody_needs_goes():
    route = tidied(trade(8, initial_inventory=30), ("Plant", 1, 61), ("Depot", 3, 60), ("Depot", 4, 1))
    assert [(port, amount) for port, _, amount in route if port == "Depot"] == [("Depot", 60)]


def test_a_dribble_that_is_needed_becomes_a_delivery():
    route = tidied(trade(4, initial_inventory=39), ("Plant", 1, 1), ("Depot", 3, 1))
    assert min(amount for *_, amount in route) >= 5


def test_a_call_that_moves_nothing_goes():
    route = tidied(
        trade(8, initial_inventory=30), ("Plant", 1, 60), ("Harbour", 2, 0), ("Depot", 3, 60), ("Depot", 4, 0)
    )
    assert route == [("Plant", 1, 60), ("Depot", 3, 60)]


def test_a_vessel_sails_when_the_tank_can_take_its_cargo():
    trickle = [("Depot", period, 10) for period in range(4, 11)]
    route = tidied(trade(25, initial_inventory=200), ("Plant", 1, 100), ("Depot", 3, 30), *trickle)
    assert [stop for stop in route if stop[2]] == [("Plant", 8, 100), ("Depot", 10, 100)]


def test_coming_later_leaves_the_tank_a_reserve():
    trickle = [("Depot", period, 10) for period in range(4, 13)]
    route = tidied(
        trade(15, initial_inventory=50, capacity=50), ("Plant", 1, 120), ("Depot", 3, 30), *trickle
    )
    first = next(period for port, period, amount in route if port == "Depot" and amount)
    assert first == 5  # at the end of period 4 it still holds a fifth
