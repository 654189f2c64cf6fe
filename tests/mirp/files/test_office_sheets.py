"""Sheets as an office keeps them give the same instance as clean ones, or a message that names the cell."""

import json

import pytest

from pyomo_mirp import FileFormatError, read_instance, read_plan, write_instance
from pyomo_mirp.instance import Docking
from tests.mirp.files.office import unlabelled

pytestmark = pytest.mark.filterwarnings("error")
KINDS = [",", ".xlsx"]


def grouped(office, mark, columns):
    header, *rows = office.tables["ports"]
    for name in columns:
        office.column(
            "ports", name, values=[f"{row[header.index(name)]:,}".replace(",", mark) for row in rows]
        )
    return office


@pytest.mark.parametrize(("delimiter", "mark"), [(",", ","), (";", "."), (";", " "), ("\t", "'")])
@pytest.mark.parametrize("columns", [["capacity"], ["capacity", "initial_inventory", "max_rate", "call_fee"]])
def test_grouped_thousands(office, clean, delimiter, mark, columns):
    assert grouped(office, mark, columns).read(delimiter) == clean


@pytest.mark.parametrize(("delimiter", "mark"), [(";", ","), (",", "."), ("\t", ",")])
def test_thousands_that_could_be_decimals_are_never_read_as_decimals(office, clean, delimiter, mark):
    faults = grouped(office, mark, ["capacity", "initial_inventory"]).faults(delimiter)
    assert faults[0].startswith(f"ports.csv, row 2, capacity: '60{mark}000' is ambiguous: write 60000")
    assert office.column("vessels", "speed", values=[f"12{mark}0", 10]).faults(delimiter) == faults
    other = ",."[mark == ","]
    assert office.column("vessels", "speed", values=[f"12{other}0", 10]).read(delimiter) == clean


def test_a_speed_is_never_in_the_thousands(office, clean):
    assert office.column("vessels", "speed", values=["12.000", "10.000"]).read(";") == clean


@pytest.mark.parametrize(
    "pattern", ["salt - {}", "Fleet plan.xlsx - {}", "salt_{}", "{}-Table 1", "1. {}", "{} (2)"]
)
def test_files_named_as_programs_export_them(office, pattern):
    office.table("series", ["port", "field", "from_period", "to_period", "value"], ["Quay", "price", 1, 1, 5])
    assert office.read(",", pattern) == office.read() != office.table("series").read()


def test_two_exports_in_one_folder_are_refused(office):
    office.tables["b - ports"] = office.tables["a - ports"] = office.tables.pop("ports")
    assert office.fault() == "ports.csv is there twice, as 'a - ports' and 'b - ports'"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["closures", "series old", "ports 2026"])
def test_what_is_not_read_is_named(office, clean, kind, name):
    office.table("series").table("dockings").table("Notes", ["Ask Bo"])
    office.table(
        name, ["port", "field", "from_period", "to_period", "value"], ["Quay", "max_amount", 1, 9, 0]
    )
    with pytest.warns(UserWarning, match=f"ignored the (file|sheet) '{name}(.csv)?';"):
        assert office.read(kind) == clean


def test_optional_demand_gets_a_warning(office):
    with pytest.warns(UserWarning, match="demand at 'Quay', 'Cove' is optional.*min_rate makes it firm"):
        assert office.drop("ports", "min_rate").read().ports[1].min_rate == 0
    assert office.column("ports", "price", values=[0, 5, 5]).read().ports[1].min_rate == 0


def test_a_single_rate_sets_both_bounds(office):
    ports = office.drop("ports", "min_rate").column("ports", "max_rate", "Rate").read().ports
    assert [(port.min_rate, port.max_rate) for port in ports] == [(2400, 2400), (960, 960), (480, 480)]
    office.column("ports", "Rate", "Production", [2400, "-", None])
    assert office.column("ports", "Demand", values=[None, 960, 480]).read().ports == ports
    assert (
        office.column("ports", "Demand", values=[5, 960, 480]).fault().endswith("this is a production port")
    )


@pytest.mark.parametrize("kind", [",", ";", ".xlsx"])
@pytest.mark.parametrize(("table", "cells"), [("ports", [None, 42]), ("ports", [4242]), ("voyages", [42])])
def test_a_stray_number_is_skipped_aloud(office, clean, kind, table, cells):
    office.tables[table][2] += cells
    with pytest.warns(UserWarning, match=r"row 3: column \d+ has no heading, and is ignored"):
        assert office.read(kind) == clean


def test_a_stray_number_under_an_empty_heading(office, clean):
    office.tables["ports"][0].append("")
    office.tables["ports"][1].append(42)
    with pytest.warns(UserWarning, match="has no heading"):
        assert office.read() == clean


