"""Runs trials through an executor, and stores each result as it arrives."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import nullcontext
from itertools import islice

from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.study.results import Result
from pyomo_mirp.study.sweep import leap
from pyomo_mirp.study.sweep.cluster import cluster_behind
from pyomo_mirp.study.sweep.executors import local_executor
from pyomo_mirp.study.sweep.folder import ResultsFolder
from pyomo_mirp.study.sweep.progress import show_progress
from pyomo_mirp.study.sweep.trial import Trial, is_available, run_trial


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
        show_progress(len(results), len(wanted)) if progress else nullcontext(lambda result: None) as show,
        nullcontext(executor) if executor else local_executor(jobs or 1) as chosen,
    ):

        def keep(result: Result, plan: Plan | None) -> None:
            folder.add_instance(wanted[result.key].instance)
            results[result.key] = folder.add(result, plan)
            show(result)

        for trial in without_token:
            keep(trial.result("not run", "no D-Wave API token is configured"), None)
        # Dask starts a dead worker's run again, and any other executor of the caller's might.
        labelled = (leap.with_label(trial, folder, may_restart=executor is not None) for trial in waiting)
        _drive(labelled, chosen, jobs or (len(waiting) if executor else 1), keep)
    return results


def _drive(
    waiting: Iterator[Trial],
    executor: Executor,
    at_once: int,
    keep: Callable[[Result, Plan | None], None],
) -> None:
    running: set[Future] = set()
    cluster = cluster_behind(executor)
    try:
        while True:
            for trial in islice(waiting, at_once - len(running)):
                running.add(executor.submit(run_trial, trial))
            if not running:
                return
            # On Windows, Ctrl-C cannot end a wait that has no timeout.
            done, running = wait(running, 1, FIRST_COMPLETED)
            if cluster and not done:
                cluster.check_workers()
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
