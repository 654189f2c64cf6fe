"""`pyomo-mirp solve`."""

import json
import os
import sys
import tempfile
import warnings
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import click

from pyomo_mirp import planner
from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.clock import warn_of_hours_used_twice
from pyomo_mirp.cli.edits import bring_up_to_date
from pyomo_mirp.cli.errors import ExitCode, Failure, plain_errors
from pyomo_mirp.cli.options import (
    PATH,
    USUAL_SECONDS,
    PeriodOrDate,
    backend_option,
    change_cost_option,
    formulation_option,
    instance_options,
    limit_options,
    load_instance,
    period_in,
    report_option,
    solve_options,
)
from pyomo_mirp.cli.outputs import (
    beside,
    check_not_an_input,
    check_report_path,
    force_option,
    refusal_to_replace,
    report_path,
)
from pyomo_mirp.files import read_plan, write_plan
from pyomo_mirp.files.earlier_outputs import may_replace_plan
from pyomo_mirp.files.formats import check_plan_path
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, PlanWarning, evaluate_plan
from pyomo_mirp.plan.changes import compare_plans, what_changes_save
from pyomo_mirp.report import write_report
from pyomo_mirp.report.words import status_line


@click.command("solve")
@instance_options
@limit_options("Time to plan", USUAL_SECONDS)
@click.option(
    "--solver",
    default="dwave_hybrid",
    show_default=True,
    metavar="NAME",
    help="A Pyomo solver, such as cplex or highs.",
)
@backend_option
@formulation_option
@click.option("--start", type=PATH, metavar="PLAN", help="A plan to improve on.")
@click.option(
    "--keep-until",
    type=PeriodOrDate(0),
    metavar="N|DATE",
    help="Keep what the --start plan does up to and including this period or date, and plan the rest.",
)
@change_cost_option
@solve_options
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON, and nothing else.")
@click.option("--out", type=PATH, metavar="PLAN", help="Save the plan as .json, .xlsx or .csv.")
@report_option
@force_option
@plain_errors()
def solve_command(
    *,
    time_limit: float | None,
    work_limit: int | None,
    solver: str,
    backend: str | None,
    formulation: str,
    no_search: bool,
    start: Path | None,
    keep_until: int | str | None,
    change_cost: float,
    threads: int | None,
    seed: int,
    options: dict[str, Any],
    as_json: bool,
    out: Path | None,
    report: Path | None,
    force: bool,
    **source: Any,
) -> None:
    """Find the best plan within a time limit.

    NAME_OR_PATH is a JSON file, a workbook (.xlsx, .xls or .ods), a folder of CSV files, a MIRPLib Group 1
    folder, a MIRPLib Group 2 file, or one of the paper's names, such as T20_V3_P4_tt3_prmin20.
    Ctrl-C stops early with the best plan so far.
    """
    if time_limit is None and work_limit is None:
        time_limit = USUAL_SECONDS
    if change_cost and start is None:
        raise click.UsageError("--change-cost needs the plan to stay close to: give it with --start")
    if keep_until is not None and start is None:
        raise click.UsageError("--keep-until needs the plan to keep: give it with --start")
    if backend is not None:
        if solver != "dwave_hybrid":
            raise click.UsageError(f"--backend is for dwave_hybrid, not for {solver}")
        options["backend"] = backend
    for path, check in ((out, check_plan_path), (report, check_report_path)):
        if path is not None:
            check(path)
            check_not_an_input(path, source["source"])
    if out is not None and not (force or may_replace_plan(out, keeps_pins=start is not None)):
        raise refusal_to_replace(out, "plan")
    instance = load_instance(**source)
    given: dict[str, Any] = {} if work_limit is None else {"work_limit": work_limit}
    if keep_until is not None:
        given["keep_until"] = period_in(instance, keep_until, "--keep-until")
    if change_cost:
        given["change_cost"] = change_cost
    first_plan = None
    if start is not None:
        first_plan, notes = bring_up_to_date(
            instance, read_plan(start, instance, encoding=source["encoding"])
        )
        for note in notes:
            click.echo(f"Note on {start}: {note}", err=True)

    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings():  # Pyomo logs to standard output
            if not as_json:
                warnings.simplefilter("ignore", PlanWarning)  # they are printed with the plan
            plan = planner.solve(
                instance,
                time_limit,
                solver=solver,
                formulation=formulation,
                search=not no_search,
                start=first_plan,
                threads=threads,
                seed=seed,
                options=options,
                **given,
            )
    except planner.NoPlanError as error:
        if error.closest is not None:
            _save_closest(instance, error.closest, out, report)
        raise
    # Saving comes first, since printing can fail on a closed pipe.
    failures = _save(instance, plan, out, report_path(report, force), first_plan)
    if as_json:
        click.echo(json.dumps(plan.to_dict()))
    else:
        terminal.print_plan(instance, plan, evaluate_plan(instance, plan))
        if first_plan:
            changes = compare_plans(first_plan, plan, instance)
            terminal.print_changes("Changes", changes, what_changes_save(instance, first_plan, plan))
        terminal.print_outcome(instance, plan)
    warn_of_hours_used_twice(instance, plan, source)
    if failures:
        raise Failure("\n".join(failures), ExitCode.FILE_SYSTEM)


def _save_closest(instance: Instance, attempt: Plan, out: Path | None, report: Path | None) -> None:
    """A failed write is only reported, since the command's failure is that there is no plan."""
    for failure in _save(instance, attempt, _vacant(out), _vacant(report)):
        click.echo(failure, err=True)


def _vacant(path: Path | None) -> Path | None:
    """The path, or a new name beside it: an invalid attempt is worth less than any file that is there."""
    return beside(path, "closest", "the closest attempt") if path and os.path.lexists(path) else path


def _save(
    instance: Instance, plan: Plan, out: Path | None, report: Path | None, start: Plan | None = None
) -> list[str]:
    """What went wrong. The plan may have cost money, so no failure here may lose it."""
    failures, written = [], []
    mark = f": {status_line(plan)}" if plan.status == "invalid" else ""
    writers = (out, partial(write_plan, instance=instance)), (report, partial(write_report, instance))
    for path, write in writers:
        if path is not None:
            try:
                write(plan, path, start=start)
            except (Exception, KeyboardInterrupt) as error:
                failures.append(
                    str(error) if isinstance(error, OSError) else f"cannot write {path}: {error!r}"
                )
            else:
                written.append(path)
                click.echo(f"Wrote {path}{mark}", err=True)
    if failures and out not in written:
        failures.append(_rescue(plan))
    return failures


def _rescue(plan: Plan) -> str:
    what = "The closest attempt, which is NOT a valid plan," if plan.status == "invalid" else "The plan"
    try:
        handle, path = tempfile.mkstemp(prefix="plan-", suffix=".json")
        os.close(handle)
        write_plan(plan, path)
    except OSError:
        return f"{what} could not be saved anywhere. Here it is:\n{json.dumps(plan.to_dict())}"
    return f"{what} is saved in {path}"
