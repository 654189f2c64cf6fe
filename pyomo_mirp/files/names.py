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
    """Respell, in place, every reference to a port or vessel as that port or vessel spells its name."""
    for part in (*ports, *vessels):
        if isinstance(part.get("name"), str):
            part["name"] = part["name"].strip()
    names = dict.fromkeys(
        ("port", "start_port", "end_port", "origin", "destination"), Names(p.get("name") for p in ports)
    )
    names |= {"vessel": Names(v.get("name") for v in vessels), "kind": Names(("production", "consumption"))}
    lists = (vessel["dockings"] for vessel in vessels if isinstance(vessel.get("dockings"), list))
    dockings = [docking for listed in lists for docking in listed if isinstance(docking, dict)]
    for part in (*ports, *vessels, *dockings, *others):
        for field in part.keys() & names.keys():
            if isinstance(part[field], str):
                part[field] = names[field].find(part[field])
