"""A plan's money, as costs and income."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation
from pyomo_mirp.plan.calls import Call
from pyomo_mirp.report import words

Line = tuple[str, float]


@dataclass(frozen=True)
class Accounts:
    """Where nothing is sold, the total cost is minus the profit."""

    sells: bool
    call_costs: list[Line]
    """What the call list adds up to."""
    other_costs: list[Line]
    """The early-finish reward is here, as a saving."""
    income: list[Line]
    profit: float
    delivered: float
    """Discharged by vessels."""

    @property
    def costs(self) -> list[Line]:
        return self.call_costs + self.other_costs

    @property
    def total_cost(self) -> float:
        return sum(value for _, value in self.costs)

    @property
    def unit_cost(self) -> float | None:
        return self.total_cost / self.delivered if self.delivered > 0 else None

    def listed(self, value: float) -> str:
        """An amount in a long list, which has no use for cents if the sums are large."""
        return f"{value:,.0f}" if abs(self.total_cost) >= 100_000 else words.money(value)


def accounts_of(instance: Instance, evaluation: Evaluation, calls: Sequence[Call]) -> Accounts:
    parts = evaluation.parts
    sells = words.sells(instance)
    return Accounts(
        sells=sells,
        call_costs=[
            ("Travel cost", parts.travel_cost),
            *_that_count(
                ("Hire", parts.hire),
                ("Call fees", parts.call_fees),
                ("Berth fees", parts.berth_fees),
                ("Purchases", sum(call.purchases for call in calls)),
            ),
        ],
        other_costs=_that_count(
            ("Spot market", parts.spot_cost),
            ("Penalty for stock below its floor", parts.min_inventory_penalty),
            ("Final-inventory penalty", parts.final_inventory_penalty),
            ("Early-finish reward", -parts.early_finish_reward),
        ),
        income=[
            ("Sales", sum(call.sales for call in calls)),
            *_that_count(("End-of-horizon reward", parts.end_reward)),
        ]
        if sells
        else [],
        profit=evaluation.profit,
        delivered=sum(call.quantity for call in calls if call.port.sign < 0),
    )


def _that_count(*lines: Line) -> list[Line]:
    return [(label, value) for label, value in lines if value]
