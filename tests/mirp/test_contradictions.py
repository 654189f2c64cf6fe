"""Data on the clock, charters, the look-ahead and products that contradicts itself is refused by name."""

import re

import pytest

from pyomo_mirp import Compartment, Docking, Port, Voyage
from tests.mirp.instances import shuttle, with_port, with_vessels
from tests.mirp.tanker import TANKER, with_tank

DIESEL = TANKER.ports[1].tanks[0]


def ada(**changes):
    return TANKER.replace(vessels=[TANKER.vessels[0].replace(**changes)])


def ada_with(**compartment):
    return ada(compartments=[Compartment(capacity=2500, **compartment)])


def leg(**fields):
    return Voyage(**{"origin": "Mine", "destination": "Mill"} | fields)


CASES = {
    "'kerosene' is an unknown product; the tanks have diesel": lambda: ada_with(products=["kerosene"]),
    "'jet' is an unknown product": lambda: ada_with(initial_product="jet", initial_cargo=5),
    "'oil' is an unknown product; no port has tanks": lambda: with_vessels(shuttle(), initial_mix={"oil": 5}),
    "'Cork': it has two tanks for 'diesel'": lambda: with_port(TANKER, "Cork", tanks=[DIESEL, DIESEL]),
    "'Diesel' is spelt 'diesel' elsewhere": lambda: with_tank(TANKER, "Cork", "diesel", product="Diesel"),
    "starts with 'petrol', but may hold only diesel": lambda: ada_with(
        products=["diesel"], initial_product="petrol", initial_cargo=5
    ),
    "'Cork': it has tanks, so capacity belongs to each": lambda: with_port(TANKER, "Cork", capacity=5),
    "'Cork': it has tanks, so min_rate belongs to each": lambda: with_port(TANKER, "Cork", min_rate=5),
    "'Mill': the instance has several products, so it needs tanks": lambda: TANKER.replace(
        ports=[*TANKER.ports, shuttle().ports[1]]
    ),
    "the tank for 'diesel': min_rate 200 is above max_rate 100": lambda: DIESEL.replace(min_rate=200),
    "price of the tank for 'diesel' at port 'Cork' has 3 values for 8": lambda: with_tank(
        TANKER, "Cork", "diesel", price=[1, 2, 3]
    ),
    "compartment's initial_cargo 2600 is above its capacity": lambda: ada_with(initial_cargo=2600),
    "compartment 1 has an initial_cargo, but no initial_product": lambda: ada_with(initial_cargo=5),
    "state its first cargo in its compartments": lambda: ada(initial_cargo=5),
    "it has compartments, so state its first cargo in them": lambda: ada(initial_mix={"diesel": 5}),
    "initial_cargo is 9, but its initial_mix adds up to 5": lambda: ada(
        compartments=[], initial_cargo=9, initial_mix={"diesel": 5}
    ),
    "full_loads has no meaning at port 'Milford'": lambda: TANKER.replace(full_loads=True),
    "its compartments take less than its capacity": lambda: with_vessels(
        shuttle(full_or_empty_departures=True), compartments=[Compartment(capacity=60)]
    ),
    "from 'Mine' to 'Mill' has both hours and a time": lambda: leg(hours=5, time=1),
    "waiting at 'Mine' takes no hours at sea": lambda: leg(destination="Mine", hours=5),
    "'Ada': its ports leave out its start_port 'Milford'": lambda: ada(ports=["Cork"]),
    "its ports leave out its end_port 'Cork'": lambda: ada(ports=["Milford"], end_port="Cork"),
    "its ports leave out its docking at 'Cork'": lambda: ada(
        ports=["Milford"], dockings=[Docking("Cork", 6, 6)]
    ),
    "'Ada' has 'Cobh' among its ports, but there is no such port": lambda: ada(ports=["Milford", "Cobh"]),
    "committed_until 2 is before start_period 3": lambda: ada(start_period=3, committed_until=2),
    "committed_until 6 is after end_period 5": lambda: ada(end_period=5, committed_until=6),
    "cannot be there before 2 Mar 2027 12:00 (period 4)": lambda: ada(dockings=[Docking("Cork", 3, 3)]),
    'must be "auto" or a whole number of periods from 0': lambda: shuttle(look_ahead="soon"),
    "periods and look_ahead come to more than 10,000": lambda: shuttle(look_ahead=9999),
}


@pytest.mark.parametrize("message", CASES)
def test_a_contradiction_is_refused_by_name(message):
    with pytest.raises(ValueError, match=re.escape(message)):
        CASES[message]()


def test_what_is_left_out_must_have_its_alternative():
    with pytest.raises(ValueError, match=r"time\s+Field required"):
        leg()
    with pytest.raises(ValueError, match=r"capacity\s+Field required"):
        Port(name="Cork", max_amount=1)


def test_a_series_may_outlast_the_horizon_only_with_a_look_ahead():
    longer = with_tank(TANKER, "Cork", "diesel", price=range(10))
    assert longer.extended.tanks_at("Cork")["diesel"].price == (*range(10), 9, 9)
    with pytest.raises(ValueError, match="has 10 values for 8 periods"):
        with_tank(TANKER.replace(look_ahead=0), "Cork", "diesel", price=range(10))
    assert longer.replace(look_ahead=0).tanks_at("Cork")["diesel"].price == tuple(range(8))
