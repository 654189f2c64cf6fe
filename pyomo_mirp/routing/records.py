"""Record arrays that both numba and mypy understand.

A record's class is never instantiated. Its annotations give NumPy the layout, and mypy the fields.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

Real = Annotated[float, np.float64]
Whole = Annotated[int, np.int64]
Short = Annotated[int, np.int16]
Index = Annotated[int, np.uint16]
"""Unsigned, which spares each look-up a test for negative indices."""
Flag = Annotated[bool, np.bool_]

_CACHE_LINE_BYTES = 128


class _Array(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...


class Table(_Array, Protocol[T]):
    """An array of one dimension. A field's name gives that field of all records."""

    def __iter__(self) -> Iterator[T]: ...
    def __setitem__(self, index: int | slice | str, value: Any) -> None: ...
    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> "Table[T]": ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...
    def copy(self) -> "Table[T]": ...


class Grid(_Array, Protocol[T]):
    """An array of two dimensions."""

    def __iter__(self) -> Iterator[Table[T]]: ...
    def __setitem__(self, index: tuple[int, int | slice] | str, value: Any) -> None: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> T: ...
    @overload
    def __getitem__(self, index: int | tuple[int, slice]) -> Table[T]: ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...


class Cube(_Array, Protocol[T]):
    """An array of three dimensions."""

    def __setitem__(self, index: tuple[int, int, int] | str, value: Any) -> None: ...
    @overload
    def __getitem__(self, index: tuple[int, int, int]) -> T: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> Table[T]: ...


@cache
def dtype_of(kind: type) -> np.dtype:
    if issubclass(kind, np.generic):
        return np.dtype(kind)
    fields = get_type_hints(kind, include_extras=True)
    layout = np.dtype([(name, hint.__metadata__[0]) for name, hint in fields.items()], align=True)
    return np.dtype((np.record, layout))


def zeros(kind: type, *shape: int) -> Any:
    """They share no cache line with another array, which another thread may be writing."""
    dtype, size = dtype_of(kind), int(np.prod(shape))
    margin = _CACHE_LINE_BYTES // dtype.itemsize + 1
    return np.zeros(size + 2 * margin, dtype)[margin : margin + size].reshape(shape)


def table(kind: type[T], length: int) -> Table[T]:
    return zeros(kind, length)


def grid(kind: type[T], rows: int, columns: int) -> Grid[T]:
    return zeros(kind, rows, columns)


def record(kind: type[T], **values: Any) -> T:
    single = table(kind, 1)[0]
    for name, value in values.items():
        setattr(single, name, value)
    return single


def numbers_of(parts: Iterable[Any]) -> dict[str, int]:
    """The place of each port, tank or vessel in the arrays, by its name."""
    return {part.name: number for number, part in enumerate(parts)}
