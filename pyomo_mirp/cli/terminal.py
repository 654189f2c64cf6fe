"""Prints a plan for people."""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import chain

import click

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.calls import Call
from pyomo_mirp.plan.changes import Changes
from pyomo_mirp.plan.plan import has_useful_bound
from pyomo_mirp.report import words
from pyomo_mirp.report.summary import Summary, summarise
from pyomo_mirp.report.units import Units

WIDTH = 80
_MOST_CALLS, _MOST_PROVISIONAL_CALLS, _MOST_WARNINGS, _MOST_CHANGES = 60, 12, 5, 30


def say(text: str = "") -> None:
    """Escapes control codes, which a file may hold, and letters that the terminal lacks."""
    text = _printable(text)
    try:
        click.echo(text)
    except UnicodeEncodeError:
        click.echo(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c in "\n\xa0" else repr(c)[1:-1] for c in text)


def say_wrapped(text: str, indent: str = "") -> None:
    """Within the width, and broken between clauses where that is enough."""
    lines: list[str] = []
    for clause in re.split(r"(?<=[;:]) (?! )", _printable(text)):
        if lines and len(lines[-1]) + 1 + len(clause) <= WIDTH:
            lines[-1] += f" {clause}"
        else:
            start, rest = indent + "  " * bool(lines), indent + "  "
            lines += textwrap.wrap(clause, WIDTH, initial_indent=start, subsequent_indent=rest)
    say("\n".join(lines))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int], width: int | None = None
) -> None:
    """Within `width`, if given. Text then folds to fit, and numbers stay whole."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    look = {"show_edge": False, "pad_edge": False, "collapse_padding": width is not None}
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), **look)  # type: ignore[arg-type]
    # As Text, a name such as "[red]" is not markup.
    for column, title in enumerate(header):
        is_number = column in numeric
        table.add_column(
            Text(_printable(title)),
            justify="right" if is_number else "left",
            overflow="fold",
            no_wrap=is_number and width is not None,
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    terminal = Console()
    console = Console(color_system=None, width=width or (terminal.width if terminal.is_terminal else 200))
    with console.capture() as captured:
        console.print(table)
    say("\n".join(line.rstrip() for line in captured.get().splitlines()) + "\n")


def print_plan(instance: Instance, plan: Plan, evaluation: Evaluation) -> None:
    summary = summarise(instance, plan, evaluation)
    units = summary.units
    say_wrapped(f"{instance.name}: {units.size_line()}")
    say()
    _print_calls(summary, {log.vessel.name: log.firm_calls for log in summary.logs}, _MOST_CALLS)
    if ahead := {log.vessel.name: calls for log in summary.logs if (calls := log.provisional_calls)}:
        say_wrapped(f"Provisional calls, in the look-ahead ({units.look_ahead_stretch()}):")
        say()
        _print_calls(summary, ahead, _MOST_PROVISIONAL_CALLS)
    spot = {tank.label: plan.spot.get(tank.name, ())[: instance.periods] for tank in instance.tanks}
    if traded := [[label, words.quantity(sum(amounts))] for label, amounts in spot.items() if any(amounts)]:
        header = ["Port", units.quantity_heading("Traded on the spot market")]
        print_table(header, traded, numeric=(1,), width=WIDTH)
    _print_accounts(summary)
    if cover := summary.tightest:
        say_wrapped(f"Tightest port: {cover.tank.label}, {summary.cover_words(cover)}")
        say()
    _print_warnings(summary)


def _print_calls(summary: Summary, routes: dict[str, list[Call]], most: int) -> None:
    total = sum(map(len, routes.values()))
    each = total if total <= most else max(2, most // sum(map(bool, routes.values())))
    shown = {vessel: calls[:each] for vessel, calls in routes.items()}
    (_print_orders if summary.calls.is_detailed else _print_call_table)(summary, shown)
    if hidden := total - sum(map(len, shown.values())):
        say_wrapped(
            f"These are each vessel's first {each} calls; "
            f"the report and the plan's workbook also list the other {hidden:,}."
        )
        say()


def _print_call_table(summary: Summary, routes: dict[str, list[Call]]) -> None:
    """A line for each call."""
    from rich.cells import cell_len

    work, cost = summary.units.quantity_heading("Work"), summary.units.money_heading("Cost")
    table = [["Vessel", "Port", *summary.calls.time_headings, work, "Aboard", cost]]
    for vessel, calls in routes.items():
        table += [
            [
                "" if position else vessel,
                call.port.name,
                *summary.calls.times(call),
                ", ".join(summary.calls.work(call)),
                words.quantity(call.cargo),
                summary.accounts.listed(call.cost),
            ]
            for position, call in enumerate(calls)
        ] or [[vessel, "(not used)", "", "", "", "", ""]]
    numeric = [2, 3, 5, 6]
    if sum(max(map(cell_len, column)) + 2 for column in zip(*table, strict=True)) - 2 > WIDTH:
        table, numeric = [row[:5] + row[6:] for row in table], [2, 3, 5]  # names matter more than "Aboard"
    print_table(table[0], table[1:], numeric, WIDTH)


def _print_orders(summary: Summary, routes: dict[str, list[Call]]) -> None:
    """For each vessel, a line with each call's times and cost, and below that its cargo."""
    from rich.cells import cell_len

    say_of, header = summary.calls, [*summary.calls.time_headings, summary.units.money_heading("Cost")]
    rows = {
        vessel: [[*say_of.times(call), summary.accounts.listed(call.cost)] for call in calls]
        for vessel, calls in routes.items()
    }
    columns = zip(header, *chain.from_iterable(rows.values()), strict=True)
    widths = [2 + max(map(cell_len, column)) for column in columns]
    room = WIDTH - sum(widths)

    def say_row(name: str, cells: Sequence[str], indent: str = "") -> None:
        left = indent + _printable(name)
        if cell_len(left) > room:
            say_wrapped(name, indent)
            left = ""
        say(left + " " * (room - cell_len(left)) + "".join(map(str.rjust, cells, widths)))

    for vessel, calls in routes.items():
        if calls:
            say_row(vessel, header)
        else:
            say_wrapped(f"{vessel} is not used.")
        for call, row in zip(calls, rows[vessel], strict=True):
            say_row(call.port.name, row, indent="  ")
            for line in filter(
                None, (", ".join(say_of.work(call)), *say_of.dates(call), say_of.stowage(call))
            ):
                say_wrapped(line, indent="    ")
        say()


