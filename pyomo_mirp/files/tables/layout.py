"""The tables and their columns. Readers, writers and the workbook's guide all follow this."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pyomo_mirp.files.tables.cells import keyword
from pyomo_mirp.instance.instance import MAX_PORTS, MAX_VESSELS, MAX_VOYAGES

MAX_ROWS = 200_000
MAX_CELLS = 2_000_000
MAX_SERIES_VALUES = 5_000_000
MAX_TITLE_ROWS = 50

Rows = list[list[Any]]


class Column(NamedTuple):
    name: str
    kind: Literal["text", "number", "series", "truth", "any"]
    meaning: str = ""
    needed: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        """Where its value lies within a port, vessel or voyage."""
        for prefix, part in (("spot_", "spot_market"), ("final_", "final_inventory")):
            if self.name.startswith(prefix):
                return part, self.name.removeprefix(prefix)
        return (self.name,)


@dataclass(frozen=True)
class Layout:
    name: str
    max_rows: int
    columns: tuple[Column, ...]
    optional: bool = False

    @cached_property
    def by_keyword(self) -> dict[str, Column]:
        return {keyword(column.name): column for column in self.columns}

    @property
    def header(self) -> list[Any]:
        return [column.name for column in self.columns]

    def is_header(self, cells: list[Any]) -> bool:
        return len(self.by_keyword.keys() & set(map(keyword, cells))) >= 2


SETTINGS = Layout(
    "settings", 100, (Column("setting", "text", needed=True), Column("value", "any", needed=True))
)
FORMAT_KEYS = (
    Column("format", "text", "What kind of file this is. Leave it as it is."),
    Column("version", "number", "The version of the format. Leave it as it is."),
)
SETTING_KEYS = (
    *FORMAT_KEYS,
    Column("name", "text", "A title for reports. Empty: the name of the file."),
    Column("periods", "number", "The length of the horizon. Periods count from 1.", True),
    Column("hours_per_period", "number", "24 for days. Needed only where voyages are given as distances."),
    Column(
        "end_reward",
        "truth",
        "Whether a vessel in port in the last period earns its next unloading. Empty: yes.",
    ),
    Column(
        "full_or_empty_departures",
        "truth",
        "Whether vessels leave a region, or finish, full (production) or empty (consumption). Empty: no.",
    ),
    Column(
        "full_loads",
        "truth",
        "Whether each call moves the vessel's whole capacity in one period. Empty, or no such row: no.",
    ),
)
PORTS = Layout(
    "ports",
    MAX_PORTS,
    (
        Column("name", "text", "The port's name.", True),
        Column("kind", "text", "production (vessels load) or consumption (vessels unload).", True),
        Column("capacity", "series", "Most that the port can store.", True),
        Column("initial_inventory", "number", "In store before period 1.", True),
        Column("min_rate", "series", "Least produced or consumed in a period. Empty: 0."),
        Column("max_rate", "series", "Most produced or consumed in a period.", True),
        Column("min_amount", "series", "Least that a berthed vessel moves in a period. Empty: 0."),
        Column(
            "max_amount", "series", "Most that a berthed vessel moves in a period; 0 closes the port.", True
        ),
        Column("berths", "number", "Vessels that can load or unload at once. Empty: 1."),
        Column("berth_fee", "series", "Cost of one period at a berth. Empty: 0."),
        Column("price", "series", "Revenue for each unit moved; negative where it is bought. Empty: 0."),
        Column("call_fee", "series", "Cost of each arrival, and of starting here. Empty: 0."),
        Column("region", "text", "For full_or_empty_departures. Empty: a region of its own."),
        Column("spot_price", "series", "Cost of each unit traded on the spot market. Empty: no market."),
        Column("spot_limit", "series", "Most traded in a period. Needed with spot_price."),
        Column("spot_total_limit", "number", "Most traded over the horizon. Empty: no limit."),
        Column("final_minimum", "number", "Least inventory after the last period. Empty: 0."),
        Column("final_maximum", "number", "Most inventory after the last period. Empty: the capacity."),
        Column("final_penalty", "number", "Cost of each unit outside those two. Empty: they must hold."),
    ),
)
VESSELS = Layout(
    "vessels",
    MAX_VESSELS,
    (
        Column("name", "text", "The vessel's name.", True),
        Column("capacity", "number", "Most that it can carry.", True),
        Column("initial_cargo", "number", "On board when it starts. Empty: 0."),
        Column("start_port", "text", "Where it becomes available.", True),
        Column("start_period", "number", "When it becomes available. Empty: 1."),
        Column("required", "truth", "Whether it must be used. Empty: no."),
        Column(
            "empty_discount",
            "number",
            "Share of the cost saved sailing empty to a producer, 0 to 1. Empty: 0.",
        ),
        Column(
            "early_finish_reward", "number", "Earned for each period left after its route ends. Empty: 0."
        ),
        Column("speed", "number", "Distance per hour: knots, with nautical miles. Only for distances."),
        Column("cost_per_distance", "number", "Cost of sailing one unit of distance. Only for distances."),
    ),
)
VOYAGES = Layout(
    "voyages",
    MAX_VOYAGES,
    (
        Column("origin", "text", "The port of departure. A leg that is not listed cannot be sailed.", True),
        Column(
            "destination", "text", "The port of arrival. The origin again sets the cost of waiting.", True
        ),
        Column("vessel", "text", "Empty: every vessel that has no row of its own for this leg."),
        Column(
            "time", "number", "Whole periods from departure to arrival. Empty: from the distance, rounded up."
        ),
        Column("cost", "series", "Cost of the voyage. Empty: from the distance."),
        Column(
            "distance", "number", "Gives each vessel a time and a cost, by its speed and cost_per_distance."
        ),
        Column("both_ways", "truth", "Whether the row holds for the way back too. Empty: no."),
    ),
)
SERIES = Layout(
    "series",
    MAX_ROWS,
    (
        Column("port", "text", "The port whose value varies in time. Empty for a voyage."),
        Column("field", "text", "The column that varies, such as max_rate, or cost for a voyage.", True),
        Column("from_period", "number", "The first period with this value.", True),
        Column("to_period", "number", "The last. Other periods keep the port's or voyage's own value.", True),
        Column("value", "number", "The value in each of those periods.", True),
        Column("origin", "text", "For a voyage: as in its row."),
        Column("destination", "text", "For a voyage: as in its row."),
        Column("vessel", "text", "For a voyage: as in its row."),
    ),
    optional=True,
)
INSTANCE_LAYOUTS = (SETTINGS, PORTS, VESSELS, VOYAGES, SERIES)
