"""A file takes the lowest format version that can hold it."""

import json
import pickle
from pathlib import Path
from typing import Annotated

import openpyxl
import pytest

from pyomo_mirp import Docking, Instance, Plan, read_instance, read_plan, write_instance, write_plan
from pyomo_mirp.cli.edits import bring_up_to_date
from pyomo_mirp.instance.fields import Record
from pyomo_mirp.instance.versions import Since, dump, has_field, version_of
from tests.mirp.files.samples import INSTANCE, INSTANCE_2, INSTANCE_3, PLAN, PLAN_2, PLAN_3, TANKER_PLAN_3
from tests.mirp.instances import shuttle, with_port, with_vessels

VERSION_1, VERSION_2, VERSION_3 = (Path(__file__).with_name(f"version{number}") for number in (1, 2, 3))


def content(path):
    if path.is_dir():
        return {file.name: content(file) for file in path.iterdir()}
    if path.suffix == ".xlsx":
        return {s.title: list(s.values) for s in openpyxl.load_workbook(path) if s.title != "Guide"}
    text = path.read_text("utf-8")
    return json.loads(text) if path.suffix == ".json" else text


@pytest.mark.parametrize(
    ("folder", "instance"), [(VERSION_1, INSTANCE), (VERSION_2, INSTANCE_2), (VERSION_3, INSTANCE_3)]
)
@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "instance"])
def test_instances_are_written_as_their_version_wrote_them(tmp_path, name, folder, instance):
    write_instance(instance, tmp_path / name)
    assert content(tmp_path / name) == content(folder / name)
    assert read_instance(folder / name) == instance


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
def test_plans_are_written_as_version_2_wrote_them(tmp_path, name):
    write_plan(PLAN_2, tmp_path / name)
    assert content(tmp_path / name) == content(VERSION_2 / name)
    decisions = Plan(status="invalid", routes=PLAN.routes, rates=PLAN.rates, spot=PLAN.spot)
    assert read_plan(VERSION_2 / name) == (decisions if name == "plan.csv" else PLAN_2)


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_a_plan_with_a_history_is_written_as_version_3_wrote_it(tmp_path, name):
    write_plan(PLAN_3, tmp_path / name)
    assert content(tmp_path / name) == content(VERSION_3 / name)
    assert read_plan(VERSION_3 / name) == PLAN_3


@pytest.mark.parametrize("name", ["products.json", "products.xlsx", "products.csv"])
def test_a_plan_with_products_is_written_as_version_3_wrote_it(tmp_path, name):
    write_plan(TANKER_PLAN_3, tmp_path / name)
    assert content(tmp_path / name) == content(VERSION_3 / name)
    assert read_plan(VERSION_3 / name).routes == TANKER_PLAN_3.routes


def test_a_convergence_sheet_in_an_earlier_version_is_the_author_s_own(tmp_path):
    book = openpyxl.load_workbook(VERSION_2 / "plan.xlsx")
    book.create_sheet("Convergence").append(["my", "notes"])
    book.save(tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan.xlsx") == PLAN_2


def test_a_faulty_history_is_named(tmp_path):
    book = openpyxl.load_workbook(VERSION_3 / "plan.xlsx")
    book["Convergence"]["A2"] = "soon"
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(ValueError, match=r"Convergence.*row 2.*seconds"):
        read_plan(tmp_path / "plan.xlsx")
    data = PLAN_3.to_dict()
    data["run"]["history"][1]["bound"] = float("nan")
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(ValueError, match=r"run.history\[1\].bound"):
        read_plan(tmp_path / "plan.json")


def test_a_plan_with_nothing_new_has_the_keys_of_version_1():
    data, sample = PLAN.to_dict(), content(VERSION_1 / "plan.json")
    sample["run"]["kept_start"] = False  # the sample leaves out this field of version 1
    assert data == sample


def test_each_new_field_raises_the_version_of_the_files_that_keep_it(tmp_path):
    assert PLAN.replace(status="invalid").to_dict()["version"] == 2
    for change in ({"found_by": "solver"}, {"solver_profit": 0}):
        plan = PLAN.replace(run=PLAN.run.replace(**change))
        assert plan.to_dict()["version"] == 2
        write_plan(plan, tmp_path / "plan.csv")
        assert content(tmp_path / "plan.csv") == content(VERSION_1 / "plan.csv")


@pytest.mark.parametrize(
    "instance",
    [
        with_port(shuttle(), "Mill", min_inventory=1),
        with_port(shuttle(), "Mill", min_inventory_penalty=0),
        with_port(shuttle(), "Mill", max_draft=9),
        with_vessels(shuttle(), empty_draft=4, full_draft=8),
        with_vessels(shuttle(), hire=1),
        with_vessels(shuttle(), end_period=5),
        with_vessels(shuttle(), end_port="Mine"),
        with_vessels(shuttle(), dockings=[Docking("Mine", 1, 1)]),
        shuttle(start_date="2027-03-01"),
        shuttle(hours_per_period=12),
        shuttle(quantity_unit="t"),
        shuttle(currency="EUR"),
    ],
)
def test_a_release_that_knows_only_version_1_is_made_to_refuse_each_new_field(tmp_path, instance):
    write_instance(instance, tmp_path / "a.json")
    assert content(tmp_path / "a.json")["version"] == 2


@pytest.mark.parametrize("part", ["hire", "min_inventory_penalty"])
def test_the_new_parts_of_profit_are_stored(part):
    plan = PLAN.replace(parts=PLAN.parts.replace(**{part: 3}))
    assert (plan.to_dict()["version"], Plan.from_dict(plan.to_dict())) == (2, plan)


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("routes", [{}, PLAN.routes])
def test_an_invalid_plan_stays_marked(tmp_path, name, routes):
    plan = Plan(status="invalid", routes=routes)
    write_plan(plan, tmp_path / name)
    assert read_plan(tmp_path / name) == plan


def test_a_status_column_of_the_author_s_own_is_ignored(tmp_path):
    (tmp_path / "plan.csv").write_text("vessel,port,period,amount,status\nAda,Mine,1,100,booked\n")
    with pytest.warns(UserWarning, match="ignored"):
        assert read_plan(tmp_path / "plan.csv").status is None


def test_the_mark_goes_only_once_the_plan_is_mended():
    assert bring_up_to_date(INSTANCE, PLAN_2)[0].status is None
    assert bring_up_to_date(INSTANCE, PLAN_2.replace(routes={}))[0].status == "invalid"


def test_marks_count_at_any_depth():
    class Tide(Record):
        height: Annotated[float, Since(3)] = 0.0

    class Quay(Record):
        tide: Tide | None = None

    class Harbour(Record):
        quays: dict[str, tuple[Quay, ...]]

    calm, tidal = (Harbour(quays={"a": [Quay(), Quay(tide=Tide(height=h))]}) for h in (0, 2))
    assert (version_of(calm), version_of(tidal)) == (1, 3)
    assert dump(calm, 2) == {"quays": {"a": [{"tide": None}, {"tide": {}}]}}
    assert dump(tidal, 3) == tidal.model_dump(mode="json")
    assert has_field(Quay, ["tide", "height"], 3) and not has_field(Quay, ["tide", "height"], 2)


def test_a_pickle_without_the_newer_fields_opens():
    older = Instance(**dict(INSTANCE))
    del older.__dict__["full_loads"]
    assert pickle.loads(pickle.dumps(older)) == INSTANCE
