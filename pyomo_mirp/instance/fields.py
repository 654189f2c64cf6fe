"""The kinds of value that an instance is made of, and how they are validated."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import repeat
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

MAX_PERIODS = 10_000
MAX_NAME_LENGTH = 200
# Solvers work to about 1e-6 in double precision, so larger numbers give wrong answers.
MAX_MAGNITUDE = 1e12

Series = float | tuple[float, ...]
"""One number for all periods, or one number for each period."""

Fault = tuple[tuple[str | int, ...], str]
"""The path to a wrong field, and what is wrong with it."""


def value_at(series: Series, period: int) -> float:
    """The value of a series in a period, counted from 1."""
    return series[period - 1] if isinstance(series, tuple) else series


def values_of(series: Series) -> tuple[float, ...]:
    return series if isinstance(series, tuple) else (series,)


def steady(values: Sequence[float]) -> Series:
    """One number if all the values are the same."""
    return values[0] if len(set(values)) == 1 else tuple(values)


def first_crossing(lower: Series, upper: Series, upper_name: str) -> str | None:
    """In words, where a lower limit is above its upper limit."""
    varies = isinstance(lower, tuple) or isinstance(upper, tuple)
    lows, highs = (s if isinstance(s, tuple) else repeat(s) if varies else (s,) for s in (lower, upper))
    for period, (low, high) in enumerate(zip(lows, highs, strict=False), 1):
        if low > high:
            return f"{low:g} is above {upper_name} {high:g}" + (f" in period {period}" if varies else "")
    return None


def invalid(message: str) -> PydanticCustomError:
    return PydanticCustomError("invalid", "{message}", {"message": message})


def _refuse_pyomo(value: Any, where: str = "") -> None:
    """A Param would pass for a list of its indices, and an instance could not follow its later values."""
    if hasattr(value, "is_expression_type") or hasattr(value, "parent_block"):
        if getattr(value, "dimen", 0):  # a Set is a list of numbers
            return
        raise invalid(
            f"must be a number, not the Pyomo object {value!s:.40}{where}; pass pyomo.environ.value(...) "
            "of it, or a list of such values, and give later values to the block's update method"
        )


def _number(value: Any, where: str = "") -> float:
    if type(value) not in (float, int):
        _refuse_pyomo(value, where)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise invalid(f"must be a number, not {value!r:.40}{where}")
    if not abs(value) <= MAX_MAGNITUDE:  # type: ignore[operator]
        raise invalid(f"must be finite and at most {MAX_MAGNITUDE:g} in size, not {value!s:.40}{where}")
    return float(value)


def _series(value: Any) -> Series:
    _refuse_pyomo(value)
    if isinstance(value, Mapping | Set):
        raise invalid("must be one number, or a list with one number for each period")
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return _number(value)
    numbers = []
    for period, item in enumerate(value, 1):
        if period > MAX_PERIODS:
            raise invalid(f"has more than {MAX_PERIODS:,} values")
        numbers.append(_number(item, f" in period {period}"))
    return tuple(numbers)


def _non_negative_series(value: Any) -> Series:
    series = _series(value)
    for period, number in enumerate(values_of(series), 1):
        if number < 0:
            where = f" in period {period}" if isinstance(series, tuple) else ""
            raise invalid(f"must not be negative, but is {number:g}{where}")
    return series


def _name(name: str) -> str:
    if name != name.strip() or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise invalid(f"{name!r} must not hold control characters, or start or end with a space")
    return name


def _not_a_truth_value(value: Any) -> Any:
    _refuse_pyomo(value)
    if isinstance(value, bool):
        raise invalid(f"must be a whole number, not {value}")
    return value


def _series_schema(**limits: float) -> WithJsonSchema:
    number = {"type": "number", **limits}
    return WithJsonSchema({"anyOf": [number, {"type": "array", "items": number, "maxItems": MAX_PERIODS}]})


_AS_IT_IS = PlainSerializer(lambda series: series)

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_name)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value)]
Period = Annotated[Whole, Field(ge=1, le=10**9)]
Number = Annotated[float, BeforeValidator(lambda value: _number(value))]
Quantity = Annotated[float, Field(ge=0), BeforeValidator(lambda value: _number(value))]
AnySeries = Annotated[Series, PlainValidator(_series), _AS_IT_IS, _series_schema()]
QuantitySeries = Annotated[Series, PlainValidator(_non_negative_series), _AS_IT_IS, _series_schema(minimum=0)]


class Record(BaseModel):
    """Immutable data that validates itself. Faults raise pydantic's ValidationError, a ValueError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})

    def __setstate__(self, state: dict[Any, Any]) -> None:
        fields, stored = type(self).model_fields, state["__dict__"]
        if len(stored) < len(fields):  # pickled by a release that had fewer fields
            state = state | {"__dict__": {name: stored.get(name, f.default) for name, f in fields.items()}}
        super().__setstate__(state)

    def _faults(self) -> Iterator[Fault]:
        """The rules that tie several fields together."""
        return iter(())

    def model_post_init(self, _context: Any) -> None:
        errors = [InitErrorDetails(type=invalid(text), loc=path, input=None) for path, text in self._faults()]
        if errors:
            raise ValidationError.from_exception_data(type(self).__name__, errors, hide_input=True)
