"""Writes a formulation into a block, for the first time or again with new numbers.

A formulation is a list of steps. Each names the fields of the instance that it `reads`, and an update runs
again just those whose fields have changed. So the rows hold plain numbers, and no equation is written twice.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from pyomo_mirp.instance import Instance, value_at
from pyomo_mirp.model.limits import move_limits
from pyomo_mirp.model.network import ArcKey, build_network
from pyomo_mirp.model.record import BuildRecord, Limits, Networks, Written

Step = Callable[["Builder"], None]

MOST_ABOARD = ("Vessel.capacity", "Vessel.empty_draft", "Vessel.full_draft", "Port.max_draft")
"""The fields that `Vessel.most_aboard` reads."""
REWARD_TERMS = (
    *("Instance.end_reward", "Voyage.cost", "Vessel.capacity"),
    *("Tank.price", "Port.berth_fee", "Port.max_amount"),
)
"""The fields that `reward_terms` reads."""
FIRST_CARGO = ("Vessel.initial_cargo", "Vessel.initial_mix", "Vessel.compartments")
"""The fields that `Instance.initial_cargo` reads."""

_checkpoint: ContextVar[Callable[[], None] | None] = ContextVar("checkpoint", default=None)


@contextmanager
def checkpoints(check: Callable[[], None] | None) -> Iterator[None]:
    """Have `check` called between the steps of any build, so that it can end a long one by raising."""
    token = _checkpoint.set(check)
    try:
        yield
    finally:
        _checkpoint.reset(token)


def checkpoint() -> None:
    if (check := _checkpoint.get()) is not None:
        check()


def reads(*fields: str) -> Callable[[Step], Step]:
    """Mark a step as one that an update runs again when any of these, such as "Tank.price", changes.

    A step without the mark reads only the block's shape. A field that no step reads cannot be updated.
    """

    def mark(step: Step) -> Step:
        vars(step)["fields"] = frozenset(fields)
        return step

    return mark


def fields_of(step: Step) -> frozenset[str]:
    return vars(step).get("fields", frozenset())


class Builder:
    """Adds components without rules, so that the block can be pickled, or rewrites those that are there."""

    def __init__(self, block: Any, instance: Instance) -> None:
        self.block = block
        self.instance = instance = instance.extended
        self.record: BuildRecord = block._record
        self.ports = {port.name: port for port in instance.ports}
        self.replaced_bounds: list[Any] = []
        """The variables whose bounds the user had loosened, and which now have a new limit instead."""
        self._written = Written()
        if not self.record.networks:
            networks = Networks()
            for vessel in instance.vessels:
                checkpoint()
                networks.append(build_network(instance, vessel))
            self.record.networks = networks
        self.networks = [
            network.with_numbers_of(instance, vessel)
            for network, vessel in zip(self.record.networks, instance.vessels, strict=True)
        ]

    @cached_property
    def empty_savings(self) -> dict[ArcKey, float]:
        """What a vessel saves on each arc on which sailing empty is a choice that pays."""
        savings = {}
        for network in self.networks:
            if discount := network.vessel.empty_discount:
                legs = self.instance.legs(network.vessel)
                for arc in network.arcs:
                    if arc.to_load and arc.due_full is None:
                        _, origin, period, destination = arc.key
                        if cost := value_at(legs[origin, destination].cost, period):
                            savings[arc.key] = cost * discount
        return savings

    def run(self, steps: Sequence[Step]) -> None:
        """Run the steps. Rows that one wrote the last time, and does not write now, are removed."""
        for step in steps:
            checkpoint()
            before, self._written = self.record.written.get(step.__name__), Written()
            try:
                step(self)
            except BaseException:
                if before:  # so that the next update does not take these rows for the user's
                    entries = list({id(e): e for e in before.entries + self._written.entries}.values())
                    self.record.written[step.__name__] = Written(entries, [e.expr for e in entries])
                raise
            if fields_of(step):
                self.record.written[step.__name__] = self._written
            if before:
                kept = set(map(id, self._written.entries))
                for row in [row for row in before.entries if id(row) not in kept]:
                    family = row.parent_component()
                    if not row.active:
                        self.record.deactivated.add((family.local_name, row.index()))
                    del family[row.index()]

    def add(self, name: str, component: Any) -> Any:
        checkpoint()
        self.block.add_component(name, component)
        self.record.names.append(name)
        return component

    def rows(self, name: str) -> "_Rows":
        """The family of constraints with this name, to be filled by index."""
        checkpoint()
        family = self._own(name)
        if family is None:
            family = self.add(name, pyo.Constraint(pyo.Any))
        return _Rows(family, self._written, self.record.deactivated)

    def variables(self, name: str, index: Any, domain: Any = pyo.NonNegativeReals) -> Any:
        """When it is called again, new indices are added, and those that are left out become idle."""
        variable = self._own(name)
        if variable is None:
            return self.add(name, pyo.Var(index, domain=domain))
        wanted, was_idle = set(index), self.record.idle.get(name, set())
        idle = {key for key in variable if key not in wanted}
        has_values = next(iter(self.block.port_inventory.values())).value is not None
        for key in [key for key in index if key not in entries_of(variable)]:
            variable.index_set().add(key)
            variable[key].value = 0 if has_values else None
        self.limit(name, dict.fromkeys(was_idle - idle, (None, None)) | dict.fromkeys(idle, (None, 0)))
        for key in idle:
            if variable[key].value and not variable[key].fixed:
                variable[key].value = 0
        self.record.idle[name] = idle
        return variable

    def limit(self, name: str, limits: Mapping[Any, Limits], by_rows: bool = False) -> None:
        """Bound the variables, or with `by_rows` only note the limits that rows put on them."""
        self.replaced_bounds += move_limits(self.record, self.block.component(name), limits, by_rows)

    def bounded_variables(self, name: str, limits: Mapping[Any, tuple[float, float]]) -> Any:
        """Their indices are part of the block's shape."""
        variable = self._own(name)
        if variable is None:
            variable = self.variables(name, list(limits))
        if self.record.bounds_as_rows and limits:
            lower_rows, upper_rows = self.rows(f"{name}_lower"), self.rows(f"{name}_upper")
            for index, (lower, upper) in limits.items():
                entry = variable[index]
                lower_rows[index] = entry >= lower
                upper_rows[index] = entry <= upper
        self.limit(name, limits, self.record.bounds_as_rows)
        return variable

    def money(self, part: str, payments: Iterable[tuple[int, float, Any]]) -> None:
        """A part of profit, from each period, weight and term. That of a look-ahead is kept apart."""
        firm, payments = self.instance.firm_periods, list(payments)
        self.expression(part, weighted_sum(payment[1:] for payment in payments if payment[0] <= firm))
        if firm < self.instance.periods:
            later = weighted_sum(payment[1:] for payment in payments if payment[0] > firm)
            self.expression("provisional_parts", later, part)

    def expression(self, name: str, expression: Any, index: str | None = None) -> None:
        family = self._own(name)
        if family is None:
            family = self.add(name, pyo.Expression(expr=0) if index is None else pyo.Expression(pyo.Any))
        family[index] = expression
        self._written.entries.append(family[index])
        self._written.expressions.append(family[index].expr)

    def expressions(self, name: str, expressions: Mapping[Any, Any]) -> None:
        self.add(name, pyo.Expression(list(expressions), initialize=expressions))

    def _own(self, name: str) -> Any:
        return self.block.component(name) if name in self.record.names else None


