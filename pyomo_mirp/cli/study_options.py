"""What `benchmark` and `horizon` share."""

import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.errors import ExitCode, Failure
from pyomo_mirp.cli.options import solver_options
from pyomo_mirp.instance.fields import MAX_PERIODS
from pyomo_mirp.study.executors import dask_executor
from pyomo_mirp.study.pages import Table


class ListCommand(click.Command):
    """Lets an option that may be repeated take several values at once: `--time-limits 5 15 30`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {name for option in self.params if option.multiple for name in option.opts}
        spelled_out: list[str] = []
        current = None
        for word in args:
            if word.startswith("-") and not word[1:2].isdigit():
                name = word.partition("=")[0]
                current = name if name in lists else None
            elif current and spelled_out[-1] != current:
                spelled_out.append(current)
            spelled_out.append(word)
        return super().parse_args(ctx, spelled_out)


def run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `periods`, `search`, `threads`, `seed`, `options`, `jobs` and `dask`."""
    at_least_one = click.IntRange(min=1)
    for decorate in (
        click.option("--dask", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
        click.option(
            "--jobs", type=at_least_one, metavar="N", help="Runs at once. Default: 1, or all on Dask."
        ),
        click.option(
            "-o",
            "--option",
            "options",
            multiple=True,
            callback=solver_options,
            metavar="KEY=VALUE",
            help="An option for the solver. May be repeated.",
        ),
        click.option(
            "--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N", help="Seed of each run."
        ),
        click.option("--threads", type=at_least_one, metavar="N", help="Most cores for each run."),
        click.option("--no-search", is_flag=True, help="Give the whole model to the solver once."),
        click.option(
            "--periods", type=click.IntRange(1, MAX_PERIODS), metavar="N", help="Use another horizon."
        ),
    ):
        command = decorate(command)
    return command


@contextmanager
def running(dask: str | None, out: Path | None) -> Iterator[Executor | None]:
    """The executor, if it is Dask's. Meanwhile solvers' chatter stays off standard output."""
    with redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
        try:
            with dask_executor(dask) if dask else nullcontext() as executor:
                yield executor
        except KeyboardInterrupt:
            advice = f". Finished runs are kept in {out}; the same command resumes" if out else ""
            raise Failure(f"interrupted{advice}", ExitCode.INTERRUPTED) from None


def print_table(title: str, table: Table) -> None:
    if table.rows:
        terminal.say(title)
        terminal.print_table(table.header, table.rows, numeric=range(table.labels, len(table.header)))


def print_written(out: Path, *names: str) -> None:
    for name in names:
        if (out / name).exists():
            terminal.say(f"Wrote {out / name}")
