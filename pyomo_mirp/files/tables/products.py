"""The rows that speak of products: tanks, compartments and first cargoes."""

from collections.abc import Sequence

from pyomo_mirp.files.names import Names, loose
from pyomo_mirp.files.tables.cells import says_nothing
from pyomo_mirp.files.tables.headings import header_row, heading_of
from pyomo_mirp.files.tables.layout import COMPARTMENTS, PORTS, STOCK_COLUMNS, TANKS, VESSELS, Column, Layout
from pyomo_mirp.files.tables.lists import listed_names, listed_quantities
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.table import Table

_OF_A_TANK = {"product", *(column.name for column in STOCK_COLUMNS)}
_QUANTITY = next(column for column in VESSELS.columns if column.name == "initial_mix")._replace(kind="number")


class ProductRows:
    """Reads the tables of tanks and compartments. The methods are for after units have been converted."""

    def __init__(self, reading: Reading, ports: list[Row], vessels: list[Row]) -> None:
        self._reading, self._ports, self._vessels = reading, ports, vessels
        reading.open(*self._tables_to_read(), elsewhere=["kind"])
        self.tanks, self.compartments = reading.rows(TANKS), reading.rows(COMPARTMENTS)
        self._respell()
        named = (row.values["product"] for row in (*ports, *self.tanks) if "product" in row.values)
        self.names = list(dict.fromkeys(named))
        self._settle_compartments()
        mixes = [(v, text) for v in vessels if not says_nothing(text := v.values.pop("initial_mix", "-"))]
        self._mixes = read_mixes(reading, reading.tables[VESSELS], _QUANTITY, mixes, self.names)

    def ports_and_tanks(self) -> tuple[list[Row], list[Row]]:
        """One row for each port, and one for each tank, wherever it was given."""
        ports, tanks, merged = [], [], dict[str, Row]()
        for row in self._ports:
            if not {"name", "product"} <= row.values.keys():
                ports.append(row)
                continue
            name = row.values.pop("name")
            if name not in merged:
                ports.append(merged.setdefault(name, Row(row.place, row.number, {"name": name})))
            self._move_to_port(row, merged[name])
            row.values["port"] = name
            tanks.append(row)
        self._hand_down_kinds(ports)
        return ports, tanks + self.tanks

    def settle_first_cargoes(self) -> None:
        for vessel, mix in self._mixes:
            vessel.values["initial_mix"] = {
                p: row.values[_QUANTITY.name] for p, row in mix.items() if row.values
            }
        for vessel in self._vessels:
            product, cargo = vessel.values.pop("initial_product", None), vessel.values.get("initial_cargo")
            if product and cargo and self.names:
                if "initial_mix" in vessel.values:
                    self._reading.fail(vessel, "initial_product", "give either this or initial_mix")
                vessel.values.setdefault("initial_mix", {product: cargo})

    def _tables_to_read(self) -> list[Layout]:
        """A file that is whole without products may have such tables for its author's own use."""
        reading, ports = self._reading, self._ports
        present = [layout for layout in (TANKS, COMPARTMENTS) if layout in reading.grids]
        names = {loose(row.values.get("name", "")) for row in ports}
        if len(names) < len(ports) or not all(
            "initial_inventory" in r.values.keys() | r.faulty for r in ports
        ):
            return present
        if reading.version not in (1, 2):
            return [layout for layout in present if self._has_its_columns(layout)]
        advice = f"as it is in version {reading.version}; set version to 3 to have it read"
        for grid in (reading.grids[layout] for layout in present if len(reading.grids[layout].rows) > 1):
            reading.warn(Row(grid.place, 0), f"ignored, {advice}")
        if [row for row in ports if row.values.pop("product", None)]:
            reading.warn(reading.tables[PORTS].head, f"the column product is ignored, {advice}")
        return []

    def _has_its_columns(self, layout: Layout) -> bool:
        grid, needed = self._reading.grids[layout], [c.name for c in layout.columns if c.needed][:2]
        header = grid.rows.get(header_row(grid.rows.items(), layout) or 0, [])
        named = {found.column.name for cell in header if (found := heading_of(cell, layout))}
        if named >= set(needed) or any("product" in row.values for row in self._ports):
            return True
        if grid.rows:
            self._reading.warn(Row(grid.place, 0), f"ignored, since it lacks {' or '.join(needed)}")
        return False

    def _respell(self) -> None:
        """A port with several rows is spelt as in its first, and so is a product."""
        ports, products = Names(), Names()
        for rows, column in ((self._ports, "name"), (self.tanks, "port")):
            for values in (row.values for row in rows):
                if column == "name" and says_nothing(values.get("product")):
                    del values["product"]
                if {column, "product"} <= values.keys():
                    values |= {"product": products.find(values["product"])}
                    values |= {column: ports.find(values[column])}
                elif column in values:
                    ports.find(values[column])

    def _settle_compartments(self) -> None:
        """Plans count a vessel's compartments from 1, so rows that have numbers go in that order."""
        first: dict[tuple[str, str], Row] = {}
        for row in self.compartments:
            values = row.values
            if "products" in values:
                values["products"] = listed_names(values["products"], self.names)
            if says_nothing(word := values.get("initial_product")) and word not in self.names:
                del values["initial_product"]
            if {"vessel", "compartment"} <= values.keys():
                key = loose(values["vessel"]), loose(values["compartment"])
                if first.setdefault(key, row) is not row:
                    self._reading.fail(row, "compartment", f"it is already in row {first[key].number}")
        if all(row.values.get("compartment", "").isdecimal() for row in self.compartments):
            self.compartments.sort(key=lambda row: int(row.values["compartment"][:100]))

    def _move_to_port(self, row: Row, port: Row) -> None:
        """What holds for the whole port may stand in any of its rows, or in all."""
        port.faulty |= row.faulty - _OF_A_TANK
        for name in row.values.keys() - _OF_A_TANK:
            if port.values.setdefault(name, value := row.values.pop(name)) != value:
                cause = f"it holds for all of {port.values['name']}, but an earlier row has another value"
                self._reading.fail(row, name, cause)

    def _hand_down_kinds(self, ports: list[Row]) -> None:
        """A port's kind is that of its tanks, unless one says otherwise."""
        for port in (port for port in ports if "kind" in port.values):
            own = [tank.values for tank in self.tanks if tank.values.get("port") == port.values.get("name")]
            if {tank.setdefault("kind", port.values["kind"]) for tank in own} == {port.values["kind"]}:
                del port.values["kind"]


def read_mixes(
    reading: Reading, table: Table, column: Column, texts: list[tuple[Row, str]], products: Sequence[str]
) -> list[tuple[Row, dict[str, Row]]]:
    """Of cells such as "diesel: 2000; petrol: 900". Each quantity gets a row, for its conversion."""
    names, listed = Names(products), []
    for row, text in texts:
        try:
            listed.append((row, listed_quantities(text, products)))
        except ValueError as error:
            reading.fail(row, column.name, str(error))
    reading.share_style(table.grid.place, [q for _, pairs in listed for _, q in pairs], table.grid.delimiter)
    mixes = []
    for row, pairs in listed:
        mix: dict[str, Row] = {}
        for product, quantity in pairs:
            own = Row(row.place, row.number, faulty=row.faulty)
            if mix.setdefault(names.find(product), own) is not own:
                reading.fail(row, column.name, f"it has {product!r:.40} twice")
            reading.convert(own, column, quantity, table)
        mixes.append((row, mix))
    return mixes
