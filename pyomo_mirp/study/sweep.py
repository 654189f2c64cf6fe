"""Runs trials through an executor, and stores each result as it arrives."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager, nullcontext

from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.report.words import money
from pyomo_mirp.study import leap
from pyomo_mirp.study.executors import local_executor
from pyomo_mirp.study.folder import ResultsFolder
from pyomo_mirp.study.results import Result
from pyomo_mirp.study.trial import Trial, is_available, run_trial


def sweep(
    trials: Iterable[Trial],
    folder: ResultsFolder,
    *,
    jobs: int | None,
    executor: Executor | None,
    progress: bool,
    allow_leap: leap.Consent = False,
) -> dict[str, Result]:
    """Each trial's result by its key: from the folder if it is there, and otherwise run. Hold the lock."""
    wanted = {trial.identity.key: trial for trial in trials}
    results = {result.key: result for result in folder.results() if result.is_final and result.key in wanted}
    waiting, without_token = [], []
    for key, trial in wanted.items():
        if key in results:
            continue
        if trial.setup.backend == "leap" and not is_available(HYBRID, trial.options):
            without_token.append(trial)
        else:
            waiting.append(leap.with_earlier_job(trial, folder))
    leap.require_consent(waiting, allow_leap)

    with (
        _progress(len(results), len(wanted)) if progress else nullcontext(lambda result: None) as show,
        nullcontext(executor) if executor else local_executor(jobs or 1) as chosen,
    ):

        def keep(result: Result, plan: Plan | None) -> None:
            folder.add_instance(wanted[result.key].instance)
            results[result.key] = folder.add(result, plan)
            show(result)

        for trial in without_token:
            keep(trial.result("not run", "no D-Wave API token is configured"), None)
        _drive(deque(waiting), folder, chosen, jobs or (len(waiting) if executor else 1), keep)
    return results


def _drive(
    waiting: deque[Trial],
    folder: ResultsFolder,
    executor: Executor,
    at_once: int,
    keep: Callable[[Result, Plan | None], None],
) -> None:
    running: set[Future] = set()
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                running.add(executor.submit(run_trial, leap.with_label(waiting.popleft(), folder)))
            done, running = wait(running, return_when=FIRST_COMPLETED)
            # What finished is stored before a neighbour's fault stops the sweep.
            faults = [CancelledError() if future.cancelled() else future.exception() for future in done]
            answers = [future.result() for future, fault in zip(done, faults, strict=True) if fault is None]
            for answer in filter(None, answers):
                keep(*answer)
            if fault := next(filter(None, faults), None):
                raise _lost_worker(fault) from fault
            if None in answers:
                raise KeyboardInterrupt
    except BrokenExecutor as fault:
        raise _lost_worker(fault) from fault
    finally:
        for future in running:
            future.cancel()


def _lost_worker(fault: BaseException) -> ChildProcessError:
    """A solver's own errors are results, so what gets here is the executor's."""
    return ChildProcessError(
        f"a worker gave no answer ({type(fault).__name__}: {fault}). "
        "Finished runs are kept; run again to resume"
    )


@contextmanager
def _progress(done: int, total: int) -> Iterator[Callable[[Result], None]]:
    """A line on standard error for each run, above a bar if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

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
