"""A plan's money, as costs and income."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import ProfitParts
from pyomo_mirp.report import words
from pyomo_mirp.report.activity import Log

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


def accounts_of(instance: Instance, parts: ProfitParts, logs: Sequence[Log], periods: range) -> Accounts:
    """`parts` is the money of these periods: the firm ones, or the look-ahead."""
    sells, trades = words.sells(instance), [log.trade(periods) for log in logs]
    idle_hire = sum(log.idle_hire(periods) for log in logs)
    return Accounts(
        sells=sells,
        call_costs=[
            ("Travel cost", parts.travel_cost),
            *_that_count(
                ("Hire", round(parts.hire - idle_hire, 6)),
                ("Fixed costs", parts.fixed_cost),
                ("Call fees", parts.call_fees),
                ("Berth fees", parts.berth_fees),
                ("Purchases", sum(trade.purchases for trade in trades)),
            ),
        ],
        other_costs=_that_count(
            ("Committed hire while idle", idle_hire),
            ("Spot market", parts.spot_cost),
            ("Penalty for stock below its floor", parts.min_inventory_penalty),
            ("Final-inventory penalty", parts.final_inventory_penalty),
            ("Early-finish reward", -parts.early_finish_reward),
        ),
        income=[
            ("Sales", sum(trade.sales for trade in trades)),
            *_that_count(("End-of-horizon reward", parts.end_reward)),
        ]
        if sells
        else [],
        profit=round(sum(parts.signed().values()), 9),
        delivered=sum(trade.delivered for trade in trades),
    )


def _that_count(*lines: Line) -> list[Line]:
    return [(label, value) for label, value in lines if value]
