"""Files may refer to a port or vessel in any letter case, and with stray spaces."""

import unicodedata
from collections.abc import Iterable
from typing import Any

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_NO_BREAK_SPACES = dict.fromkeys(map(ord, "\xa0\u2007\u202f"), " ")


def as_typed(text: str) -> str:
    """Trimmed, with plain spaces and line ends in place of those that pasting leaves."""
    text = text if text.isascii() else text.translate(_NO_BREAK_SPACES)
    return text.strip().replace("\r\n", "\n").replace("\r", "\n")


def loose(name: str) -> str:
    """A name without its letter case, its spacing and its way of encoding accents."""
    return " ".join(unicodedata.normalize("NFKC", name.translate(INVISIBLE)).casefold().split())


class Names:
    """Finds the name that a loosely typed one stands for."""

    def __init__(self, names: Iterable[Any] = ()) -> None:
        exact = [name for name in names if isinstance(name, str)]
        self._spelling = {loose(name): name for name in reversed(exact)} | {n: n for n in exact}

    def find(self, name: str) -> str:
        """An unknown name comes back as it is, and from then on sets the spelling."""
        return self._spelling.get(name) or self._spelling.setdefault(loose(name), name)


def unify_spellings(ports: list[dict], vessels: list[dict], others: Iterable[dict]) -> None:
    """Respell, in place, every reference to a port, vessel or product as that spells its name."""
    for part in (*ports, *vessels):
        if isinstance(part.get("name"), str):
            part["name"] = part["name"].strip()
    names = dict.fromkeys(
        ("port", "start_port", "end_port", "origin", "destination"), Names(p.get("name") for p in ports)
    )
    names |= {"vessel": Names(v.get("name") for v in vessels), "kind": Names(("production", "consumption"))}
    names |= dict.fromkeys(("product", "products", "initial_product"), Names()) | {"ports": names["port"]}
    inner = [
        item
        for parts, field in ((ports, "tanks"), (vessels, "compartments"), (vessels, "dockings"))
        for part in parts
        if isinstance(part.get(field), list)
        for item in part[field]
        if isinstance(item, dict)
    ]
    for part in (*ports, *inner, *others, *vessels):  # a product is spelt as its first tank has it
        for field in part.keys() & names.keys():
            find, value = names[field].find, part[field]
            if isinstance(value, str):
                part[field] = find(value)
            elif isinstance(value, list):
                part[field] = [find(name) if isinstance(name, str) else name for name in value]
