"""CSV files as people save them, and as they get them wrong."""

import csv
import io
import re
import unicodedata

import pytest

from pyomo_mirp import FileFormatError, Plan, Stop, read_instance, read_plan, write_instance
from pyomo_mirp.files.tables.cells import NumberStyle
from tests.mirp.files.samples import INSTANCE


@pytest.fixture
def folder(tmp_path):
    write_instance(INSTANCE, tmp_path / "data")
    return tmp_path / "data"


def edit(path, old, new):
    text = path.read_text("utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def faults(source, read=read_instance):
    with pytest.raises(FileFormatError) as caught:
        read(source)
    assert str(source) in str(caught.value)
    return caught.value.faults


def semicolons(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def quoted_and_spaced(text):
    return "\n".join(" , ".join(f'" {cell} "' for cell in row) for row in csv.reader(io.StringIO(text)))


def headings(text):
    header, rest = text.split("\n", 1)
    return ",".join(f"{word.replace('_', ' ').title()} (unit)" for word in header.split(",")) + "\n" + rest


WAYS_TO_SAVE = {
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "semicolons": lambda text: ("sep=;\n" + semicolons(text)).encode("utf-8-sig"),
    "spaces": lambda text: quoted_and_spaced(text).encode(),
    "title and empty rows": lambda text: ("Winter plan, 2031\n\n" + text.replace("\n", ",,\r,,,\r")).encode(),
    "headings": lambda text: headings(text).encode(),
    "shifted right": lambda text: "".join(f",{line}\n" for line in text.splitlines()).encode(),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.filterwarnings("error")
def test_ways_to_save_give_the_same_instance(folder, way):
    for path in list(folder.iterdir()):
        path.write_bytes(WAYS_TO_SAVE[way](path.read_text("utf-8-sig")))
        path.rename(path.with_name(path.name.upper()))
    assert read_instance(folder) == INSTANCE


def test_names_match_loosely(folder):
    edit(folder / "voyages.csv", "Malmö", unicodedata.normalize("NFD", "MALMÖ\xa0"))
    edit(folder / "ports.csv", "production", "Production")
    assert read_instance(folder) == INSTANCE


def test_a_code_page_is_guessed_aloud_or_given(folder):
    path = folder / "settings.csv"
    text = path.read_text("utf-8-sig")
    path.write_bytes(text.encode("cp1252"))
    with pytest.warns(UnicodeWarning, match="read as Windows-1252. If 'Öresund' looks wrong"):
        assert read_instance(folder) == INSTANCE
    path.write_bytes(text.replace("Öresund", "Приморск").encode("cp1251"))
    assert "name its encoding" in faults(folder)[0]
    assert read_instance(folder, encoding="cp1251") == INSTANCE.replace(name="Приморск")
    path.write_bytes(text.encode() + b"# caf\xe9")
    assert "settings.csv: line 9 is not UTF-8" in faults(folder)[0]


@pytest.mark.parametrize(
    ("text", "others", "delimiter", "number"),
    [
        ("1.234", [], ",", 1.234),
        ("1,234", [], ";", 1.234),
        ("1,234", ["2.5"], ",", 1234),
        ("1.234", ["2,5"], ";", 1234),
        ("1.234", ["2.5"], ";", 1.234),
        ("0,075", [], ",", 0.075),
        ("1.234.567,5", [], None, 1234567.5),
        ("1\u202f234,5", [], None, 1234.5),
        ("$1,200.50", [], None, 1200.5),
        ("\N{MINUS SIGN}2,5 €", [], None, -2.5),
        ("(3)", [], None, -3),
        ("1,5E+03", [], None, 1500),
    ],
)
def test_numbers_as_people_write_them(text, others, delimiter, number):
    assert NumberStyle([text, *others], delimiter).to_number(text) == number


@pytest.mark.parametrize(
    ("text", "others", "delimiter"),
    [
        ("1,234", [], ","),
        ("1.234", [], ";"),
        ("1.234", [], None),
        ("1.234", ["2,5"], ","),
        ("1,234", ["2,5", "2.5"], ";"),
    ],
)
def test_ambiguous_numbers_are_refused(text, others, delimiter):
    with pytest.raises(ValueError, match="ambiguous: write 1234"):
        NumberStyle([text, *others], delimiter).to_number(text)


@pytest.mark.parametrize("text", ["nan", "inf", "1_000", "1 2", "1,2,3", "5%", "12 t", "-", "--5", "1.2.3"])
def test_other_text_is_no_number(text):
    with pytest.raises(ValueError, match="must be a number"):
        NumberStyle([], ",").to_number(text)


def test_all_faults_come_at_once_with_their_places(folder):
    edit(folder / "ports.csv", "2500", "lots")
    edit(folder / "ports.csv", ",8,20,", ",-8,20,")
    edit(folder / "vessels.csv", "Bo,80,80,Køge", "\nBo,80,90,Kiel")
    edit(folder / "voyages.csv", "2,1020.75", "2.5,1020.75")
    edit(folder / "series.csv", "max_rate,3,4", "max_rate,2,4")
    assert faults(folder) == [
        "ports.csv, row 2, capacity: must be a number, not 'lots'",
        "ports.csv, row 3, spot_limit: must not be negative, but is -8",
        "vessels.csv, row 4, initial_cargo: vessel 'Bo': initial_cargo 90 is above its capacity",
        "vessels.csv, row 4, start_port: start_port of vessel 'Bo' is 'Kiel', but there is no such port",
        "voyages.csv, row 2, time: must be a whole number, not 2.5",
        "series.csv, row 3: period 2 already has a value from row 2",
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "ports",
            "berth_fee",
            "birth_fee",
            "row 1: there is no column 'birth_fee'; did you mean 'berth_fee'?",
        ),
        ("ports", "call_fee", "Price", "the column price is there twice"),
        ("ports", "Køge", '"Køge', "row 3: its quotes do not match"),
        ("ports", "1800", "1,800", "row 3: '2' stands to the right of the last column"),
        ("voyages", "1020.75", "", "row 2, cost: a value is needed"),
        ("vessels", "name,", "Cy,5,0,Køge\nname,", "row 1: this looks like data, above the header"),
        ("vessels", "true", "maybe", "required: must be yes or no"),
        (
            "series",
            "max_rate,3,4",
            "max_rate,4,4",
            "max_rate: it is empty, and series.csv gives no value for period 3",
        ),
        ("series", "max_rate,3,4", "max_rate,3,2", "to_period: must be a whole number from 3"),
        ("series", "max_rate,1", "berths,1", "'berths' cannot vary in time"),
        (
            "settings",
            "periods,4",
            "periods,1000000000",
            "row 5, periods: must be less than or equal to 10000",
        ),
        ("settings", "end_reward", "end_rewad", "did you mean 'end_reward'?"),
    ],
)
def test_a_fault_is_named(folder, name, old, new, message):
    edit(folder / f"{name}.csv", old, new)
    assert any(message in fault for fault in faults(folder))


def test_missing_and_misnamed_files_are_named(folder):
    (folder / "ports.csv").unlink()
    (folder / "series.csv").rename(folder / "serie.csv")
    assert faults(folder) == ["ports.csv is missing", "series.csv is missing; should 'serie' be renamed?"]


def test_other_columns_are_ignored_aloud(folder):
    edit(folder / "vessels.csv", "speed,", "flag,")
    with pytest.warns(UserWarning, match="the column 'flag' is not part of the format"):
        assert read_instance(folder) == INSTANCE


def test_a_series_overrides_the_ports_own_value(folder):
    edit(folder / "series.csv", "\n", "\nkøge,Price,2,3,-4\n")
    assert read_instance(folder).ports[1].price == (3.5, -4, -4, 3.5)


def test_distances_give_each_vessel_its_time_and_cost(folder):
    (folder / "series.csv").write_text(
        "port,field,from_period,to_period,value\nMalmö,max_rate,1,4,9\nKøge,spot_price,1,4,1", "utf-8"
    )
    (folder / "vessels.csv").write_text(
        "name,capacity,start_port,speed,cost_per_distance,empty_discount\nFast,9,Køge,10,2,20%\nSlow,9,Køge,4,0.5",
        "utf-8",
    )
    (folder / "voyages.csv").write_text(
        "origin,destination,distance,both_ways,vessel,time\nMalmö,Køge,240,yes\nKøge,Malmö,300,,Slow,7",
        "utf-8",
    )
    assert faults(folder) == [
        "settings.csv, row 6, hours_per_period: a value is needed, since a voyage is given as a distance"
    ]
    edit(folder / "settings.csv", "hours_per_period,", "hours_per_period,24")
    instance = read_instance(folder)
    assert instance.vessels[0].empty_discount == 0.2
    assert [(v.origin, v.vessel, v.time, v.cost) for v in instance.voyages] == [
        ("Malmö", "Fast", 1, 480),
        ("Malmö", "Slow", 3, 120),
        ("Køge", "Fast", 1, 480),
        ("Køge", "Slow", 7, 150),
    ]
    edit(folder / "voyages.csv", "Slow,7", "Slow,7\nKøge,Malmö,100")
    assert faults(folder) == ["voyages.csv, row 4: the voyage from 'Køge' to 'Malmö' is listed twice"]


def test_limits(folder):
    with (folder / "ports.csv").open("a") as file:
        file.write("a,production\n" * 5000)
    assert faults(folder) == ["ports.csv: it has more than the limit of 500 rows"]
    with (folder / "ports.csv").open("wb") as file:
        file.truncate(51 * 2**20)
    assert faults(folder) == ["ports.csv: it is larger than the limit of 50 MB"]


def test_a_plan_typed_by_hand(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("Vessel;Port;Period;Amount;Spot\nåse;KØGE;3;12,5\nÅse;malmö;1\n;køge;2;;4\n", "utf-8")
    stops = [Stop(port="Malmö", period=1), Stop(port="Køge", period=3, amount=12.5)]
    assert read_plan(path, INSTANCE) == Plan(routes={"Åse": stops}, spot={"Køge": [0, 4, 0, 0]})
    path.write_text("vessel,port,period,amount,rate\nBo,A,1.5,3\n,A,2,3\n,A,1,,x\n")
    assert faults(path, read_plan) == [
        "table, row 2, period: must be a whole number, not 1.5",
        "table, row 3, vessel: a value is needed",
        "table, row 4, rate: must be a number, not 'x'",
    ]
