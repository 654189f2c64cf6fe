"""Whether something is a built MIRPBlock whose variables still have the instance's names and units."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, IndexedBlock

from pyomo_mirp.model.record import BuildRecord


def is_mirp_block(block: Any) -> bool:
    return isinstance(block, BlockData) and isinstance(getattr(block, "_record", None), BuildRecord)


def check_block(block: Any, function: str) -> None:
    if not is_mirp_block(block):
        example = f"{block.name}[index]" if isinstance(block, IndexedBlock) else "model.mirp"
        raise TypeError(f"{function} takes a MIRPBlock, such as {example}, not {type(block).__name__}")
    if is_scaled(block):
        raise scaled_error(f"be passed to {function}")


def scaling_factors(block: Any) -> Any:
    """Those that `core.scale_model` has applied to the model, or None."""
    while block is not None and not hasattr(block, "component_scaling_factor_map"):
        block = block.parent_block()
    return None if block is None else block.component_scaling_factor_map


def is_scaled(block: Any) -> bool:
    """Whether its variables have other names or other units than the instance."""
    factors = scaling_factors(block)
    return factors is not None and (
        block.component("rate") is None
        or any(factors.get(variable, 1) != 1 for variable in block.component_data_objects(pyo.Var))
    )


def scaled_error(task: str) -> ValueError:
    return ValueError(f"a MIRPBlock cannot {task} after core.scale_model; use the model that is not scaled")
