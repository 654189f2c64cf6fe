"""What the plots of a plan have in common."""

from collections.abc import Iterable, Sequence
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
KIND_COLOURS = {"production": "#b5651d", "consumption": "#1f6fb2"}
# They differ in lightness too, for printing in grey.
ACTIVITY_COLOURS = {
    Activity.LADEN: "#26323f",
    Activity.BALLAST: "#a3aeba",
    Activity.LOADING: "#e08a2e",
    Activity.DISCHARGING: "#1a62a3",
    Activity.WAITING: "#ecdca4",
    Activity.DOCKING: "#8a5aa8",
}
VESSELS_PER_DIAGRAM = 6

# Any six in a row are easy to tell apart. The first six are from Okabe and Ito's colour-blind palette.
_VESSEL_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#a50f15", "#6b8e23", "#aa4499", "#8c564b", "#17a2a2"),
    *("#222222", "#ee6677", "#115533", "#9467bd", "#b8a500", "#7f8c99"),
)


def vessel_colours(instance: Instance) -> dict[str, str]:
    return {v.name: _VESSEL_COLOURS[index % len(_VESSEL_COLOURS)] for index, v in enumerate(instance.vessels)}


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
