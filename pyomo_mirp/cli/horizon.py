"""`pyomo-mirp horizon`."""

from pathlib import Path
from typing import Any

import click

from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.errors import plain_errors
from pyomo_mirp.cli.options import PATH
from pyomo_mirp.cli.study_options import ListCommand, print_table, print_written, run_options, running
from pyomo_mirp.instance.fields import MAX_PERIODS
from pyomo_mirp.study.horizon import compare_treatments, report
from pyomo_mirp.study.horizon.losses import verdict
from pyomo_mirp.study.horizon.treatments import TREATMENTS


@click.command("horizon", cls=ListCommand)
@click.argument("instances", nargs=-1, required=True, metavar="NAME_OR_PATH...")
@click.option(
    "--extension",
    type=click.IntRange(1, MAX_PERIODS),
    default=12,
    show_default=True,
    metavar="N",
    help="Periods by which each plan is continued.",
)
@click.option(
    "--treatments", multiple=True, type=click.Choice(TREATMENTS), default=TREATMENTS, help="Default: all."
)
@click.option("--penalty", type=float, metavar="COST", help="For each unit outside soft bounds.")
@click.option(
    "--time-limit",
    type=float,
    default=10,
    show_default=True,
    metavar="SECONDS",
    help="For each short plan and each continuation.",
)
@click.option(
    "--long-time-limit",
    type=float,
    metavar="SECONDS",
    help="For the whole horizon at once. Default: three times --time-limit.",
)
@click.option(
    "--solver",
    default="dwave_hybrid",
    show_default=True,
    metavar="NAME",
    help="A Pyomo solver. Leap is not used.",
)
@run_options
@click.option(
    "--out", type=PATH, metavar="DIR", help="Keep the solves here, and write a CSV file and a page."
)
@plain_errors()
def horizon_command(
    *, no_search: bool, dask: str | None, dask_wait: int, out: Path | None, **settings: Any
) -> None:
    """Measure what end-of-horizon treatments lose.

    Plans each instance with each treatment, continues that plan, and compares the profit really earned with
    that of planning the longer horizon at once.
    """
    with running(dask, dask_wait, out) as executor:
        losses = compare_treatments(
            search=not no_search, out=out, executor=executor, progress=True, **settings
        )
    print_table("Losses", report.losses_table(losses))
    print_table("Treatments", report.standings_table(losses))
    terminal.say(verdict(losses))
    if out is not None:
        print_written(out, report.CSV_NAME, report.PAGE_NAME)
