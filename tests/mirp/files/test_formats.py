"""Round trips, versions and the choice of format."""

import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pyomo_mirp import (
    FileFormatError,
    FinalInventory,
    Instance,
    Plan,
    Port,
    SpotMarket,
    Vessel,
    Voyage,
    check_plan,
    paper_instance,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from pyomo_mirp.files.schema import instance_schema
from pyomo_mirp.files.tables import layout
from pyomo_mirp.instance import Compartment, Docking, Tank
from pyomo_mirp.instance.series import changed_series
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import operated_instance, random_instance, shuttle, with_port

VERSION_1 = Path(__file__).with_name("version1")
SCHEMA = json.loads(files("pyomo_mirp.files").joinpath("instance.schema.json").read_text())
AWKWARD = [
    "=1+1",
    "'=x",
    "-5",
    "@a",
    "007",
    "1,5",
    "1e3",
    "TRUE",
    "#N/A",
    '"a" ;b',
    "<b>&amp;",
    "_x0041_",
    "name",
    "'",
]
LETTERS = st.characters(exclude_categories=["C"], exclude_characters="\xa0\u2007\u202f")  # no-break spaces
NAMES = st.sampled_from(AWKWARD) | st.text(LETTERS, min_size=1, max_size=8).map(str.strip).filter(bool)


def renamed(instance, names):
    old = [f"P{index}" for index in range(4)] + [f"V{index}" for index in range(3)] + [instance.name]
    new = dict(zip(old, names, strict=True))

    def rename(data):
        if isinstance(data, dict):
            return {key: rename(value) for key, value in data.items()}
        return [rename(item) for item in data] if isinstance(data, tuple) else new.get(data, data)

    return Instance(**rename(instance.model_dump()))


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "folder"])
@pytest.mark.filterwarnings("ignore:.*(never sails|is optional)")
@settings(max_examples=10)
@given(
    seed=st.integers(0, 10**6),
    names=st.lists(NAMES, min_size=8, max_size=8, unique_by=str.casefold),
    price=st.floats(-1e12, 1e12),
)
@example(seed=0, names=AWKWARD[:8], price=0.1 + 0.2)
@example(seed=5, names=AWKWARD[-8:], price=1.234)
def test_an_instance_survives_a_round_trip(tmp_path_factory, name, seed, names, price):
    instance = renamed(with_port(random_instance(seed, extra_rules=True), "P1", price=price), names)
    path = tmp_path_factory.mktemp("trip") / name
    write_instance(instance, path)
    assert read_instance(path) == instance


@pytest.mark.filterwarnings("ignore:.*(never sails|is optional|set version to 3)")
@pytest.mark.parametrize(("name", "count"), [("a.json", 20), ("a.xlsx", 4), ("folder", 15)])
def test_the_clock_charters_and_products_survive_a_round_trip(tmp_path, name, count):
    for seed in range(count):
        instance = operated_instance(seed)
        if seed % 2:
            instance = instance.replace(start_date="2027-03-01")
        if seed % 3 == 0 and instance.look_ahead:
            longer = changed_series(instance, lambda values: values + values[:2])
            instance = instance.replace(**longer, look_ahead="auto")
        write_instance(instance, tmp_path / name)
        assert read_instance(tmp_path / name) == instance, seed


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "folder"])
def test_an_instance_without_vessels_survives(tmp_path, name):
    write_instance(shuttle(vessels=[], voyages=[]), tmp_path / name)
    assert read_instance(tmp_path / name) == shuttle(vessels=[], voyages=[])


