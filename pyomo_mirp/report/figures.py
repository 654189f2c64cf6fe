"""Makes matplotlib figures."""

from typing import Any

from pyomo_mirp.extras import require_extra


def new_figure(width: float, height: float) -> Any:
    """A figure, sized in inches, that needs no display and that a notebook shows as a cell's value."""
    require_extra("plot")
    from pyomo_mirp.report.notebook import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """A user's text as matplotlib must be given it, which would take $...$ for mathematics."""
    return text.replace("$", r"\$")
