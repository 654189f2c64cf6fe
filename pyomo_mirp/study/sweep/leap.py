"""Keeps a sweep from spending Leap time unasked, or twice.

A random tag is stored before a job is submitted, and goes into the job's label. So whenever the sweep is
killed, the next one can find the job on Leap and load its answer.
"""

from collections.abc import Callable
from dataclasses import replace

import pyomo.environ as pyo

from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.report.words import count
from pyomo_mirp.study.sweep.folder import ResultsFolder, plain_name
from pyomo_mirp.study.sweep.trial import Trial

Consent = bool | Callable[[int, float], bool]
"""Whether Leap time may be bought, or a function that is told the jobs and their seconds, and decides."""


def describe_purchase(jobs: int, seconds: float) -> str:
    return f"{count(jobs, 'job')} on Leap, {seconds:,g} s ({seconds / 60:,.1f} min) of solver time in all"


def with_earlier_job(trial: Trial, folder: ResultsFolder) -> Trial:
    """The trial, set to load a job that is already paid for if there is one.

    Raises LeapError if Leap cannot be asked, since going on might pay twice.
    """
    if trial.setup.backend != "leap" or (tag := folder.leap_tag(trial.identity)) is None:
        return trial
    problem_id = pyo.SolverFactory(HYBRID).find_job(tag, trial.options)
    return replace(trial, options={**trial.options, "problem_id": problem_id}) if problem_id else trial


def require_consent(trials: list[Trial], consent: Consent) -> None:
    limits = [trial.time_limit for trial in trials if _buys_time(trial)]
    if limits and not (consent(len(limits), sum(limits)) if callable(consent) else consent):
        raise ValueError(
            f"nothing was run: this needs {describe_purchase(len(limits), sum(limits))}. "
            "Pass allow_leap=True to buy that, or backend='local' to stay on this machine"
        )


def with_label(trial: Trial, folder: ResultsFolder) -> Trial:
    if not _buys_time(trial):
        return trial
    name = trial.options.get("label", f"pyomo-mirp benchmark {plain_name(trial.instance.name)}")
    label = f"{name} {folder.reserve_leap_tag(trial.identity)}"
    return replace(trial, options={**trial.options, "label": label})


def _buys_time(trial: Trial) -> bool:
    return trial.setup.backend == "leap" and "problem_id" not in trial.options
