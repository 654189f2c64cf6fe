"""Which format version a record needs.

A file takes the lowest version that can hold it, and only that version's fields. So an older release opens
whatever it would understand, and refuses the rest. To add a field, give it a default that means what older
files meant, mark it `Annotated[..., Since(n)]`, and raise INSTANCE_VERSION or PLAN_VERSION to n.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

from pyomo_mirp.instance.fields import Record


@dataclass(frozen=True)
class Since:
    """The format version that brought a field, or that brought these `values` of an older field."""

    version: int
    values: tuple[Any, ...] = ()


def version_of(record: Record) -> int:
    """The lowest format version that can hold a record and its parts."""
    version = 1
    for name, since, default in _marks(type(record)):
        value = getattr(record, name)
        if value in since.values if since.values else value != default:
            version = max(version, since.version)
    for name in _marked_parts(type(record)):
        version = max([version, *(version_of(part) for _, part in _records_in(getattr(record, name)))])
    return version


def dump(record: Record, version: int, *, exclude_none: bool = False) -> dict[str, Any]:
    """The record as JSON's types, without the fields that came after `version`."""
    data = record.model_dump(mode="json", exclude_none=exclude_none)
    _drop_newer(record, data, version)
    return data


def has_field(kind: type[Record], path: Sequence[str], version: int) -> bool:
    """False if the field at this path, such as ("spot_market", "price"), came after `version`."""
    name, *within = path
    if any(name == n and not since.values and since.version > version for n, since, _ in _marks(kind)):
        return False
    inner = _kinds_in(kind.model_fields[name].annotation) if within else ()
    return all(has_field(part, within, version) for part in inner)


def _drop_newer(record: Record, data: dict[str, Any], version: int) -> None:
    for name, _, _ in _marks(type(record)):
        if not has_field(type(record), [name], version):
            data.pop(name, None)
    for name in data.keys() & _marked_parts(type(record)):
        for path, part in _records_in(getattr(record, name)):
            inner = data[name]
            for step in path:
                inner = inner[step]
            _drop_newer(part, inner, version)


@cache
def _marks(kind: type[Record]) -> list[tuple[str, Since, Any]]:
    fields = kind.model_fields.items()
    return [
        (name, m, field.default) for name, field in fields for m in field.metadata if isinstance(m, Since)
    ]


@cache
def _marked_parts(kind: type[Record]) -> list[str]:
    """The fields that hold records with a mark somewhere in them. The others need no visit."""
    return [
        name
        for name, field in kind.model_fields.items()
        if any(_marks(part) or _marked_parts(part) for part in _kinds_in(field.annotation))
    ]


def _kinds_in(annotation: Any) -> Iterator[type[Record]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _kinds_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, Record):
        yield annotation


def _records_in(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Record]]:
    if isinstance(value, Record):
        yield path, value
    elif isinstance(value, dict | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _records_in(item, (*path, key))
