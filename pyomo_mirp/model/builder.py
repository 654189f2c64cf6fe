"""What the parts of a formulation share while they fill a block."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance
from pyomo_mirp.model.network import Node, build_network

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


class Builder:
    """Adds components without rules, so that the block can be pickled.

    With `bounds_as_rows`, each inequality sign is a row of its own, as the paper counts them.
    """

    def __init__(self, block: Any, instance: Instance, bounds_as_rows: bool = False) -> None:
        self.block = block
        self.instance = instance
        self.bounds_as_rows = bounds_as_rows
        self.ports = {port.name: port for port in instance.ports}
        self.networks = []
        for vessel in instance.vessels:
            checkpoint()
            self.networks.append(build_network(instance, vessel))
        self.arcs = [arc for network in self.networks for arc in network.arcs]
        self.reachable = [node for network in self.networks for node in network.nodes]

    def add_index_sets(self, nodes: list[Node] | None = None) -> None:
        """Add `arcs`, and `nodes`: by default those that the vessels can reach."""
        self.block.nodes = pyo.Set(dimen=3, initialize=self.reachable if nodes is None else nodes)
        self.block.arcs = pyo.Set(dimen=4, initialize=[arc.key for arc in self.arcs])

    def rows(self, name: str) -> Any:
        """The family of constraints with this name, to be filled by index."""
        checkpoint()
        if self.block.component(name) is None:
            self.block.add_component(name, pyo.Constraint(pyo.Any))
        return self.block.component(name)

    def variables(self, name: str, index: Any, domain: Any = pyo.NonNegativeReals) -> Any:
        checkpoint()
        self.block.add_component(name, pyo.Var(index, domain=domain))
        return self.block.component(name)

    def bounded_variables(self, name: str, bounds: Mapping[Any, tuple[float, float]]) -> Any:
        variable = self.variables(name, list(bounds))
        for index, (lower, upper) in bounds.items():
            if self.bounds_as_rows:
                self.rows(f"{name}_lower")[index] = variable[index] >= lower
                self.rows(f"{name}_upper")[index] = variable[index] <= upper
            else:
                variable[index].bounds = (lower, upper)
        return variable

    def expressions(self, name: str, expressions: Mapping[Any, Any]) -> None:
        self.block.add_component(name, pyo.Expression(list(expressions), initialize=expressions))


def weighted_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of weight * term, without the terms of weight 0."""
    return pyo.quicksum(weight * term for weight, term in terms if weight)
