"""Tanks, compartments and charters as an office types them."""

import pytest

from pyomo_mirp.files.tables.lists import listed_names, listed_quantities, mix_text
from pyomo_mirp.instance import Compartment

pytestmark = pytest.mark.filterwarnings("error")
TANKS = [
    ["Port", "Grade", "Type", "Capacity (kt)", "Opening stock (kt)", "Rate (t/h)"],
    ["Mine", "Diesel", "load", 60, 30, 50],
    ["mine ", "jet", "load", 20, 10, 20],
    ["Quay", "DIESEL", "discharge", 24, 16, 40],
    ["Quay", "Jet", "load", 8, 2, 5],
    ["Cove", "diesel", "discharge", 14, 7.5, 10],
]
SERIES = ("port", "product", "field", "period", "value")


@pytest.fixture
def fleet(office):
    office.table("ports", ["name", "max_amount"], ["Mine", 12000], ["Quay", 7200], ["Cove", 4800])
    office.setting("quantity_unit", "t").setting("periods", 3)
    return office.table("tanks", *TANKS).drop("vessels", "initial_cargo")


def rates(instance):
    return {tank.name: tank.max_rate for tank in instance.tanks if isinstance(tank.max_rate, tuple)}


@pytest.mark.parametrize("kind", [";", ".xlsx", ".ods"])
def test_a_tanks_sheet_and_a_product_column_say_the_same(fleet, kind):
    instance = fleet.table("tanks", ["Our tanks"], [], *TANKS[:3], [], *TANKS[3:]).read(kind)
    assert instance.products == ("Diesel", "jet")
    assert [(t.name, t.sign, t.capacity, t.min_rate) for t in instance.tanks[2:4]] == [
        ("Quay/Diesel", -1, 24000, 960),
        ("Quay/jet", 1, 8000, 120),
    ]
    del fleet.tables["tanks"]
    fleet.table("ports", *TANKS).column("ports", "max_amount", values=[12000, 12000, None, 7200, 4800])
    assert fleet.read(kind) == instance
    fleet.tables["ports"][2][-1] = 9000
    assert "row 3, max_amount: it holds for all of Mine" in fleet.fault(kind)


def test_compartments_first_cargoes_and_charters(fleet):
    fleet.table(
        "Holds",
        ["Ship", "No", "Capacity (kt)", "Grades", "Product on board", "Cargo on board"],
        ["ada", 2, 4, "any", "-", None],
        ["Ada", 1, 5, "diesel / JET", "Jet", 700],
    )
    fleet.column("vessels", "initial_mix", values=[None, "diesel: 1.5 kt, 250 t jet"])
    fleet.column("vessels", "Allowed ports", values=["all", "quay, Mine"])
    fleet.column("vessels", "Lump sum", values=[90_000, None]).column("vessels", "Max trips", values=["-", 1])
    ada, bo = fleet.read().vessels
    assert ada.compartments == (
        Compartment(capacity=5000, products=("Diesel", "jet"), initial_product="jet", initial_cargo=700),
        Compartment(capacity=4000),
    )
    assert (ada.ports, ada.fixed_cost, ada.max_trips) == (None, 90_000, None)
    assert (dict(bo.initial_mix), bo.ports, bo.max_trips) == (
        {"Diesel": 1500, "jet": 250},
        ("Quay", "Mine"),
        1,
    )


def test_series_name_a_product_and_take_the_unit_of_its_column(fleet):
    fleet.table("series", SERIES, ["Quay", "diesel", "rate", 2, 1], ["Cove", None, "rate", 3, 2])
    assert rates(fleet.read()) == {"Quay/Diesel": (960, 24, 960), "Cove/Diesel": (240, 240, 48)}


@pytest.mark.parametrize(
    "rows",
    [
        [["Period", "Quay/diesel", "Quay (jet) (t/day)", "Cove"], [2, 1, 2, 3]],
        [["Period", "Quay", None, "Cove"], [None, "Diesel", "Jet", "Diesel"], [2, 1, 2, 3]],
        [["Period", "Product", "Quay", "Cove"], [2, "diesel", 1, 3], [2, "jet", 2, None]],
    ],
)
def test_demand_names_a_product(fleet, rows):
    found = rates(fleet.column("tanks", "Rate (t/h)", "rate").table("demand", *rows).read())
    assert found == {"Quay/Diesel": (40, 1, 40), "Quay/jet": (5, 2, 5), "Cove/Diesel": (10, 3, 10)}


HOLDS = ("vessel", "capacity", "products", "initial_product", "initial_cargo")


@pytest.mark.parametrize(
    ("table", "rows", "fault"),
    [
        ("tanks", [*TANKS, TANKS[5]], "tanks.csv, row 7, product: port 'Cove': it has two tanks"),
        ("tanks", [*TANKS, ["Cave", *TANKS[2][1:]]], "row 7, port: there is no port 'Cave'; did you mean"),
        ("tanks", [*TANKS[:5], [*TANKS[5][:4], 15, 10]], "tanks.csv, row 6, initial_inventory: "),
        (
            "tanks",
            [*TANKS[:5], [*TANKS[5][:3], "big", 1, 10]],
            "tanks.csv, row 6, capacity: must be a number",
        ),
        (
            "compartments",
            [HOLDS, ["Ada", 9, "petrol"]],
            "row 2, products: vessel 'Ada': 'petrol' is an unknown",
        ),
        (
            "compartments",
            [HOLDS, ["Ada", 9, "jet", "diesel", 1]],
            "row 2, initial_product: a compartment starts",
        ),
        ("series", [SERIES, ["Quay", None, "rate", 1, 1]], "row 2, product: Quay has several tanks"),
        ("series", [SERIES, ["Cove", "jet", "rate", 1, 1]], "row 2, product: Cove has no tank for 'jet'"),
        ("series", [SERIES, ["Quay", "jet", "call_fee", 1, 1]], "row 2, product: call_fee holds for all"),
        (
            "demand",
            [["Period", "Cove/jet", "Quay/jet"], [1, 1, 1]],
            "row 2, column 'Cove/jet': Cove has no tank for 'jet'",
        ),
    ],
)
def test_faults_name_their_cell(fleet, table, rows, fault):
    assert fault in fleet.table(table, *rows).fault()


def test_a_port_with_tanks_has_no_stock_of_its_own(fleet):
    fault = fleet.column("ports", "capacity", values=[None, 5, None]).fault()
    assert fault.startswith("ports.csv, row 3, capacity: port 'Quay': it has tanks")


def test_a_file_of_version_2_keeps_its_own_tables_of_products(office, clean):
    office.setting("version", 2).table("tanks", *TANKS).column("ports", "Product", values="abc")
    with pytest.warns(UserWarning, match="set version to 3") as caught:
        assert office.read() == clean
    assert len(caught) == 2


def test_names_with_commas_and_digits_stay_whole():
    assert listed_names("Cork, Tivoli; Dublin and Bantry", ["Cork, Tivoli"]) == [
        "Cork, Tivoli",
        "Dublin",
        "Bantry",
    ]
    text = mix_text([("95", 98.0), ("Jet A-1; JP8", 1.234)])
    assert listed_quantities(text, ["95", "98", "Jet A-1; JP8"]) == [("95", "98"), ("Jet A-1; JP8", "1.2340")]