def _print_warnings(summary: Summary) -> None:
    for warning in summary.warnings[:_MOST_WARNINGS]:
        say_wrapped(f"Warning: {warning}.")
    if more := len(summary.warnings[_MOST_WARNINGS:]):
        say_wrapped(f"The report also lists the other {words.count(more, 'warning')}.")
    if summary.advice:
        say_wrapped(summary.advice)
    if summary.warnings:
        say()


def _print_accounts(summary: Summary) -> None:
    accounts, units = summary.accounts, summary.units
    lines = [*accounts.costs, ("Total cost", accounts.total_cost)]
    lines += [*accounts.income, ("Profit", accounts.profit)] if accounts.sells else []
    rows = [[label, units.money(value)] for label, value in lines]
    if accounts.unit_cost is not None:
        rows.append([f"Cost per {units.one_unit} delivered", units.price(accounts.unit_cost)])
    print_table(["", ""], rows, numeric=(1,), width=WIDTH)
    if ahead := summary.provisional_accounts:
        profit = f", profit {units.money(ahead.profit)}" if ahead.sells else ""
        say_wrapped(
            f"Look-ahead (provisional, and not in the total): cost {units.money(ahead.total_cost)}{profit}"
        )
        say()


def print_outcome(instance: Instance, plan: Plan) -> None:
    """What is known of a plan that `solve` returned, and what found it."""
    bound = "none, since the plan also serves its look-ahead" if instance.look_ahead else "none known"
    if plan.bound is not None and has_useful_bound(plan):
        money = Units(instance).money
        sells = words.sells(instance)
        claim = f"earns more than {money(plan.bound)}" if sells else f"costs less than {money(-plan.bound)}"
        bound = f"no plan {claim} (gap {plan.gap:.2%})"
    say_wrapped(f"Status:  {words.status_line(plan)}")
    say_wrapped(f"Bound:   {bound}")
    say_wrapped("Checked: replayed against the instance; it breaks no rule")
    say_wrapped(f"Solver:  {words.run_line(plan, instance)}")


def print_changes(title: str, changes: Changes, saving: str = "") -> None:
    say_wrapped(f"{title}: {changes.summary}.")
    for change in changes[:_MOST_CHANGES]:
        say_wrapped(str(change), indent="  ")
    if more := len(changes[_MOST_CHANGES:]):
        say_wrapped(f"and {words.count(more, 'later change')}", indent="  ")
    if saving:
        say_wrapped(saving)
    say()


def print_violations(evaluation: Evaluation) -> None:
    say(f"The plan breaks {words.count(len(evaluation.violations), 'rule')}:")
    for violation in evaluation.violations:
        say_wrapped(str(violation), indent="  ")
