"""Writes baltic.xlsx: three weeks of heating oil from two refineries to three terminals, as winter comes.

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
    ["periods", 21],
    ["hours_per_period", 24],
    ["end_reward", False],
]
# fmt: off
PORTS = [
    ["name", "kind", "capacity", "initial_inventory", "min_rate", "max_rate", "max_amount",
     "berth_fee", "call_fee", "price", "spot_price", "spot_limit", "final_minimum", "note"],
    ["Porvoo", "production", 60, 30, 1, 4, 18, 6, 9, 0, None, None, None, "Refinery"],
    ["Göteborg", "production", 45, 22, 0.8, 2.6, 18, 7, 11, 0, None, None, None, "Refinery"],
    ["Luleå", "consumption", 36, 10, 0.8, 1.1, 12, 5, 8, 34, 45, 2, 4, "Ice closes it from day 18"],
    ["Rīga", "consumption", 32, 12, 0.9, 1.3, 18, 4, 6, 21, 30, 2, 4, "The spot market is by rail"],
    ["Gdańsk", "consumption", 48, 14, 1.2, 1.8, 18, 5, 8, 22, 30, 2.5, 5],
]
# fmt: on
VESSELS = [
    ["name", "capacity", "initial_cargo", "start_port", "start_period", "speed", "cost_per_distance"],
    ["Sea Eagle", 18, 0, "Göteborg", 2, 13, 0.085],
    ["Eider", 12, 0, "Porvoo", 1, 12, 0.065],
    ["Arctic Tern", 8, 8, "Rīga", 3, 11, 0.05],
]
DISTANCES = {
    ("Porvoo", "Luleå"): 640,
    ("Porvoo", "Rīga"): 340,
    ("Porvoo", "Gdańsk"): 470,
    ("Göteborg", "Rīga"): 640,
    ("Göteborg", "Gdańsk"): 400,
}
# Daily demand grows by these factors. min_rate is what contracts oblige, and max_rate what the market takes.
SEASONS = {(8, 14): 1.3, (15, 21): 1.7}


def write_example(path: Path) -> None:
    voyages: list[list] = [["origin", "destination", "distance", "both_ways"]]
    voyages += [[*ends, distance, True] for ends, distance in DISTANCES.items()]
    series: list[list] = [["port", "field", "from_period", "to_period", "value"]]
    for port in (dict(zip(PORTS[0], row, strict=False)) for row in PORTS[1:] if row[1] == "consumption"):
        for field in ("min_rate", "max_rate"):
            for days, factor in SEASONS.items():
                series.append([port["name"], field, *days, round(port[field] * factor, 1)])
    series.append(["Luleå", "max_amount", 18, 21, 0])
    tables = {"settings": SETTINGS, "ports": PORTS, "vessels": VESSELS, "voyages": voyages, "series": series}
    write_workbook(path, tables | {"guide": guide()}, CHOICES)


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("baltic.xlsx"))
