"""`pyomo-mirp roll`."""

import re
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from pyomo_mirp.atomic import check_writable
from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.errors import plain_errors
from pyomo_mirp.cli.options import (
    PATH,
    USUAL_SECONDS,
    PeriodOrDate,
    backend_option,
    change_cost_option,
    encoding_option,
    hours_option,
    limit_options,
    report_option,
    seed_option,
    threads_option,
)
from pyomo_mirp.cli.outputs import check_not_an_input, check_report_path, force_option, refusal_to_replace
from pyomo_mirp.files import read_plan, write_plan
from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.files.earlier_outputs import may_replace_plan
from pyomo_mirp.files.formats import check_plan_path
from pyomo_mirp.files.rolling.actuals import ActualsSheet
from pyomo_mirp.files.rolling.copies import InstanceFile
from pyomo_mirp.files.tables.layout import ACTUALS
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import compare_plans
from pyomo_mirp.report import words
from pyomo_mirp.rolling.forward import first_period, roll
from pyomo_mirp.rolling.retiming import carried_over


@click.command("roll")
@click.argument("source", metavar="NAME_OR_PATH")
@click.argument("plan_path", metavar="PLAN", type=PATH)
@click.option(
    "--to",
    type=PeriodOrDate(1),
    metavar="N|DATE",
    help="Where the new horizon starts.  [default: a week later]",
)
@click.option("--actuals", type=PATH, metavar="PATH", help="Read the actuals from this workbook or CSV file.")
@click.option("--out", type=PATH, metavar="PATH", help="The new instance.  [default: named by its start]")
@click.option("--out-plan", type=PATH, metavar="PLAN", help="Its plan.  [default: named after the instance]")
@hours_option
@encoding_option
@force_option
@click.option("--solve", is_flag=True, help="Plan the new horizon too, as the options below imply.")
@change_cost_option
@limit_options("Time to plan", USUAL_SECONDS)
@backend_option
@threads_option
@seed_option
@report_option
@click.pass_context
@plain_errors()
def roll_command(
    context: click.Context,
    *,
    source: str,
    plan_path: Path,
    to: int | str | None,
    actuals: Path | None,
    out: Path | None,
    out_plan: Path | None,
    hours_per_period: float | None,
    encoding: str | None,
    force: bool,
    solve: bool,
    **solving: Any,
) -> None:
    """Write next week's instance, and what is left of the plan.

    Stocks, cargoes and vessels are where PLAN puts them, unless the sheet Actuals says otherwise. The new
    workbook is an edited copy, and yours is never changed.
    """
    file = InstanceFile(source, encoding, hours_per_period)
    instance = file.instance
    period = _period(instance, to)
    out = out or _named_by_start(file, period)
    out_plan = out_plan or out.with_name(
        f"{out.stem}-plan{plan_path.suffix if plan_path.suffix in ('.json', '.csv') else '.xlsx'}"
    )
    _check_outputs(out, out_plan, [source, str(plan_path), *([str(actuals)] if actuals else [])], force)
    if solving["report"]:
        check_report_path(solving["report"])
    plan = read_plan(plan_path, instance, encoding=encoding)
    sheet = ActualsSheet(file.path, file.grids, instance, period) if ACTUALS in file.grids else None
    if actuals:
        if sheet and sheet.actuals:
            raise ValueError(f"{source} has actuals of its own; keep them all there, or all in {actuals}")
        sheet = ActualsSheet.read(actuals, instance, period, encoding)
    news = sheet.actuals if sheet else []
    with sheet.naming_cells() if sheet else nullcontext():
        rolled = roll(instance, plan, period, news)

    written, data_notes = file.write_rolled(rolled.instance, period - 1, out)
    click.echo(f"Wrote {out}", err=True)
    write_plan(carried_over(rolled.plan, written), out_plan, written)
    click.echo(f"Wrote {out_plan}", err=True)
    for note in (*rolled.notes, *(rolled.data_notes if data_notes is None else data_notes)):
        click.echo(f"Warning: {note}", err=True)
    terminal.say_wrapped(f"Rolled to {instance.when(period)}, with {words.count(len(news), 'actual')}.")
    terminal.say()
    if news and (changes := compare_plans(roll(instance, plan, period, ()).plan, rolled.plan, written)):
        terminal.print_changes("The news alone", changes)
    if solve or any(context.get_parameter_source(name) != ParameterSource.DEFAULT for name in solving):
        from pyomo_mirp.cli.solve import solve_command

        given = {"source": str(out), "start": out_plan, "out": out_plan, "options": {}, "encoding": encoding}
        context.invoke(solve_command, **given, force=force, **solving)


def _period(instance: Instance, to: int | str | None) -> int:
    try:
        given = round(7 * 24 / instance.hours_per_period) + 1 if to is None else to
        return first_period(instance, Calendar.of(instance).period(given))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--to") from None


def _named_by_start(file: InstanceFile, period: int) -> Path:
    """Beside the old file, whose own date gives way to the new one."""
    path, instance = file.path.resolve() if file.path.name in ("", "..") else file.path, file.instance
    stem, mark = path.stem if file.suffix else path.name, "rolled"
    if instance.start_date is not None:
        start = instance.date_of(period)
        has_time = isinstance(start, datetime) and (start.hour or start.minute)
        mark = f"{start:%Y-%m-%d}" + (f"T{start:%H%M}" if has_time else "")
        undated = re.sub(r"-\d{4}-\d\d-\d\d(T\d{4})?$", "", stem)
        stem = stem if f"{undated}-{mark}" == stem else undated
    return path.with_name(f"{stem}-{mark}{file.suffix}")


def _check_outputs(out: Path, out_plan: Path, inputs: list[str], force: bool) -> None:
    if not out.is_dir():
        check_writable(out)
    check_plan_path(out_plan)
    if out.resolve() == out_plan.resolve():
        raise ValueError(f"the instance and its plan cannot both go to {out}")
    for given in inputs:
        for path in (out, out_plan):
            check_not_an_input(path, given, "an input")
    if not force and out.exists() and not (out.is_dir() and not any(out.iterdir())):
        raise ValueError(f"{out} exists, and may hold your work; choose another --out, or pass --force")
    if not (force or may_replace_plan(out_plan)):
        raise refusal_to_replace(out_plan, "plan")
