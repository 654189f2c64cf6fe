import json
from functools import reduce
from operator import getitem

import pytest

from pyomo_mirp import FileFormatError, Plan, SpotMarket, Stop, evaluate_plan, read_instance
from tests.mirp.files.samples import group2


def read(tmp_path, data, periods=None):
    (tmp_path / "a.json").write_text(json.dumps(data))
    return read_instance(tmp_path / "a.json", periods)


def changed(path, value):
    data = group2()
    reduce(getitem, path[:-1], data)[path[-1]] = value
    return data


def paths_in(data, path=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from paths_in(value, (*path, key))


def test_the_terms(tmp_path):
    instance = read(tmp_path, group2())
    assert (instance.name, instance.periods) == ("Sound", 5)
    assert instance.full_loads and instance.full_or_empty_departures and not instance.end_reward
    well, east, _ = instance.ports
    assert (well.min_rate, well.max_rate, east.min_rate) == (20, 20, (10, 10, 10, 10, 15))
    assert east.spot_market == SpotMarket(price=[8, 4, 2, 1, 0.5], limit=115)
    assert not any(vessel.required for vessel in instance.vessels)
    legs = {(v.origin, v.destination): (v.time, v.cost) for v in instance.voyages if v.vessel == "Bo"}
    out = {("Well", "East"): (3, 5), ("Well", "West"): (4, 7.5)}
    assert legs == out | {key[::-1]: leg for key, leg in out.items()}


def test_a_cost_by_hand(tmp_path):
    ada = [Stop(port="Well", period=1, amount=90), Stop(port="East", period=3, amount=90)]
    plan = Plan(routes={"Ada": ada, "Bo": [Stop(port="West", period=2, amount=60)]})
    evaluation = evaluate_plan(read(tmp_path, group2()), plan)
    assert evaluation.violations == []
    assert -evaluation.profit == 10 + (3 + 4 + 5) - 0.25 * (2 + 3)


def test_any_horizon_up_to_the_data(tmp_path):
    assert read(tmp_path, group2(), 4).ports[1].max_rate == 10
    assert read(tmp_path, group2(), 6).periods == 6
    with pytest.raises(FileFormatError, match=r"\('Well'\).rates: there are 6 values, too few for 7 periods"):
        read(tmp_path, group2(), 7)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("ports", 1, "rates", 2), "ten", "ports[1] ('East').rates[2]: must be a number"),
        (("ports", 1, "inventory"), 101, "ports[1] ('East').inventory: "),
        (("ports", 1, "id"), 1, "ports[1] ('East').id: 1 is used twice"),
        (("vessels", 1, "class_id"), 3, "vessels[1] ('Bo').class_id: there is none with the id 3"),
        (("classes", 0, "travel_times", 0, 1), 0, "classes[0].travel_times[0][1]: must be at least 1"),
        (("distances", 2), [1], "distances: must have 3 rows of 3 numbers"),
        (("metadata",), {}, "metadata.spot_market_price: a value is needed"),
        (("type",), "Group1", "type: must be 'Group2'"),
    ],
)
def test_a_fault_names_its_field(tmp_path, path, value, message):
    with pytest.raises(FileFormatError) as error:
        read(tmp_path, changed(path, value))
    assert message in str(error.value)


@pytest.mark.parametrize("value", [None, "x", -1, 0, 1e12, 10**400, float("nan"), True, [], {}])
def test_no_damage_raises_anything_else(tmp_path, value):
    for path in paths_in(group2()):
        try:
            read(tmp_path, changed(path, value))
        except FileFormatError as error:
            assert error.faults


def test_the_library_s_files(shared_data):
    paths = sorted((shared_data / "mirplib2").glob("*.json"))
    assert paths
    for path in paths:
        instance = read_instance(path)
        assert (instance.name, instance.periods) == (path.stem, 360)
        assert read_instance(path, 120) == instance.with_periods(120)
