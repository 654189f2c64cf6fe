import math
import pickle

import numpy as np
import pytest

from pyomo_mirp import FinalInventory, Instance, Voyage, paper_instance
from tests.mirp.instances import random_instance, shuttle, with_port, with_vessels


def test_an_instance_cannot_be_changed():
    with pytest.raises(ValueError, match="frozen"):
        shuttle().periods = 9


@pytest.mark.parametrize("series", [[1, 2, 3, 4, 5], np.arange(1, 6), range(1, 6)])
def test_any_sequence_is_a_series(series):
    assert with_port(shuttle(), "Mill", price=series).ports[1].price == (1.0, 2.0, 3.0, 4.0, 5.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"price": math.nan}, "must be finite"),
        ({"price": [1, 2, math.inf, 4, 5]}, "in period 3"),
        ({"price": 10**400}, "must be finite"),
        ({"price": "3"}, "must be a number"),
        ({"price": True}, "must be a number"),
        ({"price": {1: 3}}, "one number for each period"),
        ({"price": [1, 2]}, "price of port 'Mill' has 2 values for 5 periods"),
        ({"capacity": []}, "has 0 values"),
        ({"berth_fee": -1}, "must not be negative"),
        ({"min_rate": [0, 0, 11, 0, 0]}, "'Mill': min_rate 11 is above max_rate 10 in period 3"),
        ({"min_amount": 101}, "min_amount 101 is above max_amount 100"),
        ({"initial_inventory": 201}, "above its capacity"),
        ({"berths": 1.5}, "integer"),
        ({"colour": "red"}, "colour"),
        ({"final_inventory": FinalInventory(minimum=201)}, "minimum is above its capacity"),
    ],
)
def test_a_bad_port_is_refused_with_the_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        with_port(shuttle(), "Mill", **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start_port": "Moon"}, "start_port of vessel 'Ada' is 'Moon', but there is no such port"),
        ({"initial_cargo": 101}, "above its capacity"),
        ({"capacity": 0}, "greater than 0"),
        ({"name": " Ada"}, "start or end with a space"),
    ],
)
def test_a_bad_vessel_is_refused_with_the_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        with_vessels(shuttle(), **changes)


def test_all_faults_between_parts_are_listed_at_once():
    instance = shuttle()
    with pytest.raises(ValueError) as refusal:
        instance.replace(
            ports=[*instance.ports, instance.ports[0].replace(name="MINE")],
            voyages=[*instance.voyages, instance.voyages[0], instance.voyages[0].replace(vessel="Bob")],
        )
    assert refusal.value.error_count() == 3
    for fault in ("two ports are named 'MINE'", "listed twice", "no such vessel"):
        assert fault in str(refusal.value)


def test_a_vessel_s_own_voyage_overrides_the_general_one():
    instance = shuttle()
    own = Voyage(origin="Mine", destination="Mill", time=1, vessel="Ada")
    instance = instance.replace(voyages=[own, *instance.voyages])
    assert instance.legs(instance.vessels[0])["Mine", "Mill"] == own


def test_a_horizon_can_be_cut_but_series_are_never_made_up():
    seasonal = with_port(shuttle(), "Mill", price=[1, 2, 3, 4, 5])
    assert seasonal.with_periods(2).ports[1].price == (1, 2)
    assert shuttle().with_periods(9) == shuttle(periods=9)
    with pytest.raises(ValueError, match="price of port 'Mill' has values for only 5"):
        seasonal.with_periods(6)


def test_an_instance_survives_pickling():
    instance = random_instance(3, extra_rules=True)
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_paper_instance_follows_its_name():
    instance = paper_instance("T16_V3_P4_tt3_prmin30")
    assert isinstance(instance, Instance)
    assert [port.min_rate for port in instance.ports] == [30, 30, 30, 26]
    legs = instance.legs(instance.vessels[2])
    assert (legs["P0", "P3"].time, legs["P1", "P3"].time) == (4, 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("T16_V3", "not a name like"),
        ("T16_V8_P4_tt3_prmin0", "1 to 7 vessels"),
        ("T16_V3_P5_tt3_prmin0", "2 to 4 ports"),
        ("T16_V7_P2_tt3_prmin0", "V6 starts at P2"),
        ("T1000000000_V3_P4_tt3_prmin0", "10000"),
    ],
)
def test_paper_instance_refuses_what_the_paper_s_data_cannot_give(name, message):
    with pytest.raises(ValueError, match=message):
        paper_instance(name)


def test_data_for_a_look_ahead_goes_when_the_look_ahead_does():
    ahead = with_port(shuttle(look_ahead=2), "Mill", price=[1, 2, 3, 4, 5, 6, 7])
    assert ahead.extended.ports[1].price == (1, 2, 3, 4, 5, 6, 7)
    assert ahead.replace(look_ahead=0) == with_port(shuttle(), "Mill", price=[1, 2, 3, 4, 5])
