"""Rejects a misspelt name, suggesting the right one."""

from collections.abc import Iterable
from difflib import get_close_matches


def check_names(given: Iterable[str], known: Iterable[str], what: str) -> None:
    known = sorted(known)
    for name in given:
        if name not in known:
            close = get_close_matches(str(name).lower(), known, n=1)
            advice = f"Did you mean '{close[0]}'?" if close else f"The choices are {', '.join(known)}."
            raise ValueError(f"Unknown {what} {name!r} for dwave_hybrid. {advice}")
