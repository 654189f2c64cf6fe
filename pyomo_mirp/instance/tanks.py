"""Where a port keeps a product. The symbols are those of Szal, Rubbert and Rizvanolli (2025)."""

from collections.abc import Iterator
from typing import Any, Literal

from pyomo_mirp.instance.fields import (
    AnySeries,
    Fault,
    Name,
    Quantity,
    QuantitySeries,
    Record,
    Series,
    first_crossing,
    values_of,
)

UNNAMED = ""
"""The only product of an instance that names none."""

Kind = Literal["production", "consumption"]


class SpotMarket(Record):
    """Where a consumption port buys what it lacks, or a production port gets rid of its surplus."""

    price: QuantitySeries
    """Cost of each unit traded."""
    limit: QuantitySeries
    """Most that can be traded in one period."""
    total_limit: Quantity | None = None
    """Most that can be traded over the horizon."""


class FinalInventory(Record):
    """Bounds on a port's inventory at the end of the last period."""

    minimum: Quantity = 0.0
    maximum: Quantity | None = None
    penalty: Quantity | None = None
    """Cost of each unit outside the bounds. Without it the bounds are hard."""

    def _faults(self) -> Iterator[Fault]:
        if self.maximum is not None and self.minimum > self.maximum:
            yield ("minimum",), f"the final inventory's minimum {self.minimum:g} is above its maximum"


class Tank(Record):
    """A port's stock of one product."""

    product: Name
    kind: Kind
    """PT. Vessels load from a production tank and unload into a consumption tank."""
    capacity: QuantitySeries
    """PC. Most that it can hold at the end of a period."""
    initial_inventory: Quantity
    """PI."""
    min_rate: QuantitySeries = 0.0
    """PRmin. Least that is produced or consumed in a period."""
    max_rate: QuantitySeries
    """PRmax. Most that is produced or consumed in a period."""
    price: AnySeries = 0.0
    """PP. Revenue for each unit moved; negative where the product is bought."""
    min_inventory: QuantitySeries = 0.0
    """Least that it must hold at the end of a period: a safety stock, or its heel."""
    min_inventory_penalty: Quantity | None = None
    """Cost of each unit below `min_inventory` in each period. Without it that floor is hard."""
    spot_market: SpotMarket | None = None
    final_inventory: FinalInventory | None = None

    @property
    def sign(self) -> int:
        """PT: +1 for production, -1 for consumption."""
        return 1 if self.kind == "production" else -1

    def _faults(self) -> Iterator[Fault]:
        for path, cause in stock_faults(self):
            yield path, f"the tank for {self.product!r}: {cause}"


STOCK_FIELDS = tuple(field for field in Tank.model_fields if field != "product")
"""A port without `tanks` has these itself."""


class PortTank(Tank):
    """A tank as the planner sees it; `Instance.tanks` has one for each, however its port was written.

    The last three fields differ from their plain values only in an `ExtendedInstance`. They steer the plan,
    and are not money.
    """

    port: str
    name: str
    """Its key in a plan: the port's name, or "port/product" if the instance has several products."""
    hard_floor: Series
    """The inventory that no valid plan goes below."""
    delivery_value: float = 0.0
    """What each unit moved counts for on top of its price."""
    unmet_price: Series = 0.0
    """Where it is above 0, the rate may stay below `min_rate`, at this price for each unit."""
    recovery_price: float = 0.0
    """Of each unit below `min_inventory` in each period, where that floor has no penalty of its own."""

    @classmethod
    def at(cls, port: str, product: str, stock: Any, is_only_product: bool) -> "PortTank":
        """`stock` is a Tank or a Port, and is valid already."""
        return cls.model_construct(
            product=product,
            port=port,
            name=port if is_only_product else f"{port}/{product}",
            hard_floor=stock.min_inventory if stock.min_inventory_penalty is None else 0.0,
            **{field: getattr(stock, field) for field in STOCK_FIELDS},
        )

    def _faults(self) -> Iterator[Fault]:
        return iter(())

    @property
    def floor_price(self) -> float:
        """What the planner counts for each unit below `min_inventory` in each period."""
        return self.min_inventory_penalty or self.recovery_price

    @property
    def product_among_several(self) -> str | None:
        """What a `Violation` names: None if the instance has only one product."""
        return None if self.name == self.port else self.product

    @property
    def label(self) -> str:
        """For people: "Cork", or "Cork (diesel)"."""
        return self.port if self.name == self.port else f"{self.port} ({self.product})"


def stock_faults(stock: Any) -> Iterator[Fault]:
    """Of a Tank, or of a Port that has its own stock."""
    for low, high in (("min_rate", "max_rate"), ("min_inventory", "capacity")):
        if crossing := first_crossing(getattr(stock, low), getattr(stock, high), high):
            yield (low,), f"{low} {crossing}"
    if stock.initial_inventory > max(values_of(stock.capacity), default=stock.initial_inventory):
        yield ("initial_inventory",), f"initial_inventory {stock.initial_inventory:g} is above its capacity"
    final, floors = stock.final_inventory, values_of(stock.min_inventory)
    is_hard = final and final.penalty is None and stock.min_inventory_penalty is None
    if is_hard and final.maximum is not None and floors and floors[-1] > final.maximum:
        yield (
            ("min_inventory",),
            f"min_inventory {floors[-1]:g} is above the final inventory's maximum {final.maximum:g}",
        )
