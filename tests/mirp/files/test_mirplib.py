import math

import pytest

from pyomo_mirp import FileFormatError, Port, SpotMarket, Vessel, read_instance
from tests.mirp.files.samples import MIRPLIB_FILES, write_mirplib


@pytest.fixture
def folder(tmp_path):
    return write_mirplib(tmp_path / "LR1_tiny")


def test_the_librarys_terms_become_ours(folder):
    instance = read_instance(folder)
    assert (instance.name, instance.periods) == ("LR1_tiny", 3)
    assert instance.full_or_empty_departures and not instance.end_reward
    assert instance.ports[1] == Port(
        name="East", kind="consumption", capacity=150, initial_inventory=70, min_rate=10, max_rate=10,
        min_amount=6, max_amount=80, berth_fee=[0, 0.25, 0.5], price=[3, 3, 4], call_fee=12,
        region="Discharge region 1", spot_market=SpotMarket(price=[4, 2, 1], limit=5, total_limit=20),
    )  # fmt: skip
    assert instance.vessels[1] == Vessel(
        name="Bo", capacity=60, initial_cargo=60, start_port="West", start_period=3, required=True,
        empty_discount=0.1, early_finish_reward=0.125,
    )  # fmt: skip
    large, small = map(instance.legs, instance.vessels)
    assert (large["Well", "East"].time, small["Well", "East"].time) == (2, 3)
    assert large["Well", "East"].cost == pytest.approx(0.5 * math.hypot(100, 100), abs=1e-9)
    assert small["Well", "West"].cost == 0.25 * 200  # not the straight line, so distances.txt holds


def test_any_horizon_within_the_data(folder):
    well = read_instance(folder, periods=4).ports[0]
    assert (well.max_rate, well.spot_market.limit) == ((25, 25, 25, 31), (13, 13, 13, 16))
    assert read_instance(folder, periods=1).periods == 1
    with pytest.raises(FileFormatError, match="line 12: production has 4 values, too few for 5 periods"):
        read_instance(folder, periods=5)


@pytest.mark.parametrize("name", MIRPLIB_FILES)
@pytest.mark.parametrize("kept", [None, 0, 0.3, 0.6])
def test_a_missing_or_cut_file_is_named(folder, name, kept):
    if kept is None:
        (folder / name).unlink()
    else:
        (folder / name).write_text(MIRPLIB_FILES[name][: int(kept * len(MIRPLIB_FILES[name]))])
    with pytest.raises(FileFormatError) as caught:
        read_instance(folder)
    assert all(fault.startswith(name) for fault in caught.value.faults)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("discharge_port_data.txt", "150", "1x0", "line 10: capacity must be a number, not '1x0'"),
        ("vessel_data.txt", "West", "South", "'South', but there is no such port"),
        ("travelTimes.txt", "0 0 3 4", "0 0 3", "line 8: expected 0, and then 3 numbers"),
        ("travelTimes.txt", "0 0 3 4", "0 0 3 0", "a voyage's time: must be greater than or equal to 1"),
    ],
)
def test_a_wrong_value_is_named(folder, name, old, new, message):
    (folder / name).write_text(MIRPLIB_FILES[name].replace(old, new))
    with pytest.raises(FileFormatError, match=f"{name}.*{message}"):
        read_instance(folder)


def test_the_librarys_folders_open_at_full_length(shared_data):
    folders = [path for path in (shared_data / "mirplib").iterdir() if path.is_dir()]
    assert len(folders) >= 8
    for folder in folders:
        instance = read_instance(folder, periods=360)
        assert f"_V{len(instance.vessels)}" in instance.name
