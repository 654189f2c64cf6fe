"""What a treatment loses, and how sure that is."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal, NamedTuple

from pyomo_mirp.plan import Plan

Outcome = Literal[
    "continued",
    "impossible to continue",
    "no continuation found",
    "no short plan exists",
    "no short plan found",
]


@dataclass(frozen=True, kw_only=True)
class Loss:
    """One treatment on one instance. Losses are shares of `long_profit`, and None unless it was continued."""

    instance: str
    periods: int
    extension: int
    treatment: str
    outcome: Outcome
    short_profit: float | None = None
    """The objective of the T periods, with the treatment's reward and penalty."""
    short_gap: float | None = None
    profit: float | None = None
    """Really earned over the whole horizon, with no reward or penalty."""
    bound: float | None = None
    """No continuation of the short plan earns more."""
    long_profit: float | None = None
    """Of the best plan known for the whole horizon."""
    long_bound: float | None = None
    plan: Plan | None = field(default=None, repr=False)
    """The short plan and its continuation, as one."""

    @property
    def loss(self) -> float | None:
        return self._share(self.long_profit, self.profit)

    @property
    def least_loss(self) -> float | None:
        """What this short plan loses even with the best continuation."""
        return None if self.profit is None else self._share(self.long_profit, self.bound) or 0.0

    @property
    def most_loss(self) -> float | None:
        """What it loses if the long horizon's bound can be reached; None if there is no bound."""
        return self._share(self.long_bound, self.profit)

    @property
    def continuation_gap(self) -> float | None:
        return self._share(self.bound, self.profit)

    @property
    def long_gap(self) -> float | None:
        return self._share(self.long_bound, self.long_profit)

    def _share(self, higher: float | None, lower: float | None) -> float | None:
        if higher is None or lower is None or self.long_profit is None:
            return None
        return max(0.0, higher - lower) / max(abs(self.long_profit), 1.0)


class Standing(NamedTuple):
    """A treatment over all instances. The means are over those that `comparable` gives."""

    treatment: str
    outcomes: Counter[str]
    loss: float | None
    least_loss: float | None
    most_loss: float | None
    short_gap: float | None
    """The largest."""
    loses_least: int
    """Instances on which no treatment does better."""


def comparable(losses: list[Loss]) -> list[str]:
    """The instances on which every treatment was continued, leaving aside treatments that never were.

    A mean over each treatment's own successes would reward failing on the hard instances.
    """
    rivals = {loss.treatment for loss in losses if loss.loss is not None}
    failed = {loss.instance for loss in losses if loss.loss is None and loss.treatment in rivals}
    return [name for name in dict.fromkeys(loss.instance for loss in losses) if rivals and name not in failed]


def standings(losses: list[Loss]) -> list[Standing]:
    """The treatment that is continued most often comes first, and among those the one that loses least."""
    common, least = set(comparable(losses)), {}
    for loss in sorted(losses, key=lambda loss: -(loss.loss or 0)):
        if loss.loss is not None:
            least[loss.instance] = loss.loss
    table = []
    for treatment in dict.fromkeys(loss.treatment for loss in losses):
        own = [loss for loss in losses if loss.treatment == treatment]
        shared = [loss for loss in own if loss.instance in common]
        table.append(
            Standing(
                treatment,
                outcomes=Counter(loss.outcome for loss in own),
                loss=_over_all(fmean, [loss.loss for loss in shared]),
                least_loss=_over_all(fmean, [loss.least_loss for loss in shared]),
                most_loss=_over_all(fmean, [loss.most_loss for loss in shared]),
                short_gap=_over_all(max, [loss.short_gap for loss in own if loss.short_profit is not None]),
                loses_least=sum(x.loss is not None and x.loss <= least[x.instance] + 1e-6 for x in own),
            )
        )
    return sorted(table, key=lambda row: (-row.outcomes["continued"], row.loss or 0))


def verdict(losses: list[Loss]) -> str:
    """Which treatment loses least, and whether the solver's gaps could explain its lead."""
    common = comparable(losses)
    rated = sorted((row for row in standings(losses) if row.loss is not None), key=lambda row: row.loss or 0)
    if not rated:
        return "No instance was continued under all treatments, so their mean losses cannot be compared."
    first, *others = rated
    total = len({loss.instance for loss in losses})
    where = f"{len(common)} of {total} instances"
    text = f"On the {where} that can be compared, {first.treatment} loses least: {first.loss:.2%} on average."
    # The long horizon's gap is the same for all, so only a rival's better continuation could close the lead.
    close = [row.treatment for row in others if (row.least_loss or 0) <= (first.loss or 0) + 1e-4]
    if close:
        text += f" Within the solver's gaps it cannot be told from {', '.join(close)}."
    elif others:
        text += " The gaps of the continuations cannot explain its lead."
    if len(common) < total:
        most = max(row.outcomes["continued"] for row in rated)
        names = ", ".join(row.treatment for row in rated if row.outcomes["continued"] == most)
        text += f" Continued most often: {names} ({most} of {total})."
    short = [loss for loss in losses if loss.instance in common and loss.short_profit is not None]
    if unproven := sum(loss.short_gap is None or loss.short_gap > 1e-4 for loss in short):
        text += f" Short plans not proven optimal: {unproven} of {len(short)}; better ones could differ."
    return text


def _over_all(combine: Callable[[list[float]], float], values: list[float | None]) -> float | None:
    """Unknown if any one value is."""
    known = [value for value in values if value is not None]
    return combine(known) if known and len(known) == len(values) else None
