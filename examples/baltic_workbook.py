"""Writes baltic.xlsx: three weeks of heating oil from two refineries to three terminals, as winter comes.

The ports are real. The vessels and all figures are invented, and the distances are rough. The sheets are laid
out as an office might keep them, with its own headings, dates and units.

    python examples/baltic_workbook.py [OUT.xlsx]
"""

import sys
from datetime import date, timedelta
from pathlib import Path

from pyomo_mirp.files.tables.instance_writer import guide
from pyomo_mirp.files.tables.workbooks import write_workbook


def day(number: int) -> date:
    return date(2027, 11, 1) + timedelta(number - 1)


SETTINGS = [
    ["setting", "value"],
    ["format", "pyomo-mirp-instance"],
    ["version", 3],
    ["name", "Baltic heating oil"],
    ["start_date", day(1)],
    ["horizon (days)", 21],
    ["look_ahead", "auto"],
    ["hours_per_period", 6],
    ["time_unit", "days"],
    ["quantity_unit", "t"],
    ["currency", "EUR"],
    ["end_reward", False],
]
# fmt: off
PORTS = [
    ["Port", "Kind", "Capacity (kt)", "Opening stock (kt)", "Safety stock (days)",
     "Safety stock penalty (EUR/t/day)", "Min rate (t/day)", "Max rate (t/day)", "Handling rate (t/h)",
     "Max draft (m)", "Berth fee (EUR/day)", "Port dues (EUR)", "Spot price (EUR/t)", "Spot limit (t/day)",
     "Port hours", "Note"],
    ["Porvoo", "production", 60, 30, None, None, 1000, 4000, 750, None, 6000, 9000, None, None, 4,
     "Refinery"],
    ["Göteborg", "production", 45, 22, None, None, 800, 2600, 750, None, 7000, 11000, None, None, 4,
     "Refinery"],
    ["Luleå", "consumption", 36, 10, 3, 5, 800, 800, 500, 8.5, 5000, 8000, 90, 2000, 6,
     "Shallow, and ice closes it from 18 to 21 November"],
    ["Rīga", "consumption", 32, 12, 2, None, 900, 900, 750, None, 4000, 6000, 60, 2000, 4,
     "The spot market is by rail"],
    ["Gdańsk", "consumption", 48, 14, 2, None, 1200, 1200, 750, None, 5000, 8000, 60, 2500, 4],
]
VESSELS = [
    ["Vessel", "Capacity (t)", "Cargo on board (t)", "Open port", "Open date", "Redelivery port",
     "Redelivery date", "Hire (EUR/day)", "Ballast draft (m)", "Laden draft (m)", "Speed (knots)",
     "Sailing cost (EUR/nm)"],
    ["Sea Eagle", 18000, 0, "Göteborg", day(2), None, None, 9000, 5.5, 9.5, 13, 45],
    ["Eider", 12000, 0, "Porvoo", day(1), None, None, 6500, 5, 8.4, 12, 35],
    ["Arctic Tern", 8000, 8000, "Rīga", day(3), "Rīga", day(16), 5000, 4.2, 7.2, 11, 28],
]
# fmt: on
DISTANCES = [
    ["Distance (nm)", "Luleå", "Rīga", "Gdańsk"],
    ["Porvoo", 640, 340, 470],
    ["Göteborg", None, 640, 400],
]
DOCKINGS = [["Vessel", "Port", "From", "To"], ["Sea Eagle", "Gdańsk", day(9), day(12)]]
SEASONS = {(8, 14): 1.3, (15, 61): 1.7}  # daily demand grows by these factors


def write_example(path: Path) -> None:
    series: list[list] = [["Port", "Field", "From", "To", "Value", "Unit"]]
    for port in (dict(zip(PORTS[0], row, strict=False)) for row in PORTS[1:] if row[1] == "consumption"):
        for (first, last), factor in SEASONS.items():
            demand = round(port["Min rate (t/day)"] * factor, -2)
            series.append([port["Port"], "rate", day(first), day(last), demand, "t/day"])
    series.append(["Luleå", "max_amount", day(18), day(21), 0, "t/h"])
    tables = {"settings": SETTINGS, "ports": PORTS, "vessels": VESSELS, "distances": DISTANCES}
    tables |= {"dockings": DOCKINGS, "series": series, "guide": guide()}
    write_workbook(path, tables, {"Kind": ("production", "consumption")})


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("baltic.xlsx"))
