"""The horizon study's CSV file, page and summary."""

from pathlib import Path
from typing import Any

from pyomo_mirp.files import write_plan
from pyomo_mirp.files.csv_writer import write_csv
from pyomo_mirp.report.figures import literal, new_figure
from pyomo_mirp.study.horizon.losses import Loss, standings, verdict
from pyomo_mirp.study.pages import MISSING, Table, environments_table, shown, write_page
from pyomo_mirp.study.results import Result
from pyomo_mirp.study.sweep.folder import VERSION, make_folder, plain_name

CSV_NAME, PAGE_NAME = "horizon.csv", "horizon.html"
_COLUMNS = (
    "instance", "periods", "extension", "treatment", "outcome", "loss", "least_loss", "most_loss", "profit",
    "bound", "long_profit", "long_bound", "short_profit", "short_gap", "continuation_gap", "long_gap",
)  # fmt: skip


def write_reports(losses: list[Loss], solves: list[Result], folder: Path) -> None:
    rows: list[list[Any]] = [[*_COLUMNS, "plan_file", "format_version"]]
    for number, loss in enumerate(losses, 1):
        plan_file = None
        if loss.plan is not None:
            plan_file = f"continued/{number}-{plain_name(loss.instance)}-{plain_name(loss.treatment)}.json"
            make_folder(folder / "continued")
            write_plan(loss.plan, folder / plan_file)
        rows.append([*(getattr(loss, column) for column in _COLUMNS), plan_file, VERSION])
    write_csv(folder / CSV_NAME, rows)
    write_page(
        folder / PAGE_NAME,
        "horizon/page.html",
        losses=losses,
        verdict=verdict(losses),
        standings=standings_table(losses),
        details=losses_table(losses),
        loss_figure=loss_figure,
        environments=environments_table(solves),
    )


def standings_table(losses: list[Loss]) -> Table:
    header = ["Treatment", "Continued", "Proven impossible", "None found", "No short plan", "Mean loss"]
    header += ["Range", "Loses least on", "Largest short gap"]
    rows = [
        [
            row.treatment,
            str(row.outcomes["continued"]),
            str(row.outcomes["impossible to continue"]),
            str(row.outcomes["no continuation found"]),
            str(row.outcomes["no short plan exists"] + row.outcomes["no short plan found"]),
            shown(row.loss, ".2%"),
            _range(row.least_loss, row.most_loss),
            str(row.loses_least),
            shown(row.short_gap, ".2%"),
        ]
        for row in standings(losses)
    ]
    return Table(header, rows)


def losses_table(losses: list[Loss]) -> Table:
    header = ["Instance", "Treatment", "Outcome", "Earned", "At once", "Loss", "Range"]
    header += ["Short gap", "Continuation gap", "Long gap"]
    rows = [
        [
            "" if position and losses[position - 1].instance == loss.instance else loss.instance,
            loss.treatment,
            loss.outcome,
            shown(loss.profit, ".1f"),
            shown(loss.long_profit, ".1f"),
            shown(loss.loss, ".2%"),
            _range(loss.least_loss, loss.most_loss),
            *(shown(gap, ".2%") for gap in (loss.short_gap, loss.continuation_gap, loss.long_gap)),
        ]
        for position, loss in enumerate(losses)
    ]
    return Table(header, rows, labels=3)


def loss_figure(losses: list[Loss]) -> Any:
    """A panel for each treatment, with each instance's loss and the range that the gaps allow."""
    instances = list(dict.fromkeys(loss.instance for loss in losses))
    treatments = list(dict.fromkeys(loss.treatment for loss in losses))
    figure = new_figure(11, 1.2 + 0.3 * len(instances))
    row = figure.subplots(1, len(treatments), sharex=True, sharey=True, squeeze=False)[0]
    panels = dict(zip(treatments, row, strict=True))
    for loss in losses:
        axes, line = panels[loss.treatment], instances.index(loss.instance)
        if loss.loss is None:
            where = axes.get_yaxis_transform()
            axes.text(0.04, line, loss.outcome, transform=where, va="center", fontsize=7.5, color="#b3261e")
            continue
        ends = [100 * (loss.least_loss or 0), 100 * (loss.most_loss or loss.loss)]
        axes.plot(ends, [line, line], color="#9cc2e3", linewidth=4, solid_capstyle="butt")
        axes.plot(100 * loss.loss, line, "o", color="#1f6fb2", markersize=5, clip_on=False)
    for treatment, axes in panels.items():
        axes.set_title(literal(treatment), fontsize=10)
        axes.set(xlabel="Loss, %", xlim=(0, None), ylim=(len(instances) - 0.5, -0.5))
        axes.set_yticks(range(len(instances)), map(literal, instances), fontsize=9)
        axes.grid(axis="x", color="#e6eaee")
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _range(least: float | None, most: float | None) -> str:
    if least is None:
        return MISSING
    return f"{least:.2%} or more" if most is None else f"{least:.2%} to {most:.2%}"
