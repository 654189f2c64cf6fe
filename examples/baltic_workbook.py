"""Writes baltic.xlsx: a month of heating oil from two refineries to four terminals, as winter sets in.

The ports are real. The vessels and all figures are invented, and the distances are rough. Periods are days,
quantities are thousands of tonnes, money is thousands of euros, and distances are nautical miles.

    python examples/baltic_workbook.py [OUT.xlsx]
"""

import sys
from pathlib import Path

from pyomo_mirp.files.tables.instance_writer import CHOICES, guide
from pyomo_mirp.files.tables.workbook_writer import write_workbook

SETTINGS = [
    ["setting", "value"],
    ["format", "pyomo-mirp-instance"],
    ["version", 1],
    ["name", "Baltic heating oil"],
    ["periods", 30],
    ["hours_per_period", 24],
    ["end_reward", False],
]
# fmt: off
PORTS = [
    ["name", "kind", "capacity", "initial_inventory", "min_rate", "max_rate", "min_amount", "max_amount",
     "berth_fee", "call_fee", "price", "spot_price", "spot_limit", "final_minimum", "note"],
    ["Porvoo", "production", 45, 28, 1.5, 3, 4, 18, 6, 9, 0, None, None, None, "Refinery"],
    ["Göteborg", "production", 36, 20, 0.8, 2, 4, 18, 7, 11, 0, None, None, None, "Refinery"],
    ["Luleå", "consumption", 24, 11, 0.6, 0.6, 3, 12, 5, 8, 34, None, None, 4, "Ice closes it from day 25"],
    ["Gävle", "consumption", 20, 9, 0.7, 0.7, 3, 12, 4, 7, 24, 60, 1, 4, "Can buy by rail"],
    ["Rīga", "consumption", 24, 12, 0.8, 0.8, 3, 18, 4, 6, 21, 60, 1, 4, "Can buy by rail"],
    ["Gdańsk", "consumption", 30, 14, 1, 1, 3, 18, 5, 8, 22, None, None, 5],
]
# fmt: on
VESSELS = [
    ["name", "capacity", "initial_cargo", "start_port", "start_period", "speed", "cost_per_distance"],
    ["Sea Eagle", 18, 0, "Göteborg", 2, 13, 0.085],
    ["Eider", 12, 0, "Porvoo", 1, 12, 0.065],
    ["Arctic Tern", 8, 8, "Gävle", 3, 11, 0.05],
]
DISTANCES = {
    ("Porvoo", "Luleå"): 590,
    ("Porvoo", "Gävle"): 310,
    ("Porvoo", "Rīga"): 330,
    ("Göteborg", "Gdańsk"): 400,
    ("Göteborg", "Rīga"): 610,
    ("Gävle", "Luleå"): 350,
    ("Rīga", "Gdańsk"): 340,
}
# What a terminal's customers take each day from day 11, and from day 21.
DEMAND = {"Luleå": (0.9, 1.2), "Gävle": (1, 1.4), "Rīga": (1.1, 1.5), "Gdańsk": (1.2, 1.6)}


def write_example(path: Path) -> None:
    voyages: list[list] = [["origin", "destination", "distance", "both_ways"]]
    voyages += [[*ends, distance, True] for ends, distance in DISTANCES.items()]
    series: list[list] = [["port", "field", "from_period", "to_period", "value"]]
    for port, rates in DEMAND.items():
        for field in ("min_rate", "max_rate"):
            series += [[port, field, 11, 20, rates[0]], [port, field, 21, 30, rates[1]]]
    series += [["Luleå", field, 25, 30, 0] for field in ("min_amount", "max_amount")]
    tables = {"settings": SETTINGS, "ports": PORTS, "vessels": VESSELS, "voyages": voyages, "series": series}
    write_workbook(path, tables | {"guide": guide()}, CHOICES)


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("baltic.xlsx"))
