"""An instance with the limits or the prices of a user's model in place of its own."""

from collections.abc import Iterable
from typing import Any

from pyomo_mirp.instance import Instance, PortTank
from pyomo_mirp.instance.look_ahead import ExtendedInstance


class _Restated(ExtendedInstance):
    """Its tanks are given, since a port has no fields for a hard floor under a soft one, or for steering."""

    given_tanks: tuple[PortTank, ...]

    def _list_tanks(self) -> list[PortTank]:
        return list(self.given_tanks)


def restated(extended: Instance, tanks: Iterable[PortTank], **changes: Any) -> Instance:
    """Only the vessels' duties are checked: a cost may be negative, and a capacity below the first stock."""
    own = {"last_firm_period": extended.firm_periods, "given_tanks": tuple(tanks)}
    return _Restated.model_construct(None, **dict(extended) | changes | own)