@pytest.mark.parametrize("kind", KINDS)
def test_totals_and_footnotes_are_skipped(office, clean, kind):
    office.tables["ports"] += [["Total", None, 98000, 58000], [], ["Source: the terminals"]]
    office.tables["vessels"] += [["TOTAL:", "=SUM(B2:B3)"]]
    office.tables["voyages"] += [["Sum", None, 750]]
    assert office.read(kind) == clean


def test_a_port_may_be_named_total(office):
    office.tables["ports"].append(["Total", "consumption", 9, 9, 1, 1, 1])
    assert office.read().ports[-1].name == "Total"


@pytest.mark.parametrize("dash", ["-", "\N{EN DASH}", " $ -  "])
def test_a_dash_is_zero_or_no_limit(office, clean, dash):
    office.column("vessels", "initial_cargo", values=[dash, 5500]).column("ports", "price", values=[dash] * 3)
    office.column("ports", "max_draft", values=[dash, "n/a", "no limit"]).column(
        "voyages", "cost", values=[dash] * 2
    )
    office.column("vessels", "end_port", values=["-", "any"]).column(
        "vessels", "end_period", values=[dash] * 2
    )
    assert unlabelled(office.read()) == clean


def test_everyday_words(office, clean):
    headers = {
        "settings": "Parameter|Value",
        "ports": "Terminal|Type|Capacity, t|Opening stock|Rate (min)|Max. rate|Load/discharge rate|Port fee",
        "vessels": "Vessel|Cargo capacity|Cargo on board|Open port|Available from|Speed|Cost per mile",
        "voyages": "From|To|Miles|Both directions",
    }
    for table, header in headers.items():
        office.tables[table][0] = header.split("|")
    office.column("ports", "Type", values=["Load", "Discharge", "consumer"])
    office.tables["Fleet"], office.tables["Legs"] = office.tables.pop("vessels"), office.tables.pop("voyages")
    assert office.read(".xlsx") == office.read() == clean.replace(quantity_unit="t")


def test_a_heading_with_a_comma_and_no_quotes(office, clean):
    path = office.save() / "ports.csv"
    path.write_text(path.read_text().replace("capacity", "Capacity, t"))
    assert read_instance(path.parent) == clean.replace(quantity_unit="t")


def test_settings_need_no_header(office, clean):
    assert (
        office.table(
            "settings", ["Salt trade"], ["Title", "Salt"], ["Days", 40], ["Period length", "1 day"]
        ).read()
        == clean
    )


def test_a_column_s_own_name_wins_over_another_word(office, clean):
    with pytest.warns(UserWarning, match="the column 'DWT' is not part of the format"):
        assert office.column("vessels", "DWT", values=[9900, 6100]).read() == clean
    assert "there twice, as 'Intake' and 'DWT'" in office.column("vessels", "capacity", "Intake").fault()


@pytest.mark.parametrize(
    ("table", "names", "place"),
    [
        ("vessels", ["A\tda", "Bo"], "vessels.csv, row 2, name"),
        ("vessels", ["A" * 300, "Bo"], "vessels.csv, row 2, name"),
        ("vessels", ["Bo", "Bo"], "vessels.csv, row 3, name"),
        ("vessels", [None, "Bo"], "vessels.csv, row 2, name"),
        ("ports", ["Mine", None, "Cove"], "ports.csv, row 3, name"),
        ("ports", ["Mi\tne", "Quay", "Cove"], "ports.csv, row 2, name"),
    ],
)
def test_a_faulty_name_is_reported_once_where_it_is(office, table, names, place):
    assert office.column(table, "name", values=names).fault().startswith(place)


def test_an_unknown_name_is_reported_once(office):
    fault = office.column("ports", "name", values=["Mines", "Quay", "Cove"]).fault()
    assert fault.endswith("is 'Mine', but there is no such port; did you mean 'Mines'?")


def test_a_formula_s_last_digit_does_not_spoil_a_whole_number(office, clean):
    office.column("vessels", "start_period", values=[0.9999999999999999, 3.0000000000000004])
    assert office.setting("periods", 40.00000000000001).read() == clean


def test_the_diagonal_of_a_full_table_is_skipped(office, tmp_path):
    names = ["Mine", "Quay", "Cove"]
    legs = [[a, b, 2 * (a != b), 9 * (a != b)] for a in names for b in names]
    instance = office.table("voyages", ["origin", "destination", "time", "cost"], *legs).read()
    assert len(instance.voyages) == 6
    write_instance(instance, path := tmp_path / "a.json")
    data = json.loads(path.read_text())
    data["voyages"] += [{"origin": name, "destination": name, "time": 0} for name in names]
    path.write_text(json.dumps(data))
    assert read_instance(path) == instance
    office.tables["voyages"][1][3], office.tables["voyages"][5][3] = 7, None
    assert office.read().voyages == (
        instance.voyages[0].replace(destination="Mine", time=1, cost=7),
        *instance.voyages,
    )


