"""Tells of each run as it ends."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyomo_mirp.report.words import money
from pyomo_mirp.study.results import Result


@contextmanager
def show_progress(done: int, total: int) -> Iterator[Callable[[Result], None]]:
    """A line on standard error for each run, above a bar if that is a terminal."""
    state = random.getstate()  # importing rich draws a number from the caller's generator
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    random.setstate(state)
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    if done:
        console.print(f"{done} of {total} runs are already in the folder.")
    # Solvers redirect the standard streams themselves, and a refreshing thread would write into their logs.
    with Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        bar.refresh()

        def show(result: Result) -> None:
            bar.update(task, advance=1, refresh=True)
            console.print(f"[{bar.tasks[0].completed:.0f}/{total}] {_line(result)}")

        yield show


def _line(result: Result) -> str:
    outcome = result.status if result.profit is None else f"{money(result.profit)} {result.status}"
    if result.wall_time is not None:
        outcome += f" in {result.wall_time:.1f} s"
    if result.status in ("not run", "failed", "invalid"):
        outcome += f" ({' '.join((result.message or '').split())})"
    return f"{result.instance}; {result.setup.describe()}; {result.time_limit:g} s: {outcome}"
