"""`pyomo-mirp compare`."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.arguments import MAX_SEED
from pyomo_mirp.atomic import check_writable
from pyomo_mirp.cli import terminal
from pyomo_mirp.cli.errors import ExitCode, Failure, plain_errors
from pyomo_mirp.cli.options import (
    PATH,
    encoding_option,
    hours_option,
    limit_options,
    periods_option,
    threads_option,
)
from pyomo_mirp.cli.outputs import force_option, refusal_to_replace
from pyomo_mirp.files import read_instance, write_plan
from pyomo_mirp.files.earlier_outputs import may_replace_plan
from pyomo_mirp.files.formats import check_plan_path
from pyomo_mirp.instance import Instance
from pyomo_mirp.planner.variants import Variant, plan_variants
from pyomo_mirp.report import words
from pyomo_mirp.report.summary import Summary, summarise
from pyomo_mirp.report.units import Units

_USUAL_SECONDS, _MOST_RUNS, _TIGHTEST = 10, 100, 3


@click.command("compare")
@click.argument("sources", metavar="A B ...", nargs=-1, required=True)
@click.option(
    "--runs",
    type=click.IntRange(2, _MOST_RUNS),
    default=3,
    show_default=True,
    metavar="N",
    help="Runs from nothing for each variant, which show the search's own spread.",
)
@limit_options("Time for each run", _USUAL_SECONDS)
@periods_option
@hours_option
@encoding_option
@threads_option
@click.option(
    "--seed", type=click.IntRange(0, MAX_SEED - _MOST_RUNS), default=0, metavar="N", help="The first seed."
)
@click.option(
    "--out", type=PATH, metavar="FOLDER", help="Save each variant's best plan there, as a workbook."
)
@force_option
@plain_errors()
def compare_command(
    *,
    sources: tuple[str, ...],
    runs: int,
    periods: int | None,
    hours_per_period: float | None,
    encoding: str | None,
    seed: int,
    out: Path | None,
    force: bool,
    **limits: Any,
) -> None:
    """Answer a what-if question, with variants side by side.

    A is the case that the others are measured against. Each variant's best plan is tried on the others, so
    one that only adds freedom never comes out worse. All runs are on this machine.
    """
    if len(sources) < 2:
        raise click.UsageError("give two or more variants to compare")
    if limits["time_limit"] is None and limits["work_limit"] is None:
        limits["time_limit"] = _USUAL_SECONDS
    instances = {
        label: read_instance(source, periods, encoding=encoding, hours_per_period=hours_per_period)
        for label, source in zip(_labels(sources), sources, strict=True)
    }
    _check_alike(instances)
    paths = {label: out / f"{label}-plan.xlsx" for label in instances} if out else {}
    if out and not out.is_dir():
        check_writable(out)
        out.mkdir()
    for path in paths.values():
        check_plan_path(path)
        if not (force or may_replace_plan(path)):
            raise refusal_to_replace(path, "plan")
    with redirect_stdout(sys.stderr):  # Pyomo logs to standard output
        variants = plan_variants(instances, runs, seed, partial(click.echo, err=True), **limits)
    for variant in variants:
        if variant.plan and paths:
            write_plan(variant.plan, paths[variant.label], variant.instance)
            click.echo(f"Wrote {paths[variant.label]}", err=True)
    if not any(variant.plan for variant in variants):
        raise Failure("\n".join(f"{v.label}: {v.failure}" for v in variants), ExitCode.NO_VALID_PLAN)
    terminal.print_table(["", *instances], _rows(variants), numeric=range(1, len(variants) + 1))
    for line in _verdicts(variants):
        terminal.say_wrapped(line)


def _labels(sources: tuple[str, ...]) -> list[str]:
    stems = [Path(os.path.realpath(source)).stem for source in sources]
    return stems if len(set(stems)) == len(stems) else [f"{n}-{stem}" for n, stem in enumerate(stems, 1)]


def _check_alike(instances: dict[str, Instance]) -> None:
    (first, base), *others = instances.items()
    for label, other in others:
        for what, of in (
            ("currency", lambda one: one.currency or base.currency),
            ("horizon, in hours,", lambda one: f"{one.periods * one.hours_per_period:g}"),
        ):
            if of(base) and of(other) != of(base):
                raise ValueError(
                    f"their costs cannot be compared: the {what} of {first} is {of(base)}, "
                    f"and that of {label} is {of(other)}"
                )


def _rows(variants: list[Variant]) -> list[list[str]]:
    summaries = [
        summarise(v.instance, v.plan, v.evaluation) if v.plan and v.evaluation else None for v in variants
    ]
    known = [summary for summary in summaries if summary]
    tanks = dict.fromkeys(cover.tank.name for summary in known for cover in summary.covers[:_TIGHTEST])
    columns = [_column(v, s, list(tanks)) if s else {} for v, s in zip(variants, summaries, strict=True)]
    parts = dict.fromkeys(label for summary in known for label, _ in summary.accounts.costs)
    labels = dict.fromkeys([*parts, *(label for column in columns for label in column)])
    return [
        [label, *(c.get(label, "-") if c else "no plan" * (label == "Total cost") for c in columns)]
        for label in labels
    ]


def _column(variant: Variant, summary: Summary, tanks: list[str]) -> dict[str, str]:
    accounts, units = summary.accounts, summary.units
    money = [*accounts.costs, ("Total cost", accounts.total_cost)]
    money += [*accounts.income, ("Profit", accounts.profit)] if accounts.sells else []
    if ahead := summary.provisional_accounts:
        money.append(("Look-ahead cost (provisional)", ahead.total_cost))
    column = {label: accounts.listed(value) for label, value in money}
    column["Spread of the search"] = "unknown" if variant.spread is None else accounts.listed(variant.spread)
    column[units.quantity_heading("Delivered")] = words.quantity(round(accounts.delivered, 2))
    if accounts.unit_cost is not None:
        column[f"Cost per {units.one_unit} delivered"] = words.price(accounts.unit_cost)
    column["Vessels used"] = str(sum(bool(log.firm_calls) for log in summary.logs))
    column["Calls"] = str(sum(len(log.firm_calls) for log in summary.logs))
    for cover in (cover for cover in summary.covers if cover.tank.name in tanks):
        days = f"{cover.days:,.1f}" if cover.days < math.inf else "-"
        column[f"Least days of cover, {cover.tank.label}"] = days
    return column | ({"Warnings": str(len(summary.warnings))} if summary.warnings else {})


def _verdicts(variants: list[Variant]) -> Iterator[str]:
    base = next(variant for variant in variants if variant.evaluation)
    for variant in variants:
        if variant.evaluation is None:
            yield f"{variant.label}: {variant.failure}"
        elif variant is not base:
            yield _verdict(variant, base)
    for variant in variants:
        if variant.plan and variant.origin != variant.label:
            yield f"The best plan of {variant.label} was found from that of {variant.origin}."


def _verdict(variant: Variant, base: Variant) -> str:
    assert variant.evaluation and base.evaluation
    gain, money = variant.evaluation.profit - base.evaluation.profit, Units(base.instance).money
    sells = words.sells(base.instance) or words.sells(variant.instance)
    verb, way = (
        ("earns", "more" if gain > 0 else "less") if sells else ("costs", "less" if gain > 0 else "more")
    )
    if abs(gain) < 0.005:
        return f"{variant.label} {verb} the same as {base.label}."
    share = f" ({abs(gain / base.evaluation.profit):.1%})" if base.evaluation.profit else ""
    line = f"{variant.label} {verb} {money(abs(gain))}{share} {way} than {base.label}"
    if (extra := len(variant.evaluation.warnings) - len(base.evaluation.warnings)) != 0:
        line += f", with {'more' if extra > 0 else 'fewer'} tanks in trouble"
    if variant.is_proven and base.is_proven:
        return f"{line}; both plans are proven optimal."
    if variant.spread is None or base.spread is None:
        return f"{line}; too few runs found a plan to tell whether that is the search's luck."
    if abs(gain) <= (spread := max(variant.spread, base.spread)):
        return (
            f"{line}; that is within the search's own spread of {money(spread)}, so it may be no difference."
        )
    return f"{line}; that is more than the search's own spread of {money(spread)}."
