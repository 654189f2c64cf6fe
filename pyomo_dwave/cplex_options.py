"""Sets CPLEX's parameters from options as they are spelt for its executable."""

import re
from collections.abc import Mapping
from typing import Any

_SHORT_NAMES = {
    "mipgap": "mip tolerances mipgap",
    "absgap": "mip tolerances absmipgap",
    "absmipgap": "mip tolerances absmipgap",
    "time limit": "timelimit",
}
_SWITCHES = {"y": 1, "yes": 1, "on": 1, "true": 1, "n": 0, "no": 0, "off": 0, "false": 0}


def set_parameters(parameters: Any, options: Mapping[str, Any]) -> None:
    """As the executable's `set` command does: words may be cut short, and values may be text."""
    for name, value in options.items():
        if value is None:
            continue
        try:
            _set(parameters, name, value)
        except ValueError as error:
            raise ValueError(f"The CPLEX option {name!r} cannot be set: {error}.") from None


def _set(node: Any, name: str, value: Any) -> None:
    from cplex.exceptions import CplexError

    spaced = re.sub(r"^(cpxparam|parameters) ", "", re.sub(r"[\s_.]+", " ", name.lower()).strip())
    words = _SHORT_NAMES.get(spaced, spaced).split()
    while members := _members(node):
        if not words and isinstance(value, str) and " " in value.strip():  # as in {"mip": "display 2"}
            word, value = value.split(maxsplit=1)
            words = [word.lower()]
        if not words:
            raise ValueError(f"it is a group of {', '.join(members)}")
        word = words.pop(0)
        if word == "all" and "gomory" in members:  # the executable's `mip cuts all`
            for member in members.values():
                member.set(min(_convert(member, value), member.max()))
            return
        node = members[_complete(word, list(members))]
    if words:
        raise ValueError(f"{' '.join(words)!r} follows a complete name")
    try:
        node.set(_convert(node, value))
    except CplexError:
        raise ValueError(f"{value!r} is not a value for it. CPLEX says: {node.help()}") from None


def _members(node: Any) -> dict[str, Any]:
    """The parameters and groups in a group; nothing for a parameter."""
    if not hasattr(node, "get_changed"):
        return {}
    return {
        name: member for name, member in vars(node).items() if name[0] != "_" and hasattr(member, "reset")
    }


def _complete(word: str, names: list[str]) -> str:
    matches = [word] if word in names else [name for name in names if name.startswith(word)]
    if len(matches) != 1:
        fault = "could be any" if matches else "is none"
        raise ValueError(f"{word!r} {fault} of {', '.join(matches or names)}")
    return matches[0]


def _convert(parameter: Any, value: Any) -> Any:
    if parameter.type() is str:
        return str(value)
    if isinstance(value, str):
        word = value.strip().lower()
        constant = getattr(getattr(parameter, "values", None), word, None)
        value = constant if isinstance(constant, int) else _SWITCHES.get(word, word)
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{value!r} is not a value for it. CPLEX says: {parameter.help()}") from None
    if number >= 1e20:  # no limit
        return parameter.max()
    return int(number) if parameter.type() is int and number.is_integer() else number
