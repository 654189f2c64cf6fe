"""What the plots of a plan have in common."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from pyomo_mirp.instance import Instance, Port, Vessel
from pyomo_mirp.report.figures import literal

Part = TypeVar("Part", Port, Vessel)

WIDTH = 11.0
INK, MUTED, RULE, ALARM = "#1c2530", "#56616d", "#d9dee4", "#b3261e"
KIND_COLOURS = {"production": "#b5651d", "consumption": "#1f6fb2"}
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


def label(name: str, width: int) -> str:
    """A long name loses its middle, since names often differ only at the end."""
    if len(name) > width:
        name = f"{name[: width // 2]}\N{HORIZONTAL ELLIPSIS}{name[-(width // 2 - 1) :]}"
    return literal(name)


def tidy(axes: Any, first: float, last: float, ticks: int) -> None:
    """Periods along the bottom, and no more ink than needed."""
    from matplotlib.ticker import MaxNLocator

    axes.set_xlim(first, last)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(labelsize=9, colors=INK, color=MUTED)
    axes.set_axisbelow(True)


def add_legend(figure: Any, entries: Sequence[tuple[Any, str]], columns: int) -> None:
    if entries:
        handles, texts = zip(*entries, strict=True)
        # Before 3.10, matplotlib leaves out a label that starts with an underscore.
        texts = tuple(f" {text}" if text.startswith("_") else text for text in texts)
        figure.legend(handles, texts, loc="outside lower center", ncols=columns, frameon=False, fontsize=9.5)
