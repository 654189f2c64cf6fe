"""`pyomo-mirp benchmark`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.arguments import MAX_SEED
from pyomo_mirp.cli.errors import ExitCode, Failure, plain_errors
from pyomo_mirp.cli.options import PATH, backend_option
from pyomo_mirp.cli.study_options import ListCommand, print_table, print_written, run_options, running
from pyomo_mirp.model import FORMULATIONS
from pyomo_mirp.report.words import count
from pyomo_mirp.study.benchmark import USUAL_SOLVERS, report, run_benchmark
from pyomo_mirp.study.benchmark.comparison import Comparison
from pyomo_mirp.study.published import TIME_LIMITS
from pyomo_mirp.study.sweep.folder import ResultsFolder
from pyomo_mirp.study.sweep.leap import describe_purchase


@click.command("benchmark", cls=ListCommand)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The results folder, new or to add to.")
@click.option(
    "--instances",
    multiple=True,
    default=["paper"],
    metavar="NAME_OR_PATH...",
    help="Names, files, folders, or patterns such as 'T45_*'. Default: paper, which is the paper's 30.",
)
@click.option(
    "--solvers",
    multiple=True,
    metavar="NAME...",
    help=f"Any Pyomo solvers. Default: those available of {', '.join(USUAL_SOLVERS)}.",
)
@click.option(
    "--formulations",
    multiple=True,
    type=click.Choice(list(FORMULATIONS)),
    default=["paper"],
    show_default=True,
    help="One or more models to build.",
)
@click.option(
    "--time-limits",
    multiple=True,
    type=float,
    default=TIME_LIMITS,
    metavar="SECONDS...",
    help="Default: 5 15 30.",
)
@click.option(
    "--seeds",
    multiple=True,
    type=click.IntRange(0, MAX_SEED),
    metavar="N...",
    help="Repeat each run with these seeds, in place of --seed, and report mean, spread and best.",
)
@backend_option
@click.option("--yes", is_flag=True, help="Buy the Leap time without asking.")
@run_options
@click.option("--reference", metavar="TEXT", help="What ratios are to. Default: the published CPLEX.")
@click.option("--report-only", is_flag=True, help="Run nothing; write the page from what the folder holds.")
@plain_errors()
def benchmark_command(
    *,
    out: Path,
    instances: tuple[str, ...],
    solvers: tuple[str, ...],
    seeds: tuple[int, ...],
    yes: bool,
    no_search: bool,
    dask: str | None,
    dask_wait: int,
    report_only: bool,
    **settings: Any,
) -> None:
    """Compare solvers and formulations, as the paper does.

    Each result is kept as it arrives. Run the same command again to resume, or another to add to the folder.
    """
    results = []
    with running(None if report_only else dask, dask_wait, out) as executor:
        if report_only:  # takes no lock, so it can show a sweep that is under way
            report.write_reports(ResultsFolder(out), settings["reference"])
        else:
            results = run_benchmark(
                out,
                instances,
                solvers=solvers or None,
                seeds=seeds or None,
                search=not no_search,
                allow_leap=partial(_agree, yes),
                executor=executor,
                progress=True,
                **settings,
            )
    _print(Comparison(ResultsFolder(out).results()))
    print_written(out, report.CSV_NAME, report.PAGE_NAME)
    if broken := sum(result.status in ("failed", "invalid") for result in results):
        raise Failure(f"{count(broken, 'run')} failed or gave an invalid plan", ExitCode.NO_VALID_PLAN)


def _agree(yes: bool, jobs: int, seconds: float) -> bool:
    click.echo(f"This buys {describe_purchase(jobs, seconds)}.", err=True)
    try:
        if yes or click.confirm("Go on?", err=True):
            return True
    except click.Abort:
        click.echo(err=True)
    raise Failure("nothing was run. Pass --yes to buy that time, or --backend local", ExitCode.BAD_INPUT)


def _print(comparison: Comparison) -> None:
    for group in comparison.groups:
        if group.is_published:
            print_table("The paper's instances, against Table 2's best", report.summary_table(group))
            print_table("Plans that beat Table 2", report.beats_table(group))
        else:
            print_table("Other instances, against the best in this folder", report.summary_table(group))
            print_table("Their bounds", report.bounds_table(group))
        print_table("Profit over the seeds", report.seeds_table(group))
    print_table("Runs without a usable answer", report.troubles_table(comparison.results))
