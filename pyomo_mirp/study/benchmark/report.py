"""A benchmark's CSV file, page and summary."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pyomo_mirp.files.csv_writer import write_csv
from pyomo_mirp.study.benchmark.comparison import Comparison, Group, ratio
from pyomo_mirp.study.benchmark.convergence_figure import convergence_figure
from pyomo_mirp.study.benchmark.ratio_figure import ratio_figure
from pyomo_mirp.study.pages import Table, check_replaceable, environments_table, pairs, shown, write_page
from pyomo_mirp.study.results import Result
from pyomo_mirp.study.sweep.folder import VERSION, ResultsFolder

CSV_NAME, PAGE_NAME = "results.csv", "benchmark.html"
_COLUMNS = (
    "instance", "periods", "variables", "constraints", "solver", "backend", "formulation", "search",
    "threads", "seed", "options", "time_limit", "status", "profit", "bound", "gap", "best", "best_source",
    "ratio", "wall_time", "charge_time", "problem_id", "message", "plan_file", "versions", "machine",
    "finished", "fingerprint", "format_version",
)  # fmt: skip


def write_reports(stored: ResultsFolder, reference: str | None) -> None:
    folder, comparison = stored.path, Comparison(stored.results(), reference, stored.history_of)
    check_replaceable(folder / CSV_NAME, folder / PAGE_NAME)
    write_csv(folder / CSV_NAME, [_COLUMNS, *_csv_rows(comparison)])
    results = comparison.results
    write_page(
        folder / PAGE_NAME,
        "benchmark/page.html",
        comparison=comparison,
        summary_table=summary_table,
        beats_table=beats_table,
        seeds_table=seeds_table,
        ratio_figure=ratio_figure,
        convergence_figure=convergence_figure,
        troubles=troubles_table(results),
        environments=environments_table(results),
        leap_runs=[result for result in results if result.problem_id],
    )


def summary_table(group: Group) -> Table:
    header = ["Solver and formulation", "Limit", "Ran", "Not run", "Feasible", "At or above best"]
    summaries = group.summaries()
    has_seeds = any(row.spread is not None for row in summaries)
    header += [
        "Proven optimal",
        "Mean profit / best",
        *(["Spread", "Best seed"] if has_seeds else []),
        "Longest",
    ]
    rows = [
        [
            row.series,
            f"{row.time_limit:g} s",
            *(shown(number, "d") for number in (row.ran, row.not_run, row.feasible, row.at_best, row.proven)),
            shown(row.mean_ratio, ".4f"),
            *([shown(row.spread, ".4f"), shown(row.best_ratio, ".4f")] if has_seeds else []),
            shown(row.longest, ".1f") + ("" if row.longest is None else " s"),
        ]
        for row in summaries
    ]
    return Table(header, rows)


def seeds_table(group: Group) -> Table:
    """Profits, wherever an instance ran with several seeds."""
    rows = [
        [
            *(case.label, series, f"{limit:g} s", str(len(repeats.ran)), str(len(repeats.profits))),
            *(shown(profit, ".1f") for profit in (repeats.profit, repeats.spread, repeats.best)),
        ]
        for case in group.cases
        for (series, limit), repeats in sorted(case.entries.items())
        if len(repeats.ran) > 1
    ]
    header = ["Instance", "Solver and formulation", "Limit", "Seeds", "Feasible", "Mean", "Spread", "Best"]
    return Table(header, rows, labels=2)


def beats_table(group: Group) -> Table:
    rows = [
        [case.label, row.series, f"{row.time_limit:g} s", f"{profit:.1f}", shown(case.best, ".1f")]
        for row in group.summaries()
        for case, profit in row.beats
    ]
    header = ["Instance", "Solver and formulation", "Limit", "Profit", "Table 2's best"]
    return Table(header, sorted(rows, key=lambda row: row[0]), labels=2)


def bounds_table(group: Group) -> Table:
    rows = [
        [case.label, shown(case.best, ".1f"), shown(case.bound, ".1f"), shown(case.gap, ".2%")]
        for case in group.cases
    ]
    return Table(["Instance", "Best found", "Best bound", "Gap"], rows)


def troubles_table(results: list[Result]) -> Table:
    """Why runs did not take place, failed, or gave an invalid plan: the first cause for each setup."""
    troubled = [result for result in results if result.status in ("not run", "failed", "invalid")]
    causes = {(result.setup.describe(), result.status): result.message for result in reversed(troubled)}
    runs = Counter((result.setup.describe(), result.status) for result in troubled)
    rows = [[*key, causes[key] or "", str(number)] for key, number in runs.items()]
    return Table(["Solver and formulation", "Outcome", "First cause", "Runs"], rows, labels=3)


def _csv_rows(comparison: Comparison) -> Iterator[list[Any]]:
    for result in sorted(comparison.results, key=lambda r: (r.instance, r.setup.describe(), r.time_limit)):
        case = comparison.cases[result.fingerprint]
        cells = {
            **dict(result.setup),
            **dict(result),
            "backend": result.backend or result.setup.backend,
            "search": result.setup.search if result.searched is None else result.searched,
            "options": pairs(result.setup.options, "="),
            "versions": pairs(result.versions, " "),
            "best": case.best,
            "best_source": "folder" if case.published_best is None else "published",
            "ratio": ratio(result.profit, case.best),
            "format_version": VERSION,
        }
        yield [cells[column] for column in _COLUMNS]
