"""What a formulation has written into a block, so that it can be told from what the user did since."""

from dataclasses import dataclass, field
from typing import Any

from pyomo.core.expr.numvalue import is_constant, value

from pyomo_mirp.model.network import Network

Limits = tuple[float | None, float | None]


class Networks(list[Network]):
    """Never changed once found, so clones share them. A pickle leaves them out, and they are found again."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "Networks":
        return self

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Networks, ()


@dataclass
class Written:
    """The rows and named expressions that one step wrote, and the expression that it gave to each."""

    entries: list[Any] = field(default_factory=list)
    expressions: list[Any] = field(default_factory=list)

    def first_edited(self) -> Any:
        """An entry that someone else has rewritten or deleted since, or None."""
        for entry, expression in zip(self.entries, self.expressions, strict=True):
            if not _is_same(entry.expr, expression) or entry.parent_component() is None:
                return entry
        return None


def _is_same(one: Any, other: Any) -> bool:
    """A constant, such as a sum with no terms, keeps only its value in a copy."""
    return one is other or (is_constant(one) and is_constant(other) and value(one) == value(other))


@dataclass
class BuildRecord:
    bounds_as_rows: bool = False
    """Whether each inequality sign is a row of its own, as the paper counts them."""
    names: list[str] = field(default_factory=list)
    """Of the components that the formulation added."""
    networks: Networks = field(default_factory=Networks)
    written: dict[str, Written] = field(default_factory=dict)
    """By the name of the step."""
    limits: dict[str, dict[Any, Limits]] = field(default_factory=dict)
    """The instance's limits, by the name and index of the variable."""
    tighter: dict[tuple[str, Any, int], tuple[Any, Any]] = field(default_factory=dict)
    """By name, index and side: the user's own bound, and the bound that was made of it and the limit."""
    idle: dict[str, set[Any]] = field(default_factory=dict)
    """The variables that an update left with no job. They stay at 0, since the user's rows may hold them."""
    deactivated: set[tuple[str, Any]] = field(default_factory=set)
    """Rows that the user had deactivated when an update removed them."""
    unfinished: set[str] = field(default_factory=set)
    """The changes of an update that was interrupted, which the next one must write too."""
