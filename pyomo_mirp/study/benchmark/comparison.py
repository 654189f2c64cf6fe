"""Sets a folder's results beside each other and beside the published ones."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.study.benchmark.entries import Entry, Repeats, spread_of
from pyomo_mirp.study.labels import instance_labels, published_row, series_labels
from pyomo_mirp.study.published import ROUNDING, TABLE_2, TIME_LIMITS, TRIPLETS
from pyomo_mirp.study.results import Result, Setup

PUBLISHED_CPLEX = "CPLEX 12.10, paper (published)"
PUBLISHED_LEAP = "Leap hybrid, paper (published)"


Histories = Callable[[Result], tuple[HistoryRow, ...]]


@dataclass
class Case:
    """An instance, with its runs by series and time limit.

    A series is a setup with any seed, or a published solver.
    """

    label: str
    variables: int | None
    constraints: int | None
    published_best: float | None = None
    entries: dict[tuple[str, float], Repeats] = field(default_factory=dict)

    @property
    def runs(self) -> list[Entry]:
        return [entry for repeats in self.entries.values() for entry in repeats]

    def timed_entries(self, series: str, limit: float) -> list[Entry]:
        return [entry for entry in self.entries.get((series, limit), ()) if entry.history]

    @property
    def best(self) -> float | None:
        if self.published_best is not None:
            return self.published_best
        return max((entry.profit for entry in self.runs if entry.profit is not None), default=None)

    @property
    def bound(self) -> float | None:
        return min((entry.bound for entry in self.runs if entry.bound is not None), default=None)

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        return max(0.0, self.bound - self.best) / max(abs(self.best), 1.0)

    def reaches_best(self, profit: float | None) -> bool:
        if profit is None or self.best is None:
            return False
        return profit >= self.best - 1e-6 * abs(self.best) - (
            0.005 if self.published_best is None else ROUNDING
        )

    def beats_table(self, profit: float | None) -> bool:
        """By more than its rounding, and than the 0.05 by which one of its entries is low."""
        if profit is None or self.published_best is None:
            return False
        return profit > self.published_best + 2 * ROUNDING + 1e-6


class Summary(NamedTuple):
    series: str
    time_limit: float
    ran: int
    not_run: int
    feasible: int
    at_best: int
    proven: int | None
    mean_ratio: float | None
    """Of profit to best, over the instances that ran and their seeds, with no plan as 0."""
    spread: float | None
    """Of that ratio between seeds: the mean over the instances that ran with several."""
    best_ratio: float | None
    """The mean ratio of each instance's best seed."""
    longest: float | None
    beats: list[tuple[Case, float]]

    @property
    def is_published(self) -> bool:
        return self.series in (PUBLISHED_CPLEX, PUBLISHED_LEAP)


@dataclass
class Group:
    """Instances that are rated alike: those of Table 2, or the others."""

    is_published: bool
    cases: list[Case]
    series: dict[str, list[float]]
    """The time limits of each."""
    reference: str | None

    def summaries(self) -> list[Summary]:
        return [self._summary(name, limit) for name, limits in self.series.items() for limit in limits]

    def has_reference(self, limit: float) -> bool:
        return limit in self.series.get(self.reference or "", ())

    def ratio_to_reference(self, case: Case, series: str, limit: float) -> float | None:
        """To the reference at the same time limit; at a limit that it never ran with, to the best."""
        base = case.best
        if self.reference and self.has_reference(limit):
            base = case.entries.get((self.reference, limit), Repeats()).profit
        return ratio(case.entries[series, limit].profit, base)

    def compared_series(self) -> dict[str, list[float]]:
        """All but the reference, and those that never ran."""
        ran = {
            name for c in self.cases for (name, _), entry in c.entries.items() if entry.status != "not run"
        }
        return {name: limits for name, limits in self.series.items() if name in ran - {self.reference}}

    def timed_series(self) -> dict[str, list[float]]:
        """Each series and its limits, as far as they have runs with a history."""
        timed = {
            name: [limit for limit in limits if any(case.timed_entries(name, limit) for case in self.cases)]
            for name, limits in self.series.items()
        }
        return {name: limits for name, limits in timed.items() if limits}

    def triplets(self) -> list[list[Case]]:
        cases = {case.label: case for case in self.cases if self.is_published}
        found = ([cases[name] for name in names if name in cases] for names in TRIPLETS.values())
        return [members for members in found if members]

    def _summary(self, series: str, limit: float) -> Summary:
        cells = [(case, repeats) for case in self.cases if (repeats := case.entries.get((series, limit)))]
        ran = [(case, entry) for case, repeats in cells for entry in repeats.ran]
        solved = [(case, entry.profit) for case, entry in ran if entry.profit is not None]
        ratios = [
            [ratio(e.profit, case.best) or 0.0 for e in repeats.ran] for case, repeats in cells if repeats.ran
        ]
        spreads = [spread for values in ratios if (spread := spread_of(values)) is not None]
        is_ours = series not in (PUBLISHED_CPLEX, PUBLISHED_LEAP)
        return Summary(
            series,
            limit,
            ran=len(ran),
            not_run=sum(len(repeats) for _, repeats in cells) - len(ran),
            feasible=len(solved),
            at_best=sum(case.reaches_best(profit) for case, profit in solved),
            proven=sum(entry.status == "optimal" for _, entry in ran) if is_ours else None,
            mean_ratio=fmean(map(fmean, ratios)) if ran else None,
            spread=fmean(spreads) if spreads else None,
            best_ratio=fmean(map(max, ratios)) if ran else None,
            longest=max((entry.wall_time for _, entry in ran if entry.wall_time is not None), default=None),
            beats=[(case, max(repeats.profits)) for case, repeats in cells if case.beats_table(repeats.best)],
        )


