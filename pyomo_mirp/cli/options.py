"""Arguments and options that several commands share."""

import json
import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.arguments import FORMULATIONS, MAX_SEED, MAX_THREADS
from pyomo_mirp.files import read_instance
from pyomo_mirp.files.dates import Calendar, is_date
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import MAX_PERIODS

PATH = click.Path(path_type=Path, readable=False)
USUAL_SECONDS = 30


class PeriodOrDate(click.IntRange):
    """A date stays text until the instance is read."""

    def __init__(self, least: int) -> None:
        super().__init__(least, MAX_PERIODS)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if is_date(value):
            return value
        if not str(value).strip().lstrip("+-").isdigit():
            self.fail(f"{value!r} is neither a whole number nor a date such as 2027-03-12", param, ctx)
        return super().convert(value, param, ctx)


formulation_option = click.option(
    "--formulation",
    type=click.Choice(list(FORMULATIONS)),
    default="flow",
    show_default=True,
    help="The model to build.",
)
report_option = click.option("--report", type=PATH, metavar="PAGE.html", help="Write a page with plots.")
periods_option = click.option(
    "--periods", type=click.IntRange(1, MAX_PERIODS), metavar="N", help="Use another horizon."
)
backend_option = click.option(
    "--backend",
    type=click.Choice(["auto", "leap", "local"]),
    help="Where dwave_hybrid runs. By default on Leap if a token is configured, else locally.",
)
encoding_option = click.option(
    "--encoding", metavar="NAME", help="Code page of files that are not Unicode, such as cp1250."
)
hours_option = click.option(
    "--hours-per-period",
    type=click.FloatRange(1e-6, 1e6),
    metavar="HOURS",
    help="Use periods of another length. Rates, dates and the horizon keep their meaning.",
)
threads_option = click.option(
    "--threads", type=click.IntRange(1, MAX_THREADS), metavar="N", help="Most cores for a solve."
)
seed_option = click.option(
    "--seed", type=click.IntRange(0, MAX_SEED), default=0, metavar="N", help="Seed of a solve."
)
change_cost_option = click.option(
    "--change-cost",
    type=click.FloatRange(min=0),
    default=0.0,
    metavar="MONEY",
    help="What counts against each call of the earlier plan that loses its vessel, port or day.",
)


def limit_options(what: str, usual_seconds: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Adds `time_limit` and `work_limit`."""

    def positive(_context: click.Context, _parameter: click.Parameter, seconds: float | None) -> float | None:
        if seconds is not None and not 0 < seconds < math.inf:
            raise click.BadParameter("it must be a positive number of seconds", param_hint="--time-limit")
        return seconds

    time_limit = click.option(
        "--time-limit",
        type=float,
        callback=positive,
        metavar="SECONDS",
        help=f"{what}.  [default: {usual_seconds}, or none with --work-limit]",
    )
    work_limit = click.option(
        "--work-limit",
        type=click.IntRange(min=1),
        metavar="N",
        help="Stop after so much search. With --seed and --threads, every run gives the same plan.",
    )
    return lambda command: time_limit(work_limit(command))


def instance_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the arguments of `load_instance`."""
    for decorate in (
        encoding_option,
        click.option("--no-reward", is_flag=True, help="Leave out the end-of-horizon reward."),
        hours_option,
        click.option(
            "--periods",
            type=PeriodOrDate(1),
            metavar="N|DATE",
            help="Use another horizon: so many periods, or up to a date.",
        ),
        click.argument("source", metavar="NAME_OR_PATH"),
    ):
        command = decorate(command)
    return command


def solve_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `no_search`, `threads`, `seed` and `options`."""
    for decorate in (
        click.option(
            "-o",
            "--option",
            "options",
            multiple=True,
            callback=_parse_pairs,
            metavar="KEY=VALUE",
            help="An option for the solver. May be repeated.",
        ),
        seed_option,
        threads_option,
        click.option("--no-search", is_flag=True, help="Give the whole model to the solver once."),
    ):
        command = decorate(command)
    return command


def load_instance(
    source: str,
    periods: int | str | None,
    no_reward: bool,
    encoding: str | None,
    hours_per_period: float | None = None,
) -> Instance:
    read = partial(read_instance, source, encoding=encoding, hours_per_period=hours_per_period)
    if isinstance(periods, str):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the second reading gives them
            periods = period_in(read(), periods, "--periods")
    instance = read(periods)
    return instance.replace(end_reward=False) if no_reward else instance


def period_in(instance: Instance, given: int | str, flag: str) -> int:
    """The period that a flag names. A date stands for the last period of that day."""
    try:
        return Calendar.of(instance).period_from_1(given, closing=True)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=flag) from None


def _parse_pairs(
    _context: click.Context, _parameter: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, Any]:
    """A callback for KEY=VALUE. A value is JSON where it can be, and text otherwise."""
    options = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not key.strip() or not equals:
            raise click.BadParameter("write KEY=VALUE, such as label=winter")  # the pair may hold a token
        try:
            options[key.strip()] = json.loads(text)
        except ValueError:
            options[key.strip()] = text
    return options