def test_a_leg_that_means_unreachable_gets_a_warning(office):
    office.table("voyages", ["origin", "destination", "time", "cost"], ["Mine", "Cove", 999999, 0])
    with pytest.warns(UserWarning, match="voyage from 'Mine' to 'Cove' takes longer .* leave it out"):
        assert office.read().voyages[0].time == 999999
    office.setting("end_reward", "no").read()


def legs_of(instance):
    return {(leg.origin, leg.destination, leg.vessel): (leg.time, leg.cost) for leg in instance.voyages}


MATRICES = {
    "square": [
        [None, "Mine", "Quay", "Cove"],
        ["Mine", 0, 500, 250],
        ["Quay", 500, 0],
        ["Cove", 250, "-", 0],
    ],
    "triangle": [["From \\ To", "mine", "QUAY", "Cove"], ["Mine"], ["Quay", 500], ["Cove", 250, "x"]],
    "rectangle": [["Our distances"], [], [None, "nm", "Quay", "Cove"], [None, "Mine", 500, 250]],
    "no corner": [["Quay", "Cove"], ["Mine", 500, 250]],
}


@pytest.mark.parametrize("shape", MATRICES)
@pytest.mark.parametrize(
    ("name", "kind"), [("voyages", ";"), ("distances", ","), ("Distance matrix", ".ods")]
)
def test_distances_as_a_matrix(office, clean, shape, name, kind):
    del office.tables["voyages"]
    assert legs_of(office.table(name, *MATRICES[shape]).read(kind)) == legs_of(clean)


@pytest.mark.parametrize(
    ("name", "corner"), [("Distances (km)", None), ("distances", "km"), ("voyages", "Distance, km")]
)
def test_the_unit_of_a_matrix(office, clean, name, corner):
    del office.tables["voyages"]
    office.column("vessels", "speed", "Knots").column("vessels", "cost_per_distance", "Cost per nm")
    assert legs_of(office.table(name, [corner, "Quay", "Cove"], ["Mine", 926, 463]).read()) == legs_of(clean)


def test_matrices_and_rows_give_the_legs_together(office):
    office.table("voyages", ["origin", "destination", "cost", "both_ways"], ["Mine", "Quay", 7, "yes"])
    office.table("distances", *MATRICES["square"]).table("Sailing times", ["hours", "Cove"], ["Mine", 100])
    legs = legs_of(office.read())
    assert (legs["Quay", "Mine", "Ada"], legs["Cove", "Mine", "Ada"], len(legs)) == ((2, 7), (5, 10_000), 8)


def test_faults_of_a_matrix_name_its_cell(office):
    del office.tables["voyages"]
    office.table("distances", [None, "Quay", "Covee", "Leith"], ["Mine", "far", 250, 9])
    with pytest.warns(UserWarning, match="not among the ports: 'Leith'"):
        assert office.faults() == [
            "distances.csv, row 1: there is no port 'Covee'; did you mean 'Cove'?",
            "distances.csv, row 2, column 'Quay': must be a number, not 'far'",
        ]


def test_version_1_keeps_its_own_table_of_distances(office, clean):
    office.setting("version", 1).table("distances", [None, "Quay"], ["Cove", 80])
    with pytest.warns(UserWarning, match="distances.csv: ignored, as it is in version 1"):
        assert office.read() == clean


def with_rules(office):
    office.column("ports", "Safety stock", values=[None, 3000, 900]).column(
        "ports", "Draft limit", values=[None, 7, None]
    )
    office.column("ports", "Shortfall penalty", values=[None, 4, None])
    for heading, value in {
        "Ballast draught": 4,
        "Laden draught": 8,
        "Daily hire": 7000,
        "Redelivery date": "30 Jan 2027",
        "Redelivery port": "quay",
    }.items():
        office.column("vessels", heading, values=[value, None])
    office.table("series", ["port", "field", "from", "to", "value"], ["Cove", "Safety stock", 2, 40, 1500])
    return office.dated().table(
        "Dry docks", ["Vessel", "Port", "Start", "End"], ["ada", "COVE", "13 Jan", 12]
    )


