"""The tables and their columns. Readers, writers and the workbook's guide all follow this."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pyomo_mirp.instance.holds import MAX_COMPARTMENTS, MAX_PRODUCTS
from pyomo_mirp.instance.instance import MAX_PORTS, MAX_VESSELS, MAX_VOYAGES
from pyomo_mirp.instance.parts import MAX_DOCKINGS
from pyomo_mirp.instance.tanks import STOCK_FIELDS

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
        _optional("hours_per_period", "number", "The length of a period: 24 for days, or less.", "hours"),
        Column(
            "time_unit",
            "text",
            "With days, each rate that states no unit is per day, and each length of time counts days, "
            "whatever hours_per_period is. Empty: periods.",
            stands_for=("",),
        ),
        Column(
            "look_ahead",
            "closing period",
            "How long the trade must be able to go on after the horizon: auto, a length or a date. Empty: 0.",
            measure="time",
        ),
        Column(
            "recovery_periods",
            "whole",
            "For so long at first, a tank below its floor is a warning and not a fault. Empty: 0.",
            measure="time",
        ),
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
        Column("product", "text", "Instead of a sheet Tanks: a row for each tank.", stands_for=("",)),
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
        Column(
            "port_hours",
            "number",
            "Hours of each call without cargo work. With this column, no hour is used twice. Empty: 0.",
            measure="hours",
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
STOCK_COLUMNS = tuple(c for c in PORTS.columns if c.path[0] in STOCK_FIELDS or "max_rate" in c.stands_for)
TANKS = Layout(
    "tanks",
    MAX_PORTS * MAX_PRODUCTS,
    (
        Column("port", "text", "Only for several products. In Ports, leave these columns empty.", True),
        Column("product", "text", "What the tank holds. A port has at most one for each product.", True),
        *STOCK_COLUMNS,
    ),
    optional=True,
)
VESSELS = Layout(
    "vessels",
    MAX_VESSELS,
    (
        Column("name", "text", "The vessel's name.", True),
        Column("capacity", "number", "Most that it can carry.", True, "quantity"),
        Column("initial_cargo", "number", "On board when it starts. Empty: 0.", measure="quantity"),
        Column(
            "initial_mix",
            "text",
            "The same by product, if it has no compartments, as in diesel: 2000; petrol: 900.",
            measure="quantity",
        ),
        Column("initial_product", "text", "Or the one product of its initial_cargo.", stands_for=("",)),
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
            "committed_until",
            "closing period",
            "Hire is paid up to then, sailing or not. Empty: as it is used.",
        ),
        Column("fixed_cost", "number", "Paid once if it is used: a lump sum. Empty: 0.", measure="money"),
        _optional("max_trips", "whole", "Most times that it may start loading. Empty: no limit."),
        Column("ports", "text", "The ports that it may call at, as in Cork; Dublin. Empty: all."),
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
        Column(
            "call_begun", "truth", "Whether the fee of its call at start_port is paid already. Empty: no."
        ),
        Column("trip_begun", "truth", "Whether it has loaded since its last discharge. Empty: no."),
        _optional(
            "hours_to_go", "number", "At sea: hours until it reaches start_port, with hire paid.", "hours"
        ),
    ),
)
COMPARTMENTS = Layout(
    "compartments",
    MAX_VESSELS * MAX_COMPARTMENTS,
    (
        Column("vessel", "text", "A vessel with no row here carries any mix of products.", True),
        Column(
            "compartment", "text", "Its number or name. Empty: in the order of the rows.", stands_for=("",)
        ),
        Column("capacity", "number", "Most that it takes, of one product at a time.", True, "quantity"),
        Column("products", "text", "What it may hold, as in diesel; jet. Empty: any product."),
        Column("initial_product", "text", "What is in it when the vessel starts."),
        Column("initial_cargo", "number", "How much of that. Empty: 0.", measure="quantity"),
    ),
    optional=True,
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
            "From departure to arrival. Empty: from the hours or the distance.",
            measure="time",
        ),
        _optional("hours", "number", "Hours at sea, instead of a time.", "hours"),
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
        Column("product", "text", "Which of its tanks, if it has several."),
        Column("field", "text", "The column that varies, such as max_rate, or cost for a voyage.", True),
        Column("from_period", "period", "The first period with this value, or a weekday such as Sat.", True),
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
        Column("repeat", "text", "weekly: the row holds in each later week too.", stands_for=("",)),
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
ACTUALS = Layout(
    "actuals",
    MAX_ROWS,
    (
        Column(
            "date", "date", "When a tank was read, or a vessel went out of service. Empty: at the new start."
        ),
        Column("port", "text", "The port of the tank, or where the vessel lies or is bound."),
        Column("product", "text", "Of the stock or the cargo, where there are several."),
        Column("stock", "number", "What the tank held.", measure="quantity", zero_is_a_limit=True),
        Column("vessel", "text", "The vessel that the row is about. Empty for a tank."),
        Column("eta", "date", "When it arrives, to the hour. Empty: it is there, or as planned."),
        _optional(
            "cargo", "number", "Aboard: a quantity, or diesel: 900; jet: 50. Empty: as planned.", "quantity"
        ),
        Column("out_of_service", "any", "Its last day out of service, or yes if it is gone for good."),
        Column("quantity", "number", "Instead of stock and cargo.", False, "quantity", ("",), True),
    ),
    optional=True,
)
"""What went otherwise than planned. Only rolling reads it."""
INSTANCE_LAYOUTS = (
    SETTINGS,
    PORTS,
    TANKS,
    VESSELS,
    COMPARTMENTS,
    VOYAGES,
    *MATRICES,
    DOCKINGS,
    SERIES,
    *DATED_RATES,
    ACTUALS,
)
