"""A job's label: the user's name for it, then a tag such as `[pyomo-dwave/1 FINGERPRINT NONCE]`.

The nonce makes the label unique, so that a job can be found after a lost reply. The fingerprint ties the
job to its model. Leap keeps labels for up to a year, so every version of the tag must stay readable.
"""

import re
import secrets

from pyomo_dwave.errors import LeapError

_VERSION = 1
_LONGEST_NAME = 960  # Leap allows 1,024 characters, with the tag


def check_name(name: str) -> None:
    is_encodable = name.encode("cp1252", errors="ignore").decode("cp1252") == name
    if not is_encodable or not 1 <= len(name) <= _LONGEST_NAME:
        raise ValueError(f"A label on Leap must have 1 to {_LONGEST_NAME} characters, all from Windows-1252.")


def make_label(name: str | None, fingerprint: str) -> str:
    return f"{name or 'Pyomo model'} {make_tag(fingerprint)}"


def make_tag(fingerprint: str) -> str:
    return f"[pyomo-dwave/{_VERSION} {fingerprint} {secrets.token_hex(6)}]"


def read_fingerprint(label: str | None) -> str | None:
    """None if the job was submitted some other way, or renamed."""
    tag = re.search(r"\[pyomo-dwave/(\d+) (\w*)[^\[]*\]$", label or "")
    if tag is None:
        return None
    if int(tag[1]) > _VERSION:
        raise LeapError("The job was submitted by a newer version of pyomo-dwave. Upgrade to load it.")
    return tag[2]


def another_model(reason: str) -> LeapError:
    return LeapError(f"The job belongs to another model: {reason}. Nothing was loaded.")
