"""The search with several products, on cases whose optimum is known."""

import pytest

from pyomo_mirp import Compartment, Instance, Port, Tank, Vessel, Voyage, read_instance, solve


def planned(instance, trials=30_000):
    return solve(instance, work_limit=trials, threads=1, options={"backend": "local"})


def plant(product):
    return Tank(product=product, kind="production", capacity=500, initial_inventory=500, max_rate=0)


def depot(product, lack):
    """It has to get so much by period 8."""
    rates = [0] * 7 + [lack]
    return Tank(
        product=product, kind="consumption", capacity=100, initial_inventory=0, min_rate=rates, max_rate=rates
    )


def two_ports(refinery, terminal, compartments):
    return Instance(
        periods=8,
        ports=[
            Port(name="R", max_amount=200, tanks=refinery),
            Port(name="T", max_amount=200, tanks=terminal),
        ],
        vessels=[Vessel(name="Ada", capacity=100, start_port="R", compartments=compartments)],
        voyages=[Voyage(origin=a, destination=b, time=1, cost=10) for a, b in ("RT", "TR")],
        end_reward=False,
    )


@pytest.mark.parametrize(
    ("compartments", "cost"),
    [
        ([], 10),
        ([Compartment(capacity=25), Compartment(capacity=75)], 10),
        ([Compartment(capacity=25, products=["diesel"]), Compartment(capacity=75, products=["petrol"])], 50),
        ([Compartment(capacity=100)], 30),
    ],
)
def test_the_stowage_decides_how_many_voyages_it_takes(compartments, cost):
    tanks = [depot("diesel", 70), depot("petrol", 20)]
    assert planned(two_ports([plant("diesel"), plant("petrol")], tanks, compartments)).profit == -cost


def test_a_compartment_is_emptied_and_refilled_within_a_period():
    instance = two_ports(
        [plant("diesel"), depot("naphtha", 90)],
        [depot("diesel", 90), plant("naphtha")],
        [Compartment(capacity=100)],
    )
    open_once = instance.ports[1].replace(max_amount=[0, 200, 0, 0, 0, 0, 0, 0])
    plan = planned(instance.replace(ports=[instance.ports[0], open_once]))
    (both,) = (stop for stop in plan.routes["Ada"] if stop.port == "T" and stop.amount)
    assert (plan.profit, set(both.transfers), list(both.stowage[0])) == (
        -20,
        {"diesel", "naphtha"},
        ["naphtha"],
    )


@pytest.mark.parametrize(("number", "cost"), [(1, 264), (2, 325), (3, 246), (4, 286)])
def test_the_search_alone_finds_the_optima_of_the_small_cases(shared_data, number, cost):
    assert planned(read_instance(shared_data / "products" / f"small-{number}.json"), 100_000).profit == -cost


def test_no_product_is_loaded_that_is_never_delivered():
    spare = depot("petrol", 0).replace(capacity=0)
    plan = planned(two_ports([plant("diesel"), plant("petrol")], [depot("diesel", 30), spare], []), 2000)
    loaded, discharged = (stop.transfers for stop in plan.routes["Ada"] if stop.amount)
    assert loaded == pytest.approx(discharged)