def test_the_rules_of_a_fleet(office):
    instance = with_rules(office).read()
    _, quay, cove = instance.ports
    ada = instance.vessels[0]
    assert (quay.min_inventory, quay.min_inventory_penalty, quay.max_draft) == (3000, 4, 7)
    assert cove.min_inventory == (900, *[1500] * 39)
    assert (ada.empty_draft, ada.full_draft, ada.hire, ada.end_period, ada.end_port) == (
        4,
        8,
        7000,
        27,
        "Quay",
    )
    assert ada.dockings == (Docking("Cove", 10, 12),)
    with pytest.warns(UserWarning, match="set version to 2, or an older release would plan without them"):
        office.setting("version", 1).read()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Ada", "Cove", 12, 14], "row 3: vessel 'Ada': its dockings at 'Cove' in periods 10 to 12 and"),
        (["Adda", "Cove", 20, 21], "row 3, vessel: there is no vessel 'Adda'; did you mean 'Ada'?"),
        (
            ["Bo", "Leith", 20, 21],
            "row 3, port: vessel 'Bo' has a docking at 'Leith', but there is no such port",
        ),
        (["Bo", "Cove", 20, None], "row 3, last_period: a value is needed"),
        (
            ["Bo", "Cove", 4, 5],
            "row 3: vessel 'Bo': its docking at 'Cove' on 7 Jan 2027 (period 4) cannot be",
        ),
    ],
)
def test_a_faulty_docking_is_named_in_its_row(office, row, message):
    with_rules(office).tables["Dry docks"].append(row)
    assert office.fault().startswith(f"Dry docks.csv, {message}")


@pytest.mark.parametrize(
    "change",
    [
        lambda office: office.column("ports", "min_inventory", values=[0, 1, 0]),
        lambda office: office.column("vessels", "hire", values=[0, 1]),
        lambda office: office.table("dockings", ["vessel", "port", "from", "to"], ["Ada", "Mine", 2, 3]),
        lambda office: office.setting("currency", "EUR"),
        lambda office: office.dated(),
    ],
)
def test_what_an_older_release_would_misread_is_written_as_version_2(office, clean, tmp_path, change):
    instance = change(office).read()
    for written, version in ((instance, 2), (clean, 1)):
        write_instance(written, tmp_path / "out")
        assert f"version,{version}\n" in (tmp_path / "out" / "settings.csv").read_text()
        assert read_instance(tmp_path / "out") == written


def test_the_rates_of_a_port_named_total_are_no_total(tmp_path):
    (tmp_path / "p.csv").write_text("vessel,port,period,amount,rate\n,Total,1,,5\nTotal,,,0,5")
    assert read_plan(tmp_path / "p.csv").rates == {"Total": (5,)}


def test_an_instance_is_not_written_beside_a_matrix_that_would_change_it(office):
    folder = office.dated().table("distances", [None, "Quay"], ["Cove", 80]).save()
    with pytest.raises(ValueError, match=r"distances\.csv would add legs"):
        write_instance(read_instance(folder), folder)


def test_a_row_of_dashes_and_full_width_digits(office, clean):
    office.column("vessels", "speed", values=["\uff11\uff12\uff0e\uff10", 10]).tables["vessels"].insert(
        1, ["-"] * 7
    )
    assert office.read() == clean


@pytest.mark.parametrize(("old", "new"), [("24000", "24,000"), ("13000", "13,000"), ("7200", "7200,5")])
def test_a_comma_without_quotes_is_no_stray_number(office, old, new):
    path = office.save() / "ports.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(FileFormatError, match=r"row 3: .* a number with a comma needs quotes"):
        read_instance(path.parent)


@pytest.mark.parametrize("kind", KINDS)
def test_a_unit_after_a_slash(office, kind):
    office.column("vessels", "speed", "Speed / knots").column("vessels", "cost_per_distance", "Cost / EUR/km")
    office.setting("currency", "EUR")
    expected = office.column("voyages", "distance", "Distance (km)").read(kind)
    office.column("voyages", "Distance (km)", "Distance / km")
    office.tables["voyages"] = [[None, *row] for row in office.tables["voyages"]]
    assert office.read(kind) == expected
    matrix = office.table("voyages", ["Distances / km", "Quay", "Cove"], ["Mine", 500, 250]).read(kind)
    assert legs_of(matrix) == legs_of(expected)


@pytest.mark.parametrize("count", [1, 2])
def test_a_list_of_legs_is_never_taken_for_a_matrix(office, count):
    office.column("voyages", "distance", "How far")
    office.tables["voyages"] = [[None, *row] for row in office.tables["voyages"][: 1 + count]]
    assert office.fault().endswith("distance or time; these headings are not known: 'How far'")


@pytest.mark.parametrize("kind", [*KINDS, ".xls", ".ods"])
def test_a_pasted_name_equals_a_typed_one(office, kind):
    office.column("vessels", "name", values=["Ada\xa0II", "Bo\u202fI"])
    office.tables["Vessel\xa0data"] = office.tables.pop("vessels")
    assert [vessel.name for vessel in office.read(kind).vessels] == ["Ada II", "Bo I"]
