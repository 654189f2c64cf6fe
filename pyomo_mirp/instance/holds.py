"""Where a vessel keeps its cargo."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema

from pyomo_mirp.instance.fields import Fault, Name, Quantity, Record

MAX_COMPARTMENTS = 100
MAX_PRODUCTS = 50


class Compartment(Record):
    """A part of a vessel that holds one product at a time."""

    capacity: Annotated[Quantity, Field(gt=0)]
    products: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_PRODUCTS)] | None = None
    """What it may hold; any product by default."""
    initial_product: Name | None = None
    initial_cargo: Quantity = 0.0

    def may_hold(self, product: str) -> bool:
        return self.products is None or product in self.products

    def initial_cargo_of(self, product: str) -> float:
        return self.initial_cargo if self.initial_product == product else 0.0

    def _faults(self) -> Iterator[Fault]:
        if self.initial_cargo > self.capacity:
            yield (
                ("initial_cargo",),
                f"a compartment's initial_cargo {self.initial_cargo:g} is above its capacity",
            )
        if self.initial_product is not None and not self.may_hold(self.initial_product):
            yield (
                ("initial_product",),
                f"a compartment starts with {self.initial_product!r}, "
                f"but may hold only {', '.join(self.products or ())}",
            )


def _pairs(value: Any) -> Any:
    return tuple(value.items()) if isinstance(value, Mapping) else value


Mix = Annotated[
    tuple[tuple[Name, Quantity], ...],
    BeforeValidator(_pairs),
    PlainSerializer(dict),
    WithJsonSchema({"type": "object", "additionalProperties": {"type": "number", "minimum": 0}}),
]
"""A quantity for each product. It is given as a mapping, and kept as pairs so that records stay hashable."""
