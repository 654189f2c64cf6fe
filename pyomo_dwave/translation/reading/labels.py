"""Chooses the CQM's labels: positions by default, names on request, and the user's own where given."""

from collections.abc import Hashable, Sequence
from string import punctuation
from typing import Any
from urllib.parse import quote

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.reading.suffixes import LABEL

# dimod stores a constraint's label in a path inside a zip file, where these cannot be read back.
_SAFE_IN_PATH = " " + "".join(sorted(set(punctuation) - set('/\\"%')))


def choose_labels(
    owners: Sequence[Any], given: dict[int, Hashable], symbolic: bool, in_path: bool = False
) -> Sequence[Hashable]:
    """One distinct label per entry. A component that owns several entries gives `name`, `name#2`, ..."""
    if not symbolic:
        return range(len(owners))

    labels: list[Hashable] = [None] * len(owners)
    taken: dict[Hashable, Any] = {}
    for position, owner in enumerate(owners):
        if id(owner) not in given:
            continue
        label = given[id(owner)]
        if in_path and "/" in str(label):
            label = quote(str(label), safe=_SAFE_IN_PATH)
        if label not in taken:
            labels[position], taken[label] = label, owner
        elif taken[label] is not owner:
            raise UnsupportedModelError(
                f"'{taken[label].name}' and '{owner.name}' share the {LABEL} {label!r}."
            )

    uses: dict[str, int] = {}
    for position, owner in enumerate(owners):
        if labels[position] is None:
            name = owner.name or "unnamed"  # a pyomo.kernel variable need not belong to a block
            label = name = quote(name, safe=_SAFE_IN_PATH) if in_path else name
            while label in taken:
                uses[name] = uses.get(name, 1) + 1
                label = f"{name}#{uses[name]}"
            labels[position], taken[label] = label, owner
    return labels
