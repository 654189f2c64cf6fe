"""The bottom of every plot: dates if the instance has them, and otherwise periods."""

from datetime import datetime, timedelta
from typing import Any

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.calendar import as_datetime, spell
from pyomo_mirp.report import style

_Step = tuple[float, Any, dict[str, Any]]
"""The days between marks, and the frequency and other arguments of the rrule that makes them."""


def draw_time_axis(
    axes: Any, instance: Instance, first: int, last: int, inches: float, *, at_ends: bool = False
) -> None:
    """Show the periods from `first` to `last` on an axis about so long.

    x = t is the middle of period t, or with `at_ends` its end. A date is marked where that day begins.
    """
    from matplotlib.ticker import MaxNLocator

    left = first - (1.0 if at_ends else 0.5)
    periods = last - first + 1
    axes.set_xlim(left, left + periods)
    if last > instance.firm_periods:
        edge = left + max(instance.firm_periods - first + 1, 0)
        axes.axvspan(edge, left + periods, color=style.PROVISIONAL, lw=0, zorder=5, gid="look-ahead")
    if instance.start_date is None:
        ticks = MaxNLocator(max(2, int(inches * 2)), integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        axes.xaxis.set_major_locator(ticks)
    else:
        start, length = as_datetime(instance.date_of(first)), timedelta(hours=instance.hours_per_period)
        marks = _marks(start, start + periods * length, inches)
        axes.set_xticks([left + (moment - start) / length for moment in marks], list(marks.values()))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(style.MUTED)
    axes.tick_params(labelsize=9, colors=style.INK, color=style.MUTED)
    axes.set_axisbelow(True)


def name_time_axis(axes: Any, instance: Instance) -> None:
    if instance.start_date is None:
        axes.set_xlabel("Period", fontsize=9)


def _marks(start: datetime, end: datetime, inches: float) -> dict[datetime, str]:
    """The finest of hours, days, Mondays and months whose labels have room. Each year is named once."""
    from dateutil import rrule

    days, room = (end - start) / timedelta(days=1), max(2.0, inches / 0.62)
    steps: list[_Step] = [
        *((n / 24, rrule.HOURLY, {"interval": n}) for n in (1, 3, 6, 12) if days < 3),
        *((n, rrule.DAILY, {"interval": n}) for n in (1, 2, 3)),
        *((7 * n, rrule.WEEKLY, {"interval": n, "byweekday": rrule.MO}) for n in (1, 2)),
        *((30 * n, rrule.MONTHLY, {"bymonthday": 1, "bymonth": range(1, 13, n)}) for n in (1, 2, 3, 6)),
    ]
    years: _Step = (365, rrule.YEARLY, {"interval": int(days / 365 / room) + 1, "byyearday": 1})
    step, frequency, rule = next((step for step in steps if days / step[0] <= room), years)
    moments = rrule.rrule(frequency, dtstart=as_datetime(start.date()), until=end, **rule)
    marks, named = {}, ""
    for moment in [moment for moment in moments if start <= moment < end] or [start]:
        day, month, year, clock = spell(moment).split()
        text, heading = (clock, f"{day} {month}") if step < 1 else (f"{day} {month}", year)
        marks[moment] = text if heading == named else f"{text}\n{heading}"
        named = heading
    return marks
