"""The paper's Figure 3: ratio to the reference against the number of variables."""

from statistics import fmean, pstdev
from typing import Any

from pyomo_mirp.report.figures import literal, new_figure
from pyomo_mirp.study.benchmark.comparison import Group

_SOLVED, _UNSOLVED, _MEAN = "#1f6fb2", "#b3261e", "#56616d"


def ratio_figure(group: Group, series: str) -> Any:
    """A panel for each time limit."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    limits = group.series[series]
    columns = min(len(limits), 3)
    rows = -(-len(limits) // 3)
    figure = new_figure(11, 0.4 + 2.6 * rows)
    panels = list(figure.subplots(rows, 3, squeeze=False).flat)
    sizes = [case.variables or 1 for case in group.cases]
    span = min(sizes) / 1.5, max(sizes) * 1.5
    highest = max(
        group.ratio_to_reference(case, name, limit) or 0
        for case in group.cases
        for name, limit in case.entries
        if name == series
    )
    legend = {}
    for axes, limit in zip(panels, limits, strict=False):
        _draw(axes, group, series, limit)
        axes.set(xscale="log", xlim=span, ylim=(-0.07, max(highest, 1) * 1.08), xlabel="Variables")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span[1] < 60 * span[0] else (1,)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
        legend.update(
            {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        )
    for axes in panels[len(limits) :]:
        axes.set_axis_off()
    figure.legend(
        legend.values(), legend, loc="outside lower left", ncols=2 + columns, frameon=False, fontsize=9
    )
    return figure


def _draw(axes: Any, group: Group, series: str, limit: float) -> None:
    solved, unsolved, unrated = [], [], []
    for case in group.cases:
        entry = case.entries.get((series, limit))
        if entry is None or entry.status == "not run":
            continue
        if entry.profit is None:
            unsolved.append((case.variables, 0.0))
        elif (value := group.ratio_to_reference(case, series, limit)) is None:
            unrated.append((case.variables, 1.0))
        else:
            solved.append((case.variables, value))
    for points, style in (
        (solved, {"label": "Feasible", "color": _SOLVED, "alpha": 0.7}),
        (unsolved, {"label": "No solution", "color": _UNSOLVED, "marker": "x"}),
        (unrated, {"label": "Feasible, but the reference has none", "color": _SOLVED, "marker": "^"}),
    ):
        if points:
            axes.scatter(*zip(*points, strict=True), s=26, zorder=3, **style)
    axes.axhline(1, color="#aab3bd", linewidth=0.8, linestyle=":")
    feasible = len(solved) + len(unrated)
    title = f"{limit:g} s: {feasible} of {feasible + len(unsolved)} feasible"
    if values := [value for _, value in solved]:
        mean, spread = fmean(values), pstdev(values)
        axes.axhline(mean, color=_MEAN, linewidth=1)
        axes.axhspan(
            mean - spread, mean + spread, color=_MEAN, alpha=0.15, lw=0, label="Mean ± standard deviation"
        )
        title += f", {mean:.3f} ± {spread:.3f}"
    axes.set_title(literal(title), fontsize=10, loc="left")
    axes.set_ylabel("Ratio to reference" if group.has_reference(limit) else "Ratio to best")
