"""A run as the reports see it, and the runs that differ only in their seed."""

from statistics import fmean, stdev
from typing import NamedTuple

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.study.results import Status


class Entry(NamedTuple):
    """One run, ours or published."""

    status: Status
    profit: float | None = None
    bound: float | None = None
    gap: float | None = None
    wall_time: float | None = None
    history: tuple[HistoryRow, ...] = ()
    """Empty where the run's times are not known."""


class Repeats(list[Entry]):
    """The runs of one series on one instance at one time limit: one for each seed."""

    @property
    def ran(self) -> list[Entry]:
        return [entry for entry in self if entry.status != "not run"]

    @property
    def profits(self) -> list[float]:
        return [entry.profit for entry in self if entry.profit is not None]

    @property
    def profit(self) -> float | None:
        """The mean over the seeds that have a plan."""
        return fmean(self.profits) if self.profits else None

    @property
    def spread(self) -> float | None:
        return spread_of(self.profits)

    @property
    def best(self) -> float | None:
        return max(self.profits, default=None)

    @property
    def gap(self) -> float | None:
        """The mean, if every plan has one."""
        gaps = [entry.gap for entry in self if entry.gap is not None]
        return fmean(gaps) if gaps and len(gaps) == len(self.profits) else None

    @property
    def status(self) -> Status:
        """It is "optimal" only if every run was."""
        if self.profits:
            return "optimal" if all(entry.status == "optimal" for entry in self.ran) else "feasible"
        return (self.ran or self)[0].status


def spread_of(values: list[float]) -> float | None:
    """The sample standard deviation, of which one value says nothing."""
    return stdev(values) if len(values) > 1 else None
