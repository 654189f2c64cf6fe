"""Quantities by product. With one product the total is its only share, so the same rows serve both cases."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance, PortTank
from pyomo_mirp.instance.tanks import UNNAMED
from pyomo_mirp.model.builder import Builder, entries_of
from pyomo_mirp.model.network import Node


def suffixes_of(instance: Instance) -> dict[str, tuple[str, ...]]:
    """What each product adds to the end of an index: its name, or nothing if it is the only one."""
    return {product: (product,) if len(instance.products) > 1 else () for product in instance.products}


def shares_of(block: Any, name: str) -> Any:
    """The variable that has `amount` or `cargo` by product, under the indices of `suffixes_of`."""
    return block.component(f"{name}_by_product" if len(block.instance.products) > 1 else name)


def add_shares(builder: Builder, name: str, products: Iterable[tuple[tuple, Iterable[str]]]) -> None:
    """Add `{name}_by_product`, given the products for each index of the total.

    total = sum over products of its shares
    """
    totals = entries_of(builder.block.component(name))
    if builder.instance.products == (UNNAMED,):
        return
    indices = {index: [(*index, product) for product in own] for index, own in products}
    if len(builder.instance.products) == 1:  # for the user's rules
        builder.expressions(f"{name}_by_product", {key: totals[index] for index, (key,) in indices.items()})
        return
    shares = builder.variables(f"{name}_by_product", [key for keys in indices.values() for key in keys])
    rows = builder.rows(f"{name}_total")
    for index, keys in indices.items():
        rows[index] = totals[index] == pyo.quicksum([shares[key] for key in keys])


def transfers(block: Any, instance: Instance) -> Iterator[tuple[Node, PortTank, Any]]:
    """The variable for what a vessel moves into or out of each tank, at each node."""
    suffixes = suffixes_of(instance)
    tanks = {(tank.port, suffixes[tank.product]): tank for tank in instance.tanks}
    for key, moved in entries_of(shares_of(block, "amount")).items():
        yield key[:3], tanks[key[1], key[3:]], moved
