"""What is wrong with a file, all of it at once."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError

from pyomo_mirp.atomic import PathLike
from pyomo_mirp.instance.fields import Fault

MAX_FAULTS_SHOWN = 100

_WORDING = {
    "missing": "a value is needed",
    "extra_forbidden": "there is no such field",
    "int_from_float": "must be a whole number",
    "tuple_type": "must be a list",
    "model_type": "must be an object",
}


class FileFormatError(ValueError):
    """A file cannot be read. `faults` has one line for each fault, with its place in the file."""

    def __init__(self, path: PathLike, faults: str | Iterable[str]) -> None:
        self.path = str(path)
        self.faults = [faults] if isinstance(faults, str) else list(dict.fromkeys(faults))
        super().__init__(self.path, self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return f"{self.path}: {self.faults[0]}"
        lines = self.faults[:MAX_FAULTS_SHOWN]
        if len(self.faults) > len(lines):
            lines.append(f"and {len(self.faults) - len(lines):,} more")
        return "\n  ".join([f"{self.path} has {len(self.faults):,} faults:", *lines])


def suggestion(given: str, known: Iterable[str]) -> str:
    """A clause to end a message about an unknown name; empty if no known name is close."""
    close = get_close_matches(given[:200], list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def version_fault(version: object, current: int) -> str | None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1:
        return f"the format version must be a whole number from 1, not {version!r:.40}"
    if version > current:
        return f"it has format version {version}, and this release reads up to {current}; upgrade pyomo-dwave"
    return None


def faults_of(error: ValidationError) -> list[Fault]:
    faults = []
    for fault in error.errors(include_url=False):
        cause = _WORDING.get(fault["type"], fault["msg"]).replace("Input should", "must", 1)
        if cause.startswith("must") and fault["type"] != "invalid":
            cause += f", not {fault['input']!r:.40}"
        faults.append((fault["loc"], cause))
    return faults