class _Rows:
    """Writes the rows of one family. One that is there keeps its identity, and stays active or not."""

    def __init__(self, family: Any, written: Written, deactivated: set[tuple[str, Any]]) -> None:
        self._family, self._rows, self._deactivated = family, entries_of(family), deactivated
        self._entries, self._expressions = written.entries, written.expressions
        self._all_active = family.active and not deactivated

    def __setitem__(self, index: Any, relation: Any) -> None:
        row = self._rows.get(index)
        if row is None:
            row = self._family.add(index, relation)
            if not self._all_active:
                key = (self._family.local_name, index)
                if key in self._deactivated or not self._family.active:
                    self._deactivated.discard(key)
                    row.deactivate()
        else:
            row.set_value(relation)
        self._entries.append(row)
        self._expressions.append(relation)


def entries_of(component: Any) -> dict[Any, Any]:
    """An indexed component's entries as a plain dict, to be read only. It is several times as quick."""
    return component._data


def weighted_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of weight * term, without the terms of weight 0."""
    kept = [term for term in terms if term[0]]
    if kept and all(term.is_variable_type() for _, term in kept):
        return LinearExpression([term[1] if term[0] == 1 else MonomialTermExpression(term) for term in kept])
    return pyo.quicksum(weight * term for weight, term in kept)
