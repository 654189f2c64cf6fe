"""An instance written with random units, date spellings, separators and headings reads back the same."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from pyomo_mirp import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance import Docking

MASSES = {"t": 1, "tonnes": 1, "MT": 1, "kt": 1000, "'000 t": 1000, "thousand tonnes": 1000}
MONEY = {"EUR": 1, "€": 1, "kEUR": 1000, "k€": 1000, "EUR '000": 1000}
HOURS = {"h": 1, "hour": 1, "day": 24, "d": 24}
DAY_FIRST = ["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y"]
MONTH_FIRST = ["%m/%d/%Y", "%m/%d/%y"]
CERTAIN = ["%Y-%m-%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a %d %b", None]
HEADINGS = ["{} ({})", "{} [{}]", "{}, {}", "{} in {}", "{}\n({})", "{} {}"]


def random_instance(draw):
    hours, periods = draw.choice([6, 12, 24]), 120
    per_day = 24 // hours
    ports = [
        Port(
            name=name,
            kind="consumption" if index else "production",
            capacity=draw.randrange(20_000, 90_000, 125),
            initial_inventory=draw.randrange(0, 20_000, 10),
            min_inventory=draw.randrange(0, 5000, 50),
            min_rate=(rate := hours * draw.randrange(1, 200)),
            max_rate=rate,
            max_amount=hours * draw.randrange(100, 900),
            call_fee=draw.randrange(1000, 30_000, 25),
            price=[0] * per_day + [draw.randrange(1, 400) / 4] * (periods - per_day),
        )
        for index, name in enumerate(["Åmot", "St. Ives", "Total"])
    ]
    vessel = Vessel(
        name="May",
        capacity=draw.randrange(3000, 20_000, 5),
        start_port="Åmot",
        start_period=1 + per_day * draw.randrange(3),
        end_period=per_day * draw.randrange(20, 30),
        hire=hours * draw.randrange(100, 900),
        dockings=[Docking("Åmot", 1 + per_day * draw.randrange(4, 8), per_day * draw.randrange(9, 14))],
    )
    voyages = [
        Voyage(
            origin="Åmot", destination=p.name, time=per_day * draw.randrange(1, 5), cost=draw.randrange(10**5)
        )
        for p in ports[1:]
    ]
    labels = {"quantity_unit": "t", "currency": "EUR", "hours_per_period": hours}
    start = date(2027, draw.randrange(1, 13), draw.randrange(13, 29))
    return Instance(
        name="Any",
        periods=periods,
        ports=ports,
        vessels=[vessel],
        voyages=voyages,
        start_date=start,
        **labels,
    )


class Typist:
    def __init__(self, draw, instance, kind):
        self.draw, self.instance, self.is_workbook = draw, instance, kind.startswith(".")
        self.numeric_dates = draw.choice([DAY_FIRST, MONTH_FIRST])
        self.decimal = {",": ".", ";": ","}.get(kind) or draw.choice(".,")
        self.group = draw.choice(["", " ", "'", ",."[self.decimal == ","]])

    def number(self, value):
        if self.is_workbook:
            return float(value)
        # Four decimals keep a fraction apart from a group of thousands.
        text = f"{value:,.0f}" if value % 1 == 0 else f"{value:,f}".rstrip("0")
        text += "0" * (len(text.partition(".")[2]) == 3)
        return text.translate({ord(","): self.group, ord("."): self.decimal})

    def day(self, period, spellings=None):
        day = self.instance.start_date + timedelta((period - 1) * self.instance.hours_per_period // 24)
        spelling = self.draw.choice(spellings or self.numeric_dates + CERTAIN)
        return day.strftime(spelling) if spelling else day

    def unit(self, measure):
        """Its name, and what to multiply the instance's number by."""
        hours, names, factor = int(self.instance.hours_per_period), [], Decimal(1)
        for position, role in enumerate(measure.split("/")):
            name, size = self.draw.choice(list({"mass": MASSES, "money": MONEY, "time": HOURS}[role].items()))
            size, scale = Decimal(size), hours if role == "time" else 1
            names.append(name)
            factor = factor * size / scale if position else factor * scale / size
        return self.draw.choice(["/", " per "]).join(names), factor

    def table(self, columns):
        """A column is its headings, its measure and its values."""
        typed, has_units_row = [], self.draw.random() < 0.3
        for words, measure, values in self.draw.sample(columns, len(columns)):
            heading, unit = (
                self.draw.choice([str, str.upper, str.title])(self.draw.choice(words.split("|"))),
                None,
            )
            if measure:
                unit, factor = self.unit(measure)
                values = [self.number(round(Decimal(value) * factor, 9)) for value in values]
                heading = heading if has_units_row else self.draw.choice(HEADINGS).format(heading, unit)
            typed.append([heading, *[unit] * (has_units_row and any(c[1] for c in columns)), *values])
        return [["Winter plan"], []] * self.draw.randrange(2) + [
            list(row) for row in zip(*typed, strict=True)
        ]


