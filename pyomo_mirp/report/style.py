"""What the plots of a plan have in common."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, TypeVar
from unicodedata import east_asian_width

from pyomo_mirp.instance import Instance, Port, Vessel
from pyomo_mirp.plan import Plan
from pyomo_mirp.report.activity import Activity
from pyomo_mirp.report.figures import literal

Part = TypeVar("Part", Port, Vessel)

WIDTH = 10.0
INK, MUTED, RULE, WASH = "#1c2530", "#56616d", "#d9dee4", "#eceff2"
ALARM, FLOOR, SPOT = "#b3261e", "#c98a00", "#009e73"
SIGN_COLOURS = {1: "#b5651d", -1: "#1f6fb2", 0: "#3d8b5f"}
"""For production, consumption, and a port that has both."""
PROVISIONAL = "#7a68b82b"
"""Translucent, since it lies over all that is drawn in the look-ahead."""
# They differ in lightness too, for printing in grey.
ACTIVITY_COLOURS = {
    Activity.LADEN: "#26323f",
    Activity.BALLAST: "#a3aeba",
    Activity.LOADING: "#e08a2e",
    Activity.DISCHARGING: "#1a62a3",
    Activity.BOTH: "#3d8b5f",
    Activity.WAITING: "#ecdca4",
    Activity.DOCKING: "#8a5aa8",
}
VESSELS_PER_DIAGRAM = 6

# Any six in a row are easy to tell apart. The first six are from Okabe and Ito's colour-blind palette.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#a50f15", "#6b8e23", "#aa4499", "#8c564b", "#17a2a2"),
    *("#222222", "#ee6677", "#115533", "#9467bd", "#b8a500", "#7f8c99"),
)


def colours_of(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(names, cycle(_COLOURS)))


def vessel_colours(instance: Instance) -> dict[str, str]:
    return colours_of(vessel.name for vessel in instance.vessels)


def horizon_length(instance: Instance) -> float:
    """With the look-ahead: in days, or in periods if those are longer. Short periods add no calls to draw."""
    return instance.extended.periods * min(instance.hours_per_period / 24, 1)


def look_ahead_key(instance: Instance) -> list[tuple[Any, str]]:
    """Its entry in a legend, if there is one."""
    looks_ahead = instance.firm_periods < instance.extended.periods
    return [(swatch(PROVISIONAL), "look-ahead (provisional)")] if looks_ahead else []


def chosen(parts: Sequence[Part], names: Iterable[str] | None, noun: str) -> list[Part]:
    if names is None:
        return list(parts)
    known = {part.name: part for part in parts}
    names = [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"the instance has no {noun} {unknown[0]!r}")
    return [known[name] for name in names]


def shorten(name: str, width: int) -> str:
    """A long name loses its middle, since names often differ only at the end."""
    if len(name) > width:
        return f"{name[: width // 2]}\N{HORIZONTAL ELLIPSIS}{name[-(width // 2 - 1) :]}"
    return name


def label(name: str, width: int) -> str:
    return literal(shorten(name, width))


def text_width(text: str, points: float) -> float:
    """In inches, and on the safe side, since the reader's browser chooses the font."""
    ems = sum(
        1.05 if east_asian_width(c) in "WF" or c in "MWmw" else 0.74 if c.isupper() else 0.61 for c in text
    )
    return ems * points / 72


def swatch(colour: str, *, line: bool = False, hatch: str | None = None) -> Any:
    """A handle for a legend."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if line:
        return Line2D([], [], color=colour, lw=3)
    return Patch(facecolor=colour, edgecolor="white", linewidth=0, hatch=hatch)


def mark_invalid(figure: Any, plan: Plan) -> None:
    """A picture travels without the page that would warn of it."""
    if plan.status == "invalid":
        figure.suptitle("NOT a valid plan: the closest attempt", color=ALARM, fontsize=11, weight="bold")
        figure.set_figheight(figure.get_figheight() + 0.3)


def add_legend(figure: Any, entries: Sequence[tuple[Any, str]], columns: int) -> None:
    if entries:
        handles, texts = zip(*entries, strict=True)
        # Before 3.10, matplotlib leaves out a label that starts with an underscore.
        texts = tuple(f" {text}" if text.startswith("_") else text for text in texts)
        look = {"frameon": False, "fontsize": 9, "columnspacing": 1.4, "handlelength": 1.6}
        figure.legend(handles, texts, loc="outside lower center", ncols=columns, **look)
