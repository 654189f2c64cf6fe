"""Walks a model's blocks, whether it is built with `pyomo.environ` or with `pyomo.kernel`."""

from typing import Any

from pyomo.core import Block, Suffix, TraversalStrategy, Var
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.core.kernel.variable import IVariable


def is_kernel(model: Any) -> bool:
    return isinstance(model, IBlock)


def active_blocks(model: Any) -> list[Any]:
    """The model and its active blocks, each once, and after those inside it. An indexed block counts too."""
    found: dict[int, Any] = {}

    def visit(block: Any) -> None:
        if is_kernel(block):
            inside = block.components(ctype=IBlock, descend_into=False)
        elif block.is_indexed():
            inside = block.values()
        else:
            inside = block.component_objects(Block, active=True, descend_into=False)
        for child in inside:
            if child.active and id(child) not in found:
                visit(child)
        found[id(block)] = block

    visit(model)
    return list(found.values())


def variables_in(block: Any) -> list[Any]:
    if is_kernel(block):
        return list(block.components(ctype=IVariable, active=None))
    members = block.values() if block.is_indexed() else [block]
    return [variable for member in members for variable in member.component_data_objects(Var)]


def import_suffixes(model: Any) -> list[tuple[str, Any]]:
    """Each active import suffix with its own name, outermost first."""
    if is_kernel(model):
        return [(suffix.storage_key, suffix) for suffix in import_suffix_generator(model)]
    suffixes = model.component_objects(
        Suffix, active=True, descent_order=TraversalStrategy.BreadthFirstSearch
    )
    return [(suffix.local_name, suffix) for suffix in suffixes if suffix.import_enabled()]
