import json

import pytest

from pyomo_mirp import FileFormatError, Plan, Stop, read_instance, read_plan, write_instance
from pyomo_mirp.files.schema import instance_schema
from tests.mirp.instances import FLEET_RULES, random_instance, shuttle, with_fleet_rules


def read(tmp_path, data):
    path = tmp_path / "a.json"
    path.write_text(data if isinstance(data, str) else json.dumps(data))
    return read_instance(path)


def test_all_faults_come_at_once(tmp_path):
    data = shuttle().model_dump(mode="json")
    data["ports"][1]["capacity"] = -1
    data["vessels"][0] |= {"start_port": "Moon", "colour": "red"}
    data["voyages"][1]["time"] = 1.5
    with pytest.raises(FileFormatError) as caught:
        read(tmp_path, data)
    assert caught.value.faults == [
        "ports[1] ('Mill').capacity: must not be negative, but is -1",
        "vessels[0] ('Ada').colour: there is no such field",
        "voyages[1].time: must be a whole number, not 1.5",
        "vessels[0] ('Ada').start_port: start_port of vessel 'Ada' is 'Moon', but there is no such port",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ('{\n"periods": 3,}', "line 2, column"),
        ('{"periods": 3, "periods": 4}', "'periods' is given twice"),
        ("[]", "one JSON object"),
        pytest.param("[" * 10**5, "nested too deeply", id="deep"),
        ('{"periods": 1000000000}', "periods: must be less than or equal to 10000"),
        ('{"periods": 1, "ports": 3, "vessels": [4], "voyages": null}', "ports: must be a list"),
    ],
)
def test_wrong_files_are_explained(tmp_path, text, message):
    with pytest.raises(FileFormatError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("wrong", [None, [], {}, [[1]], "x", -1, True, 1e300, {"a": []}])
def test_no_value_anywhere_causes_a_crash(tmp_path, wrong):
    data = shuttle().model_dump(mode="json") | {"hours_per_period": 24}
    data["vessels"][0] |= {"speed": 1, "cost_per_distance": 1}
    data["voyages"][0] = {
        "origin": "Mine",
        "destination": "Mill",
        "distance": 5,
        "vessel": None,
        "both_ways": False,
    }
    refused = 0
    for part in (data, data["ports"][0], data["vessels"][0], *data["voyages"]):
        for field, right in part.items():
            part[field] = wrong
            try:
                read(tmp_path, data)
            except FileFormatError as error:
                refused += bool(error.faults)
            part[field] = right
    assert refused > 20


def test_names_match_in_any_case(tmp_path):
    data = shuttle().model_dump(mode="json")
    data["vessels"][0]["start_port"] = " MINE"
    assert read(tmp_path, data) == shuttle()
    (tmp_path / "p.json").write_text('{"routes": {"ada": [{"port": "mine ", "period": 1}]}}')
    assert read_plan(tmp_path / "p.json", shuttle()) == Plan(routes={"Ada": [Stop(port="Mine", period=1)]})


@pytest.mark.filterwarnings("ignore:.*never sails")
@pytest.mark.parametrize("seed", range(12))
def test_every_rule_reads_back_and_meets_the_schema(tmp_path, seed):
    jsonschema = pytest.importorskip("jsonschema")
    instance = with_fleet_rules(random_instance(seed), FLEET_RULES, seed).replace(
        start_date=["2027-03-01", "2027-03-01T06:30"][seed % 2],
        hours_per_period=[24, 12, 168][seed % 3],
        quantity_unit="t",
        currency="EUR",
    )
    write_instance(instance, tmp_path / "a.json")
    assert read_instance(tmp_path / "a.json") == instance
    jsonschema.validate(json.loads((tmp_path / "a.json").read_text()), instance_schema())


def test_a_wrong_docking_is_located(tmp_path):
    data = shuttle().model_dump(mode="json")
    data["vessels"][0]["dockings"] = [{"port": "mill", "first_period": 2, "last_period": 3}]
    with pytest.raises(FileFormatError, match=r"vessels\[0\] \('Ada'\).dockings\[0\]: .* cannot be reached"):
        read(tmp_path, data)