def tables_of(instance, typist):
    def of(parts, field):
        return [getattr(part, field) for part in parts]

    ports, [ship], legs = instance.ports, instance.vessels, instance.voyages
    [docking] = ship.dockings
    settings = [[name, getattr(instance, name)] for name in ("name", "periods", "quantity_unit", "currency")]
    settings += [["Start date", typist.day(1, typist.numeric_dates)]]
    settings += [["Hours per period", int(instance.hours_per_period)]]
    second_day = 1 + 24 // int(instance.hours_per_period)
    columns = {
        "ports": [
            ("name|port|terminal", None, of(ports, "name")),
            ("kind|type", None, of(ports, "kind")),
            ("capacity|storage capacity", "mass", of(ports, "capacity")),
            ("initial_inventory|opening stock", "mass", of(ports, "initial_inventory")),
            ("min_inventory|safety stock|minimum stock", "mass", of(ports, "min_inventory")),
            ("rate", "mass/time", of(ports, "min_rate")),
            ("max_amount|handling rate", "mass/time", of(ports, "max_amount")),
            ("call fee|port charges", "money", of(ports, "call_fee")),
        ],
        "vessels": [
            ("name|vessel|ship name", None, [ship.name]),
            ("capacity|deadweight", "mass", [ship.capacity]),
            ("start_port|delivery port", None, [ship.start_port]),
            ("start_period|start date|available from", None, [typist.day(ship.start_period)]),
            ("end_period|redelivery", None, [typist.day(ship.end_period)]),
            ("hire|charter rate", "money/time", [ship.hire]),
        ],
        "voyages": [
            ("origin|from", None, of(legs, "origin")),
            ("destination|to port", None, of(legs, "destination")),
            ("time|sailing time", "time", of(legs, "time")),
            ("cost|voyage cost", "money", of(legs, "cost")),
        ],
        "dockings": [
            ("vessel|ship", None, [ship.name]),
            ("port|yard", None, [docking.port]),
            ("first_period|from", None, [typist.day(docking.first_period)]),
            ("last_period|until", None, [typist.day(docking.last_period)]),
        ],
        "series": [
            ("port", None, of(ports, "name")),
            ("field", None, ["Price"] * 3),
            ("from_period|from date", None, [typist.day(second_day) for _ in ports]),
            ("to_period|end date", None, [typist.day(instance.periods) for _ in ports]),
            ("value", "money/mass", [port.price[-1] for port in ports]),
        ],
    }
    columns["ports"].append(("price", "money/mass", [0] * 3))
    return {"settings": [["Setting", "Value"], *settings]} | {n: typist.table(c) for n, c in columns.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(35))
def test_any_spelling_reads_back_the_same(office, seed):
    draw = random.Random(seed)
    kind = [",", ";", ",", ";", ".xlsx", ".xls", ".ods"][seed % 7]
    instance = random_instance(draw)
    office.tables = tables_of(instance, Typist(draw, instance, kind))
    assert office.read(kind, draw.choice(["{}", "Plan - {}"])) == instance
