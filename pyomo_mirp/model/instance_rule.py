"""The rule of a block whose instances come from the user's own rule."""

import pickle
from copy import deepcopy
from types import FunctionType
from typing import Any

from pyomo_mirp.instance import Instance


class InstanceRule:
    """Builds each member from the instance that the user's rule returns for it.

    Without a formulation it is the rule of a plain Block that returns MIRPBlocks, and only passes them on.
    """

    def __init__(self, rule: Any, formulation: str | None) -> None:
        self._rule, self._formulation = rule, formulation

    def __call__(self, block: Any, index: Any) -> Any:
        if self._rule is None:
            raise ValueError(f"cannot build {block.name}: its rule, such as a lambda, could not be pickled")
        instance = self._rule(block, index)
        if self._formulation is None or (instance is not block and hasattr(instance, "own_components")):
            return instance
        if not isinstance(instance, Instance):
            raise TypeError(
                f"the rule for {block.name} must return an Instance, not {type(instance).__name__}"
            )
        block._build(instance, self._formulation)
        return None

    def __deepcopy__(self, memo: dict[int, Any]) -> "InstanceRule":
        return InstanceRule(deepcopy(self._rule, memo), self._formulation)

    def __reduce__(self) -> tuple[Any, ...]:
        """Members that are built need no rule, so a lambda must not keep the model from being pickled."""
        function = getattr(self._rule, "_fcn", None)
        try:
            # Only plain functions are tried: any other callable may lead back to the model.
            if isinstance(function, FunctionType):
                pickle.dumps(function)
        except (pickle.PicklingError, AttributeError):
            return InstanceRule, (None, self._formulation)
        return InstanceRule, (None, self._formulation), vars(self)
