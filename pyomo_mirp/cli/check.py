"""`pyomo-mirp check`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.clock import warn_of_hours_used_twice
from pyomo_mirp.cli.edits import bring_up_to_date
from pyomo_mirp.cli.errors import ExitCode, plain_errors
from pyomo_mirp.cli.options import PATH, instance_options, load_instance, report_option
from pyomo_mirp.cli.outputs import check_report_path, force_option, report_path
from pyomo_mirp.files import read_plan
from pyomo_mirp.plan import evaluate_plan
from pyomo_mirp.plan.outlook import beyond_rescue
from pyomo_mirp.report import write_report


@click.command("check")
@instance_options
@click.argument("plan_path", metavar="PLAN", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON, and nothing else.")
@report_option
@force_option
@plain_errors()
def check_command(*, plan_path: Path, as_json: bool, report: Path | None, force: bool, **source: Any) -> None:
    """Say what a plan costs or earns, and which rules it breaks.

    PLAN is a JSON file, a workbook or a CSV file. The exit code is 1 if it breaks a rule.
    """
    if report is not None:
        check_report_path(report)
    instance = load_instance(**source)
    plan, notes = bring_up_to_date(instance, read_plan(plan_path, instance, encoding=source["encoding"]))
    evaluation = evaluate_plan(instance, plan)
    if as_json:
        verdict = {
            "valid": not evaluation.violations,
            "profit": evaluation.profit,
            "parts": dict(evaluation.parts),
            "violations": [asdict(violation) for violation in evaluation.violations],
            "notes": notes + warn_of_hours_used_twice(instance, plan, source),
            "warnings": [
                asdict(w) for w in (*evaluation.warnings, *beyond_rescue(instance, plan, evaluation))
            ],
            "provisional_parts": evaluation.provisional_parts and dict(evaluation.provisional_parts),
        }
        click.echo(json.dumps(verdict))
    else:
        terminal.print_plan(instance, plan, evaluation)
        for note in notes:
            terminal.say_wrapped(f"Note: {note}.")
        if evaluation.violations:
            terminal.print_violations(evaluation)
        else:
            terminal.say("The plan is valid.")
        warn_of_hours_used_twice(instance, plan, source)
    if (report := report_path(report, force)) is not None:
        write_report(instance, plan, report)
        click.echo(f"Wrote {report}", err=True)
    if evaluation.violations:
        raise SystemExit(ExitCode.NO_VALID_PLAN)