class Comparison:
    """With no results, it holds the published figures alone."""

    def __init__(
        self, results: Iterable[Result], reference: str | None = None, history_of: Histories = lambda _: ()
    ) -> None:
        self.results = list(results)
        self.reference = check_reference(reference, (result.setup for result in self.results))
        self._series = series_labels(result.setup for result in self.results)
        self.cases = _cases(self.results, self._series, history_of)
        """By fingerprint."""
        published = {case.label: case for case in self.cases.values() if case.published_best is not None}
        if not self.results:
            published = {name: _published_case(name) for name in TABLE_2}
        others = [case for case in self.cases.values() if case.published_best is None]
        groups = (
            self._group(True, [published[name] for name in TABLE_2 if name in published]),
            self._group(False, sorted(others, key=lambda case: (case.variables or 0, case.label))),
        )
        self.groups = [group for group in groups if group.cases]

    def _group(self, is_published: bool, cases: list[Case]) -> Group:
        columns = {column for case in cases for column in case.entries}
        names = [PUBLISHED_CPLEX, PUBLISHED_LEAP, *sorted(set(self._series.values()))]
        series = {name: sorted(limit for owner, limit in columns if owner == name) for name in names}
        series = {name: limits for name, limits in series.items() if limits}
        reference = next((name for name in (self.reference, PUBLISHED_CPLEX) if name in series), None)
        return Group(is_published, cases, series, reference)


def ratio(profit: float | None, base: float | None) -> float | None:
    """profit / base, in a form that also holds where profits are negative. Never below 0."""
    if profit is None or base is None:
        return None
    return max(0.0, 1 + (profit - base) / max(abs(base), 1.0))


def check_reference(reference: str | None, setups: Iterable[Setup]) -> str | None:
    """The one series whose name is `reference`, or else holds it. A seed's own name stands for its series."""
    if reference is None:
        return None
    series = series_labels(setups)
    names = sorted({*series.values(), PUBLISHED_CPLEX, PUBLISHED_LEAP})
    series |= {name: name for name in names}
    holding = sorted({name for alias, name in series.items() if reference in alias})
    matches = [series[reference]] if reference in series else holding
    if len(matches) != 1:
        choices = "".join(f"\n  {name}" for name in matches or names)
        raise ValueError(f"the reference {reference!r} must pick exactly one of:{choices}")
    return matches[0]


def _published_case(name: str) -> Case:
    row = TABLE_2[name]
    entries = {
        (series, limit): Repeats([Entry("no plan" if profit is None else "feasible", profit)])
        for series, profits in ((PUBLISHED_CPLEX, row.cplex), (PUBLISHED_LEAP, row.leap))
        for limit, profit in zip(TIME_LIMITS, profits, strict=True)
    }
    return Case(name, row.variables, row.constraints, row.best, entries)


def _cases(results: list[Result], series: dict[str, str], history_of: Histories) -> dict[str, Case]:
    labels = instance_labels({result.fingerprint: (result.instance, result.periods) for result in results})
    cases: dict[str, Case] = {}
    for result in results:
        content = result.fingerprint
        if content not in cases and published_row(result.instance, content):
            cases[content] = _published_case(result.instance)
        case = cases.setdefault(content, Case(labels[content], result.variables, result.constraints))
        column = series[result.setup.describe()], result.time_limit
        case.entries.setdefault(column, Repeats()).append(_entry(result, history_of))
    return cases


def _entry(result: Result, history_of: Histories) -> Entry:
    """A run without a wall time never ran, or only fetched an earlier job, so its times say nothing."""
    history: tuple[HistoryRow, ...] = ()
    if result.wall_time is not None:
        end = HistoryRow(result.wall_time, result.profit, result.bound, result.setup.solver)
        history = history_of(result) or (end,)
    return Entry(result.status, result.profit, result.bound, result.gap, result.wall_time, history)