def test_tables_have_a_column_for_every_field():
    nested = {"spot_market": SpotMarket, "final_inventory": FinalInventory}
    for kind, table in ((Port, layout.PORTS), (Vessel, layout.VESSELS), (Voyage, layout.VOYAGES)):
        paths = {(f,) for f in kind.model_fields if f not in (*nested, "dockings", "tanks", "compartments")}
        paths |= {(f, inner) for f in kind.model_fields if f in nested for inner in nested[f].model_fields}
        assert paths <= {column.path for column in table.columns}
    assert layout.COMPARTMENTS.header == ["vessel", *Compartment.model_fields]
    assert {column.path[0] for column in layout.TANKS.written} == {"port", *Tank.model_fields}
    assert layout.DOCKINGS.header == ["vessel", *Docking.model_fields]
    assert set(Instance.model_fields) - set(layout.SETTING_KEYS.header) == {
        "ports",
        "vessels",
        "voyages",
    }


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "instance"])
def test_version_1_instances_open(name):
    assert read_instance(VERSION_1 / name) == INSTANCE


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
def test_plans_survive_and_version_1_opens(tmp_path, name):
    expected = Plan(routes=PLAN.routes, rates=PLAN.rates, spot=PLAN.spot) if name == "plan.csv" else PLAN
    write_plan(PLAN, tmp_path / name)
    assert read_plan(tmp_path / name) == read_plan(VERSION_1 / name) == expected
    assert check_plan(INSTANCE, expected) == []


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        ("a.json", "a.json", '"version": 1', '"version": 99, "tides": []'),
        ("a", "a/settings.csv", "version,1", "tides,yes\nversion,99"),
        ("plan.json", "plan.json", '"version": 1', '"version": 99'),
        ("plan.csv", "plan.csv", "1000,,,1", "1000,,,99"),
    ],
)
def test_a_newer_version_is_refused(tmp_path, name, file, old, new):
    write, read, value = (
        (write_plan, read_plan, PLAN) if "plan" in name else (write_instance, read_instance, INSTANCE)
    )
    write(value, tmp_path / name)
    (tmp_path / file).write_text((tmp_path / file).read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(FileFormatError, match=r"format version 99.*upgrade"):
        read(tmp_path / name)


def test_a_plan_is_not_taken_for_an_instance():
    with pytest.raises(FileFormatError, match="its format is 'pyomo-mirp-plan'"):
        read_instance(VERSION_1 / "plan.json")
    with pytest.raises(FileFormatError, match="the sheet 'stops' is missing"):
        read_plan(VERSION_1 / "instance.xlsx")


def test_the_published_schema_is_in_step():
    assert instance_schema() == SCHEMA, "run: python -m pyomo_mirp.files.schema"


def test_the_schema_accepts_our_files_and_refuses_wrong_ones():
    data = json.loads((VERSION_1 / "instance.json").read_text("utf-8"))
    validator = jsonschema.Draft202012Validator(SCHEMA)
    validator.validate(data)
    leg = {"origin": "a", "destination": "b"}
    validator.validate(data | {"hours_per_period": 24, "voyages": [leg | {"distance": 9, "both_ways": True}]})
    for change in (
        {"periods": 0},
        {"version": 99},
        {"voyages": [leg]},
        {"vessels": [data["vessels"][0] | {"capacity": 0}]},
    ):
        assert not validator.is_valid(data | change), change


def test_formulas_stay_text(tmp_path):
    instance = shuttle(name="=SUM(A1)")
    write_instance(instance, tmp_path / "a.xlsx")
    write_instance(instance, tmp_path / "a")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["Settings"]["B4"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")
    assert "name,'=SUM(A1)" in (tmp_path / "a" / "settings.csv").read_text()


def test_regions_that_tables_would_merge_are_not_written(tmp_path):
    instance = with_port(with_port(shuttle(), "Mine", region="north"), "Mill", region="North")
    with pytest.raises(ValueError, match="cannot tell apart regions"):
        write_instance(instance, tmp_path / "a")


def test_names_and_horizons():
    assert read_instance("T16_V3_P4_tt3_prmin20") == paper_instance("T16_V3_P4_tt3_prmin20")
    assert read_instance(VERSION_1 / "instance.xlsx", periods=3).ports[0].max_rate == (30, 30, 45.5)
    for periods in (0, 2.5, True, 10**9):
        with pytest.raises(ValueError, match="periods must be a whole number"):
            read_instance("T16_V3_P4_tt3_prmin20", periods)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("T16_V3", "not one of the paper's names"),
        ("no.json", "no such file"),
        (VERSION_1 / "plan.csv", "their folder"),
    ],
)
def test_unusable_sources_are_explained(source, message):
    with pytest.raises(FileFormatError, match=message):
        read_instance(source)
