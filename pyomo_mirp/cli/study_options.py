"""What `benchmark` and `horizon` share."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.errors import ExitCode, Failure
from pyomo_mirp.cli.options import periods_option, solve_options
from pyomo_mirp.study.pages import Table
from pyomo_mirp.study.sweep.cluster import dask_executor


class ListCommand(click.Command):
    """Lets an option that may be repeated take several values at once: `--time-limits 5 15 30`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {name for option in self.params if option.multiple for name in option.opts} - {
            "-o",
            "--option",
        }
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
    """Adds `periods`, `jobs`, `dask`, `dask_wait` and the `solve_options`."""
    for decorate in (
        click.option(
            "--dask-wait",
            type=click.IntRange(min=0),
            default=30,
            show_default=True,
            metavar="SECONDS",
            help="How long the cluster may be without workers.",
        ),
        click.option("--dask", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
        click.option(
            "--jobs",
            type=click.IntRange(min=1),
            metavar="N",
            help="Runs at once. Default: 1, or all on Dask.",
        ),
        solve_options,
        periods_option,
    ):
        command = decorate(command)
    return command


@contextmanager
def running(dask: str | None, dask_wait: int, out: Path | None) -> Iterator[Executor | None]:
    """The executor, if it is Dask's. Meanwhile solvers' chatter stays off standard output."""
    with redirect_stdout(sys.stderr):
        try:
            with dask_executor(dask, dask_wait) if dask else nullcontext() as executor:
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
