"""Prints a plan for people."""

import sys
from collections.abc import Iterable, Sequence

import click

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.report.words import count, money, profit_lines, quantity, size_line, work


def say(text: str = "") -> None:
    """Escapes control codes, which a file may hold, and letters that the terminal lacks."""
    text = "".join(c if c.isprintable() or c in "\n\xa0" else repr(c)[1:-1] for c in text)
    try:
        click.echo(text)
    except UnicodeEncodeError:
        click.echo(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(header))
    for column, title in enumerate(header):
        table.add_column(title, justify="right" if column in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, a name such as "[red]" is not markup
    terminal = Console()
    console = Console(color_system=None, width=terminal.width if terminal.is_terminal else 200)
    with console.capture() as captured:
        console.print(table)
    say("\n".join(line.rstrip() for line in captured.get().splitlines()) + "\n")


def print_plan(instance: Instance, plan: Plan, evaluation: Evaluation) -> None:
    say(f"{instance.name}: {size_line(instance)}\n")
    _print_schedule(instance, plan)
    lines = [*profit_lines(evaluation.parts), ("Profit", evaluation.profit)]
    print_table(["", ""], [[label, money(value)] for label, value in lines], numeric=(1,))


def _print_schedule(instance: Instance, plan: Plan) -> None:
    rows = []
    for vessel in instance.vessels:
        calls = calls_of(instance, plan, vessel)
        for position, call in enumerate(calls):
            name = "" if position else vessel.name
            rows.append(
                [
                    name,
                    call.port.name,
                    str(call.arrival),
                    str(call.departure),
                    work(call),
                    quantity(call.cargo),
                ]
            )
        if not calls:
            rows.append([vessel.name, "(not used)"])
    print_table(["Vessel", "Port", "Arrives", "Leaves", "Work", "Cargo after"], rows, numeric=(2, 3, 5))
    if traded := [[port, quantity(sum(amounts))] for port, amounts in plan.spot.items() if any(amounts)]:
        print_table(["Port", "Traded on the spot market"], traded, numeric=(1,))


def print_violations(evaluation: Evaluation) -> None:
    say(f"The plan breaks {count(len(evaluation.violations), 'rule')}:")
    for violation in evaluation.violations:
        say(f"  {violation}")
