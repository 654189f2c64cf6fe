"""The search with several products, on cases whose optimum is known."""

import pytest

from pyomo_mirp import Compartment, Instance, Port, Tank, Vessel, Voyage, check_plan, read_instance, solve
from pyomo_mirp.routing import RouteSearch
from pyomo_mirp.routing.kernel.state import ALL, Call, Mix
from pyomo_mirp.routing.plans import plan_of
from pyomo_mirp.routing.presets import COSTS_OF_MIXES
from pyomo_mirp.routing.records import table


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


def played(instance, *calls):
    """The plan of one route, with no search. Each call is a port, a sign and whether it is for its need."""
    search = RouteSearch(instance)
    route = table(Call, len(calls))
    route["port"], route["sign"], route["only_need"] = zip(*calls, strict=True)
    route["amount"], route["patient"], route["mix"] = ALL, True, Mix.JUST_ENOUGH
    plan = plan_of(instance, search.annealer(journal=True), [route])
    assert check_plan(instance, plan.replace(profit=None)) == []
    return [(stop.port, stop.period, stop.transfers) for stop in plan.routes["Ada"] if stop.amount]


def used(product, capacity, stock, rate):
    limits = {"capacity": capacity, "initial_inventory": stock, "min_rate": rate, "max_rate": rate}
    return Tank(product=product, kind="consumption", **limits)


def test_a_vessel_loads_what_the_tanks_need_although_they_have_no_room_for_it_on_arrival():
    tanks = [used("diesel", 50, 50, 10), used("petrol", 20, 20, 3)]
    instance = two_ports([plant("diesel"), plant("petrol")], tanks, [])
    need = pytest.approx({"diesel": 30, "petrol": 4})
    assert played(instance, (0, 1, False), (1, -1, True)) == [("R", 1, need), ("T", 3, need)]


def test_a_waiting_vessel_starts_work_when_one_tank_runs_dry():
    tanks = [used("diesel", 20, 20, 5), used("petrol", 20, 20, [0] * 6 + [20, 20])]
    instance = two_ports([plant("diesel"), plant("petrol")], tanks, [])
    _, *discharges = played(instance, (0, 1, False), (1, -1, True))
    assert [period for _, period, _ in discharges] == [5, 7]


def test_a_discharge_of_any_amount_leaves_what_a_later_port_needs():
    ports = [
        Port(name="R", max_amount=200, tanks=[plant("diesel"), plant("petrol")]),
        Port(name="T", max_amount=200, tanks=[depot("diesel", 0), depot("petrol", 0)]),
        Port(name="U", max_amount=200, tanks=[depot("diesel", 10), depot("petrol", 60)]),
    ]
    voyages = [Voyage(origin=a, destination=b, time=1, cost=10) for a, b in ("RT", "TU")]
    vessels = [Vessel(name="Ada", capacity=100, start_port="R")]
    instance = Instance(periods=8, ports=ports, vessels=vessels, voyages=voyages, end_reward=False)
    _, (_, _, first), (_, _, second) = played(instance, (0, 1, False), (1, -1, False), (2, -1, True))
    assert (sum(first.values()), second) == (pytest.approx(30), pytest.approx({"diesel": 10, "petrol": 60}))


@pytest.mark.parametrize(("petrol", "goes_by_need"), [(2, False), (9, True)])
def test_calls_go_by_need_where_ports_use_unlike_mixes(petrol, goes_by_need):
    instance = two_ports(
        [plant("diesel"), plant("petrol")], [used("diesel", 90, 90, 8), used("petrol", 90, 90, 4)], []
    )
    other = Port(name="U", max_amount=200, tanks=[used("diesel", 90, 90, 4), used("petrol", 90, 90, petrol)])
    search = RouteSearch(instance.replace(ports=[*instance.ports, other]))
    assert (search.parameters.cooling == COSTS_OF_MIXES.cooling) == goes_by_need
