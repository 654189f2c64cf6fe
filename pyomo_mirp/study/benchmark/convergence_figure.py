"""How near each series came to the best profit, against the seconds since the call."""

import math
from itertools import cycle
from typing import Any

import numpy as np

from pyomo_mirp.plan.arrays import Floats
from pyomo_mirp.report.figures import literal, new_figure
from pyomo_mirp.study.benchmark.comparison import Case, Group, ratio
from pyomo_mirp.study.benchmark.entries import Entry

_COLOURS = ("#1f6fb2", "#d1600a", "#1b8a5a", "#8a4fb0", "#b3261e", "#8c6d1f", "#d4569c", "#1aa3b8")
_PUBLISHED = "#56616d"
_FIRST_SECOND = 0.01
_LINEAR_WITHIN = 1e-3


def convergence_figure(group: Group) -> Any:
    """A panel for each time limit that a series of ours ran with."""
    from matplotlib.ticker import FuncFormatter, NullLocator, StrMethodFormatter

    ours = group.timed_series()
    limits = sorted({limit for limits in ours.values() for limit in limits})
    columns = min(len(limits), 3)
    rows = math.ceil(len(limits) / columns)
    figure = new_figure(11, 3.6 * rows + 0.22 * math.ceil(len(group.series) / 2))
    panels = list(figure.subplots(rows, columns, squeeze=False, sharey=True).flat)
    legend = {}
    for axes, limit in zip(panels, limits, strict=False):
        axes.set_xscale("log")
        axes.set_yscale("symlog", linthresh=_LINEAR_WITHIN, linscale=0.5)
        axes.axhline(0, color="#aab3bd", linewidth=0.8)
        for name, colour in zip(ours, cycle(_COLOURS)):
            if limit in ours[name]:
                legend[name] = _draw_curves(axes, group, name, limit, colour)
        published = (row for row in group.summaries() if row.is_published and row.time_limit == limit)
        for row, marker in zip(published, "Ds", strict=False):
            point = limit, (row.mean_ratio or 0) - 1
            (legend[row.series],) = axes.plot(*point, marker, color=_PUBLISHED, label=literal(row.series))
        axes.set_title(f"Limit of {limit:g} s", fontsize=10, loc="left")
        axes.set_xlabel("Seconds since the call")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{100 * y:+g}%" if y else "best"))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.grid(color="#e6eaee", linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylim(-1.4, max(panels[0].get_ylim()[1], _LINEAR_WITHIN))
    for axes in panels[::columns]:
        axes.set_ylabel("Profit (solid) and bound (dashed)")
    for axes in panels[len(limits) :]:
        axes.set_axis_off()
    figure.legend(
        legend.values(), map(literal, legend), loc="outside lower left", ncols=2, frameon=False, fontsize=9
    )
    return figure


def _draw_curves(axes: Any, group: Group, series: str, limit: float, colour: str) -> Any:
    """Means over the instances. Returns the line of the profit."""
    runs = [(case, entries) for case in group.cases if (entries := case.timed_entries(series, limit))]
    end = max(limit, *(row.seconds for _, entries in runs for entry in entries for row in entry.history))
    seconds = np.geomspace(min(_FIRST_SECOND, limit / 10), 1.1 * end, 200)  # so that the last step shows
    # For each instance, an array by seed, then profit or bound, then time.
    curves = [np.array([_curves(case, entry, seconds) for entry in entries]) for case, entries in runs]
    mean, worst, best = (
        np.mean([over_seeds(curve, axis=0) for curve in curves], axis=0)
        for over_seeds in (np.mean, np.min, np.max)
    )
    style = {"color": colour, "drawstyle": "steps-post"}
    (line,) = axes.plot(seconds, mean[0], label=literal(series), linewidth=1.6, **style)
    axes.plot(seconds, mean[1], linestyle="--", linewidth=1, **style)
    if any(len(curve) > 1 for curve in curves):
        axes.fill_between(seconds, worst[0], best[0], step="post", color=colour, alpha=0.15, linewidth=0)
    return line


def _curves(case: Case, entry: Entry, seconds: Floats) -> Floats:
    """The share by which profit and bound lie above the best. No plan is -1, and no bound is NaN."""
    steps = [(0.0, math.nan)]
    for row in entry.history:
        bound = ratio(row.bound, case.best)
        steps.append((ratio(row.objective, case.best) or 0.0, math.nan if bound is None else bound))
    reached = np.searchsorted([row.seconds for row in entry.history], seconds, side="right")
    return np.array(steps)[reached].T - 1
