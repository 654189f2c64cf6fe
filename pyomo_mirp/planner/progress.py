"""A live line on the terminal while the planner works."""

import math
import os
import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.plan import has_useful_bound
from pyomo_mirp.planner.answer import Answer


@contextmanager
def show_progress(answer: Answer, wanted: bool | None) -> Iterator[None]:
    """Shown on standard error: if that is a terminal, or if asked for."""
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
        yield
        return
    state = random.getstate()  # importing rich draws a number
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    random.setstate(state)

    with ExitStack() as stack:
        stream = sys.stderr
        # Pyomo captures the standard streams while a solver runs, but not a copy of the descriptor.
        with suppress(OSError, ValueError):
            if stream.isatty():
                stream = stack.enter_context(os.fdopen(os.dup(stream.fileno()), "w"))
        live = Live(
            get_renderable=lambda: Text(describe(answer)),
            console=Console(file=stream),
            transient=stream.isatty(),
            redirect_stdout=False,
            redirect_stderr=False,
        )
        stack.enter_context(live)
        yield


def describe(answer: Answer) -> str:
    parts = [
        f"{answer.elapsed:.0f}" + (f" of {answer.time_limit:g} s" if answer.time_limit < math.inf else " s")
    ]
    coming = answer.coming_profit()
    kept = answer.kept_profit
    profit, bound = max(answer.profit, -math.inf if coming is None else coming) + kept, answer.bound + kept
    parts.append(
        f"{'profit' if answer.counts_money else 'score'} {profit:,.1f}"
        if math.isfinite(profit)
        else "no plan yet"
    )
    if (
        answer.counts_money
        and math.isfinite(bound - profit)
        and has_useful_bound(so_far := Plan(routes={}, profit=profit, bound=bound))
    ):
        parts += [f"bound {bound:,.1f}", f"gap {so_far.gap:.2%}"]
    return "  |  ".join([*parts, "Ctrl-C stops early"])
