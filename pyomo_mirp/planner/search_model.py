"""The flow model as the planner searches it: compiled once, with rows and columns placed in the network."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC
from scipy import sparse

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.model import build_model
from pyomo_mirp.model.builder import Builder, checkpoints
from pyomo_mirp.plan import Plan, Stop, evaluate_plan
from pyomo_mirp.planner.dominance import add_dominance
from pyomo_mirp.planner.program import TOLERANCE, Mask, Program, Vector, compile_model

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Places:
    """Where each row or column belongs. Vessels, ports and periods count from 0; -1 means none."""

    family: NDArray[np.str_]
    vessel: Indices
    port: Indices
    period: Indices
    destination: Indices
    twin: Indices
    """Equal for those that differ only in which of several like vessels they belong to."""


class SearchModel:
    """The flow model with dominance rows, and with `relief` columns that let a port break its limits at a
    price, so that a search can start from a plan that is not yet valid.

    A node is a flat index into an array of `shape`: vessels by ports by periods.
    """

    def __init__(self, instance: Instance, checkpoint: Callable[[], None] = lambda: None) -> None:
        self.instance = instance
        self.shape = (len(instance.vessels), len(instance.ports), instance.periods)
        self.vessel_index = {vessel.name: index for index, vessel in enumerate(instance.vessels)}
        self.port_index = {port.name: index for index, port in enumerate(instance.ports)}
        with PauseGC(), checkpoints(checkpoint):
            self.model = build_model(instance)
            block = self.model.mirp
            # `cargo` is there for users' rules; the arcs carry the same information.
            block.del_component("cargo_balance")
            block.del_component("cargo")
            add_dominance(Builder(block, instance))
            _add_relief(block)
            self.program, self.variables, rows = compile_model(self.model, checkpoint)
            self._describe_fleet()
            self.columns, self.rows = self._places(self.variables), self._places(rows)
        columns = self.columns
        self.relief = columns.family == "relief"
        self.berths = columns.family == "at_berth"
        self.sails = columns.family == "sails"
        self.finishes = columns.family == "finishes"
        self.on_vessel = columns.vessel >= 0
        # Columns of ports get the one node past the end.
        no_node = int(np.prod(self.shape))
        node = (columns.vessel * self.shape[1] + columns.port) * self.shape[2] + columns.period
        self.tail = np.where(self.on_vessel, node, no_node)
        self.reachable = np.zeros(self.shape, dtype=bool)
        self.reachable.flat[self.tail[self.berths]] = True
        self.head = self.tail.copy()
        arcs = columns.destination >= 0
        vessel, origin, destination = columns.vessel[arcs], columns.port[arcs], columns.destination[arcs]
        self.head[arcs] += (destination - origin) * self.shape[2] + self.travel_time[
            vessel, origin, destination
        ]

    def strict(self) -> Program:
        """The program whose solutions are valid plans."""
        return replace(self.program, upper=np.where(self.relief, 0.0, self.program.upper))

    def elastic(self, weights: Vector | float = 1.0) -> Program:
        """The program in which relief costs more than any cargo earns, and a little more early than late."""
        lateness = self.columns.period / self.instance.periods
        penalty = weights * self.unit_value * 10 * (1.05 - 0.05 * lateness)
        program = replace(self.program, gain=np.where(self.relief, -penalty, self.program.gain))
        # The rounding rows take the ports' limits for granted.
        rows = ~np.char.startswith(self.rows.family, "rounded_")
        return replace(
            program,
            row_lower=np.where(rows, program.row_lower, -np.inf),
            row_upper=np.where(rows, program.row_upper, np.inf),
        )

    def is_valid(self, values: Vector) -> bool:
        return bool(values[self.relief].sum() <= 10 * TOLERANCE)

    def visited(self, values: Vector) -> Mask:
        """The nodes on the vessels' routes."""
        nodes = np.zeros(self.shape, dtype=bool)
        nodes.flat[self.tail[(self.sails | self.finishes) & (values > 0.5)]] = True
        return nodes

    def berths_of(self, plan: Plan) -> Mask | None:
        """The columns of the berths that a plan uses; None if it uses none that this instance has."""
        nodes = np.zeros(self.shape, dtype=bool)
        for vessel, route in plan.routes.items():
            for stop in route:
                known = vessel in self.vessel_index and stop.port in self.port_index
                if known and stop.amount and 1 <= stop.period <= self.shape[2]:
                    nodes[self.vessel_index[vessel], self.port_index[stop.port], stop.period - 1] = True
        columns = self.berths & np.append(nodes.ravel(), False)[self.tail]
        return columns if columns.any() else None

    def merged(
        self, program: Program, columns: Mask, rows: Mask, alike: tuple[Mask, Mask]
    ) -> tuple[Program, Indices]:
        """A relaxation in which like vessels pool their cargo: twins marked in `alike` are added up.

        `program` has the marked `columns` and `rows` of the whole. The result's LP is about as tight and far
        easier, being smaller and free of symmetry. Also returns the new column of each column.
        """
        column_sums, new_column = _sums(self.columns.twin[columns], alike[0])
        row_sums, _ = _sums(self.rows.twin[rows], alike[1])
        means = sparse.diags_array(1 / column_sums.sum(axis=1)) @ column_sums
        merged = Program(
            gain=means @ program.gain,
            offset=program.offset,
            matrix=sparse.csr_array(row_sums @ program.matrix @ means.T),
            row_lower=row_sums @ program.row_lower,
            row_upper=row_sums @ program.row_upper,
            lower=column_sums @ program.lower,
            upper=column_sums @ program.upper,
            integer=column_sums @ program.integer > 0,
        )
        return merged, new_column

    def plan(self, values: Vector) -> Plan:
        """The plan that a solution stands for. One that needs relief gets no rates, so that checking it
        shows where it fails."""
        instance, columns = self.instance, self.columns
        values = np.maximum(0.0, np.round(values, 9))
        amounts = np.zeros(self.shape)
        amounts.flat[self.tail[columns.family == "amount"]] = values[columns.family == "amount"]
        amounts.flat[self.tail[self.berths & (values < 0.5)]] = 0.0
        visited = self.visited(values)

        def by_port(family: str) -> dict[str, tuple[float, ...]]:
            series = {
                p: values[(columns.family == family) & (columns.port == i)]
                for p, i in self.port_index.items()
            }
            return {port: tuple(numbers.tolist()) for port, numbers in series.items() if len(numbers)}

        routes = {
            name: tuple(
                Stop(port=instance.ports[port].name, period=period + 1, amount=amounts[index, port, period])
                for period, port in np.argwhere(visited[index].T).tolist()
            )
            for name, index in self.vessel_index.items()
        }
        rates = by_port("rate") if self.is_valid(values) else {}
        plan = Plan(instance=instance.name, routes=routes, rates=rates, spot=by_port("spot"))
        evaluation = evaluate_plan(instance, plan)
        return plan.replace(profit=evaluation.profit, parts=evaluation.parts)

    def _describe_fleet(self) -> None:
        instance = self.instance
        self.travel_time = np.zeros((self.shape[0], self.shape[1], self.shape[1]), dtype=np.int64)
        kinds: dict[Any, int] = {}
        self.vessel_kind = []
        # A rough value of one unit of product, to which the price of relief is scaled.
        hauling = 0.0
        for index, vessel in enumerate(instance.vessels):
            legs = instance.legs(vessel)
            for (origin, destination), leg in legs.items():
                self.travel_time[index, self.port_index[origin], self.port_index[destination]] = leg.time
                hauling = max(hauling, 2 * max(values_of(leg.cost)) / vessel.capacity)
            sailing = frozenset((key, leg.time, leg.cost) for key, leg in legs.items())
            terms = reward_terms(instance, vessel)
            markets = terms and tuple(port.name for port in terms.markets)
            kind = (vessel.capacity, vessel.empty_discount, vessel.early_finish_reward, sailing, markets)
            self.vessel_kind.append(kinds.setdefault(kind, len(kinds)))
        self.longest_voyage = int(self.travel_time[self.travel_time < instance.periods].max(initial=1))
        smallest = min((vessel.capacity for vessel in instance.vessels), default=1.0)
        handling = max(
            max(map(abs, values_of(port.price)))
            + (max(values_of(port.berth_fee)) + max(values_of(port.call_fee))) / smallest
            for port in instance.ports
        )
        self.unit_value = hauling + handling or 1.0

    def _places(self, components: list[Any]) -> Places:
        families, table, twins = [], [], dict[Any, int]()
        vessel_index, port_index, vessels = self.vessel_index, self.port_index, self.instance.vessels
        last = self.instance.periods
        for component in components:
            family, key = component.parent_component().local_name, component.index()
            twin = key
            if family in _BY_VESSEL:
                vessel = vessels[vessel_index[key]]
                place = (
                    vessel_index[key],
                    port_index[vessel.start_port],
                    min(vessel.start_period, last) - 1,
                    -1,
                )
            elif not isinstance(key, tuple):
                # A total over the horizon.
                place = (-1, port_index[key], -1 if family == "spot_total" else last - 1, -1)
            elif isinstance(key[1], int):
                place = (-1, port_index[key[0]], key[1] - 1, -1)
            else:
                is_arc = len(key) == 4 and family != "reward_rows"
                place = (
                    vessel_index[key[0]],
                    port_index[key[1]],
                    key[2] - 1,
                    port_index[key[3]] if is_arc else -1,
                )
                twin = (self.vessel_kind[place[0]], *key[1:])
            families.append(family)
            table.append((*place, twins.setdefault((family, twin), len(twins))))
        return Places(np.array(families), *np.array(table, dtype=np.int64).T.copy())


_BY_VESSEL = ("used", "vessel_required", "starts_too_late")


def _add_relief(block: Any) -> None:
    directions = (1, -1)
    block.relief = pyo.Var(block.ports, block.periods, directions, domain=pyo.NonNegativeReals)
    for (port, period), row in block.port_balance.items():
        inventory, balance = row.expr.args
        row.set_value(inventory == balance + block.relief[port, period, 1] - block.relief[port, period, -1])


def _sums(twin: Indices, alike: Mask) -> tuple[sparse.csr_array, Indices]:
    count = len(twin)
    groups, group = np.unique(np.where(alike, twin, -1 - np.arange(count)), return_inverse=True)
    return sparse.csr_array((np.ones(count), (group, np.arange(count))), shape=(len(groups), count)), group
