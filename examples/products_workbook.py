"""Writes products.xlsx: two weeks of petrol, diesel and jet fuel from two refineries to four depots.

The ports are real. The vessels and all figures are invented, and the distances are rough.

    python examples/products_workbook.py [OUT.xlsx]
"""

import sys
from datetime import date
from pathlib import Path

from pyomo_mirp.files.tables.instance_writer import guide
from pyomo_mirp.files.tables.workbooks import write_workbook

SETTINGS = [
    ["setting", "value"],
    ["format", "pyomo-mirp-instance"],
    ["version", 3],
    ["name", "Norwegian coast, clean products"],
    ["start_date", date(2027, 5, 3)],
    ["horizon (days)", 14],
    ["look_ahead", "auto"],
    ["hours_per_period", 6],
    ["time_unit", "days"],
    ["quantity_unit", "t"],
    ["currency", "EUR"],
    ["end_reward", False],
]
PORTS = [
    ["Port", "Handling rate (t/h)", "Port hours", "Berths", "Max draft (m)", "Port dues (EUR)"],
    ["Mongstad", 900, 4, 2, None, 6000],
    ["Slagen", 700, 4, 1, None, 5000],
    ["Oslo", 600, 4, 1, None, 5000],
    ["Stavanger", 500, 3, 1, None, 3500],
    ["Ålesund", 400, 3, 1, 7, 3000],
    ["Trondheim", 500, 3, 1, None, 4000],
]
# fmt: off
TANKS = [
    ["Port", "Product", "Kind", "Capacity (t)", "Opening stock (t)", "Safety stock (days)",
     "Min rate (t/day)", "Max rate (t/day)"],
    ["Mongstad", "petrol", "production", 20000, 9000, None, 0, 900],
    ["Mongstad", "diesel", "production", 30000, 14000, None, 0, 1500],
    ["Mongstad", "jet", "production", 14000, 6000, None, 0, 600],
    ["Slagen", "petrol", "production", 10000, 4000, None, 0, 400],
    ["Slagen", "diesel", "production", 16000, 7000, None, 0, 700],
    ["Oslo", "petrol", "consumption", 5000, 2800, 2, 300, 300],
    ["Oslo", "diesel", "consumption", 9000, 4500, 2, 550, 550],
    ["Oslo", "jet", "consumption", 6000, 3600, 2, 350, 350],
    ["Stavanger", "petrol", "consumption", 2500, 1200, 2, 120, 120],
    ["Stavanger", "diesel", "consumption", 5000, 2400, 2, 280, 280],
    ["Stavanger", "jet", "consumption", 2000, 1000, 2, 80, 80],
    ["Ålesund", "diesel", "consumption", 4500, 2200, 2, 250, 250],
    ["Trondheim", "petrol", "consumption", 3000, 1700, 2, 150, 150],
    ["Trondheim", "diesel", "consumption", 6000, 3300, 2, 330, 330],
]
VESSELS = [
    ["Vessel", "Capacity (t)", "Open port", "Open date", "Hire (EUR/day)", "Committed until",
     "Lump sum (EUR)", "Max trips", "Ballast draft (m)", "Laden draft (m)", "Speed (knots)",
     "Sailing cost (EUR/nm)", "Note"],
    ["Havørn", 8000, "Mongstad", date(2027, 5, 3), 9000, date(2027, 12, 31), None, None, 4.5, 7.8, 13, 30,
     "On time charter"],
    ["Lunde", 4500, "Stavanger", date(2027, 5, 3), 6000, date(2027, 12, 31), None, None, 3.6, 6.2, 12, 20,
     "On time charter"],
    ["Spot ship", 6000, "Mongstad", date(2027, 5, 8), None, None, 70000, 1, 4, 7, 12, 25,
     "One voyage, if it is needed"],
]
# fmt: on
COMPARTMENTS = [
    ["Vessel", "Compartment", "Capacity (t)", "Products", "Product on board", "Cargo on board (t)"],
    ["Havørn", 1, 2000, "jet"],
    ["Havørn", 2, 2500],
    ["Havørn", 3, 2500],
    ["Havørn", 4, 1200],
    ["Lunde", 1, 2000, "petrol; diesel", "diesel", 1800],
    ["Lunde", 2, 1500, "petrol; diesel"],
    ["Lunde", 3, 1000, None, "petrol", 900],
    ["Spot ship", 1, 3000],
    ["Spot ship", 2, 3000],
]
DISTANCES = [
    ["Distance (nm)", "Slagen", "Oslo", "Stavanger", "Ålesund", "Trondheim"],
    ["Mongstad", 370, 405, 125, 125, 270],
    ["Slagen", None, 40, 255, 490, 635],
    ["Oslo", None, None, 290, 525, 670],
    ["Stavanger", None, None, None, 245, 390],
    ["Ålesund", None, None, None, None, 150],
]
SERIES = [
    ["Port", "Product", "Field", "From", "To", "Value", "Unit"],
    ["Oslo", "diesel", "rate", "Sat", "Sun", 250, "t/day"],
    ["Ålesund", None, "max_amount", "Sun", "Sun", 0, "t/h"],
]


def write_example(path: Path) -> None:
    tables: dict[str, list] = {"settings": SETTINGS, "ports": PORTS, "tanks": TANKS, "vessels": VESSELS}
    tables |= {"compartments": COMPARTMENTS, "distances": DISTANCES, "series": SERIES, "guide": guide()}
    write_workbook(path, tables, {"Kind": ("production", "consumption")})


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("products.xlsx"))
