"""The tables and their columns. Readers, writers and the workbook's guide all follow this."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pyomo_mirp.instance.instance import MAX_PORTS, MAX_VESSELS, MAX_VOYAGES
from pyomo_mirp.instance.parts import MAX_DOCKINGS

MAX_ROWS = 200_000
MAX_CELLS = 2_000_000
MAX_SERIES_VALUES = 5_000_000
MAX_TITLE_ROWS = 50

Rows = list[list[Any]]


class Column(NamedTuple):
    name: str
    kind: Literal["text", "number", "whole", "series", "truth", "date", "period", "closing period", "any"]
    meaning: str = ""
    needed: bool = False
    measure: str = ""
    """What its unit must measure, as units.py names it."""
    stands_for: tuple[str, ...] = ()
    """The columns that this one is a shorthand for. It is read, and never written."""
    zero_is_a_limit: bool = False
    """Whether 0 means something else than an empty cell, so that a dash stands for the latter."""

    @property
    def path(self) -> tuple[str, ...]:
        """Where its value lies within a port, vessel or voyage."""
        for prefix, part in (("spot_", "spot_market"), ("final_", "final_inventory")):
            if self.name.startswith(prefix):
                return part, self.name.removeprefix(prefix)
        return (self.name,)

    @property
    def is_period(self) -> bool:
        return self.kind in ("period", "closing period")


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    max_rows: int
    columns: tuple[Column, ...]
    optional: bool = False

    @property
    def written(self) -> list[Column]:
        return [column for column in self.columns if not column.stands_for]

    @property
    def header(self) -> list[Any]:
        return [column.name for column in self.written]


def _optional(name: str, kind: Any, meaning: str, measure: str = "") -> Column:
    return Column(name, kind, meaning, measure=measure, zero_is_a_limit=True)


_RATE = "quantity/time"
_UNIT = Column("unit", "text", "The unit of the value, if it has another than usual.", stands_for=("",))

SETTINGS = Layout(
    "settings", 100, (Column("setting", "text", needed=True), Column("value", "any", needed=True), _UNIT)
)
FORMAT_KEYS = (
    Column("format", "text", "What kind of file this is. Leave it as it is."),
    Column("version", "number", "The version of the format. Leave it as it is."),
)
SETTING_KEYS = Layout(
    "setting keys",
    SETTINGS.max_rows,
    (
        *FORMAT_KEYS,
        Column("name", "text", "A title for reports. Empty: the name of the file."),
        _optional(
            "start_date", "date", "When period 1 starts. With it, a date may stand wherever a period does."
        ),
        Column("periods", "closing period", "The length of the horizon. Periods count from 1.", True, "time"),
        Column(
            "end_date",
            "closing period",
            "The horizon's last day, instead of periods.",
            stands_for=("periods",),
        ),
        _optional("hours_per_period", "number", "24 for days. Needed for distances and for hours.", "hours"),
        Column("quantity_unit", "text", "The unit of each quantity that states none, such as t."),
        Column("currency", "text", "The unit of all money that states none, such as EUR."),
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
    ),
)
PORTS = Layout(
    "ports",
    MAX_PORTS,
    (
        Column("name", "text", "The port's name.", True),
        Column("kind", "text", "production (vessels load) or consumption (vessels unload).", True),
        Column("capacity", "series", "Most that the port can store.", True, "quantity"),
        Column("initial_inventory", "number", "In store before period 1.", True, "quantity"),
        Column(
            "min_inventory",
            "series",
            "Safety stock: least in store after each period, or days of min_rate. Empty: 0.",
            measure="cover",
        ),
        _optional(
            "min_inventory_penalty",
            "number",
            "Cost of each unit below the safety stock in each period. Empty: it must hold.",
            "money/quantity/time",
        ),
        Column("min_rate", "series", "Least produced or consumed in a period. Empty: 0.", measure=_RATE),
        Column("max_rate", "series", "Most produced or consumed in a period.", True, _RATE),
        *(
            Column(name, "series", meaning, measure=_RATE, stands_for=("min_rate", "max_rate"))
            for name, meaning in (
                ("rate", "A firm rate: sets both min_rate and max_rate."),
                ("production", "As rate, for production ports."),
                ("consumption", "As rate, for consumption ports."),
            )
        ),
        Column(
            "min_amount", "series", "Least that a berthed vessel moves in a period. Empty: 0.", False, _RATE
        ),
        Column(
            "max_amount",
            "series",
            "Most that a berthed vessel moves in a period; 0 closes the port.",
            True,
            _RATE,
        ),
        Column("berths", "whole", "Vessels that can load or unload at once. Empty: 1."),
        _optional("max_draft", "number", "Deepest that a vessel may lie here. Empty: no limit.", "depth"),
        Column("berth_fee", "series", "Cost of one period at a berth. Empty: 0.", measure="money/time"),
        Column(
            "price",
            "series",
            "Revenue for each unit moved; negative where it is bought. Empty: 0.",
            measure="money/quantity",
        ),
        Column(
            "call_fee", "series", "Cost of each arrival, and of starting here. Empty: 0.", measure="money"
        ),
        Column("region", "text", "For full_or_empty_departures. Empty: a region of its own."),
        _optional(
            "spot_price",
            "series",
            "Cost of each unit traded on the spot market. Empty: no market.",
            "money/quantity",
        ),
        _optional("spot_limit", "series", "Most traded in a period. Needed with spot_price.", _RATE),
        _optional("spot_total_limit", "number", "Most traded over the horizon. Empty: no limit.", "quantity"),
        _optional("final_minimum", "number", "Least inventory after the last period. Empty: 0.", "quantity"),
        _optional(
            "final_maximum",
            "number",
            "Most inventory after the last period. Empty: the capacity.",
            "quantity",
        ),
        _optional(
            "final_penalty",
            "number",
            "Cost of each unit outside those two. Empty: they must hold.",
            "money/quantity",
        ),
    ),
)
VESSELS = Layout(
    "vessels",
    MAX_VESSELS,
    (
        Column("name", "text", "The vessel's name.", True),
        Column("capacity", "number", "Most that it can carry.", True, "quantity"),
        Column("initial_cargo", "number", "On board when it starts. Empty: 0.", measure="quantity"),
        Column("start_port", "text", "Where it becomes available.", True),
        _optional("start_period", "period", "When it becomes available. Empty: 1."),
        Column("end_port", "text", "Redelivery: where its route must end. Empty: anywhere."),
        _optional(
            "end_period", "closing period", "Redelivery: when its route must have ended. Empty: any time."
        ),
        Column(
            "hire",
            "number",
            "Cost of each period from its start to the end of its route, if it is used. Empty: 0.",
            measure="money/time",
        ),
        _optional(
            "empty_draft", "number", "How deep it lies with no cargo. Needed with full_draft.", "depth"
        ),
        _optional("full_draft", "number", "How deep it lies when full. Empty: it fits every port.", "depth"),
        Column("required", "truth", "Whether it must be used. Empty: no."),
        Column(
            "empty_discount",
            "number",
            "Share of the cost saved sailing empty to a producer, 0 to 1. Empty: 0.",
            measure="share",
        ),
        Column(
            "early_finish_reward",
            "number",
            "Earned for each period left after its route ends. Empty: 0.",
            measure="money/time",
        ),
        _optional(
            "speed", "number", "Distance per hour: knots, with nautical miles. Only for distances.", "speed"
        ),
        Column(
            "cost_per_distance",
            "number",
            "Cost of sailing one unit of distance. Only for distances.",
            measure="money/distance",
        ),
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
            "time",
            "whole",
            "Whole periods from departure to arrival. Empty: from the distance, rounded up.",
            measure="time",
        ),
        Column("cost", "series", "Cost of the voyage. Empty: from the distance.", measure="money"),
        _optional(
            "distance",
            "number",
            "Gives each vessel a time and a cost, by its speed and cost_per_distance.",
            "distance",
        ),
        Column("both_ways", "truth", "Whether the row holds for the way back too. Empty: no."),
    ),
    optional=True,  # where a matrix gives the legs
)
DOCKINGS = Layout(
    "dockings",
    MAX_VESSELS * MAX_DOCKINGS,
    (
        Column("vessel", "text", "The vessel that docks. It must then sail.", True),
        Column("port", "text", "Where it lies, moving no cargo and taking no berth.", True),
        Column("first_period", "period", "The first period in dock.", True),
        Column("last_period", "closing period", "The last period in dock.", True),
        Column(
            "duration", "whole", "Periods in dock, instead of last_period.", False, "time", ("last_period",)
        ),
    ),
    optional=True,
)
SERIES = Layout(
    "series",
    MAX_ROWS,
    (
        Column("port", "text", "The port whose value varies in time. Empty for a voyage."),
        Column("field", "text", "The column that varies, such as max_rate, or cost for a voyage.", True),
        Column("from_period", "period", "The first period with this value.", True),
        Column(
            "to_period",
            "closing period",
            "The last. Other periods keep the port's or voyage's own value.",
            True,
        ),
        Column(
            "period", "period", "One period or day, instead of both.", stands_for=("from_period", "to_period")
        ),
        Column("value", "number", "The value in each of those periods, in the column's unit.", True, "field"),
        _UNIT,
        Column("origin", "text", "For a voyage: as in its row."),
        Column("destination", "text", "For a voyage: as in its row."),
        Column("vessel", "text", "For a voyage: as in its row."),
    ),
    optional=True,
)
MATRICES = {
    Layout(name, MAX_VOYAGES, VOYAGES.columns, optional=True): column
    for name, column in (("distances", "distance"), ("times", "time"), ("costs", "cost"))
}
"""Ports down the side and across the top, and the column of voyages that the cells give."""
DATED_RATES = tuple(
    Layout(name, MAX_ROWS, SERIES.columns, optional=True) for name in ("demand", "production")
)
"""Dates down the side and ports across the top. The cells give the ports' rates."""
INSTANCE_LAYOUTS = (SETTINGS, PORTS, VESSELS, VOYAGES, *MATRICES, DOCKINGS, SERIES, *DATED_RATES)
