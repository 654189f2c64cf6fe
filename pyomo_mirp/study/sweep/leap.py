"""Keeps a sweep from spending Leap time unasked, or twice.

A random tag is stored before a job is submitted, and goes into the job's label. So whenever the sweep is
killed, the next one can find the job on Leap and load its answer. So can a worker that starts a run again.
"""

from collections.abc import Callable
from dataclasses import replace

from pyomo_mirp.report.words import count
from pyomo_mirp.study.sweep.folder import ResultsFolder, plain_name
from pyomo_mirp.study.sweep.trial import Trial

Consent = bool | Callable[[int, float], bool]
"""Whether Leap time may be bought, or a function that is told the jobs and their seconds, and decides."""


def describe_purchase(jobs: int, seconds: float) -> str:
    return f"{count(jobs, 'job')} on Leap, {seconds:,g} s ({seconds / 60:,.1f} min) of solver time in all"


def with_earlier_job(trial: Trial, folder: ResultsFolder) -> Trial:
    """The trial, set to load a job that an earlier sweep paid for if there is one."""
    if trial.setup.backend != "leap":
        return trial
    return replace(trial, leap_tag=folder.leap_tag(trial.identity)).with_earlier_job()


def require_consent(trials: list[Trial], consent: Consent) -> None:
    limits = [trial.time_limit for trial in trials if _buys_time(trial)]
    if limits and not (consent(len(limits), sum(limits)) if callable(consent) else consent):
        raise ValueError(
            f"nothing was run: this needs {describe_purchase(len(limits), sum(limits))}. "
            "Pass allow_leap=True to buy that, or backend='local' to stay on this machine"
        )


def with_label(trial: Trial, folder: ResultsFolder, may_restart: bool) -> Trial:
    """Where a run may be started again without our knowing, each start looks for the job first."""
    if not _buys_time(trial):
        return trial
    name = trial.options.get("label", f"pyomo-mirp benchmark {plain_name(trial.instance.name)}")
    tag = folder.reserve_leap_tag(trial.identity)
    return replace(
        trial, options={**trial.options, "label": f"{name} {tag}"}, leap_tag=tag if may_restart else None
    )


def _buys_time(trial: Trial) -> bool:
    return trial.setup.backend == "leap" and "problem_id" not in trial.options
