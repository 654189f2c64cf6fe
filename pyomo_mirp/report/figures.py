"""Makes matplotlib figures, and puts them into pages."""

import base64
import io
import warnings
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


def figure_svg(figure: Any) -> str:
    """The same figure gives the same text. Letters stay letters, so the browser supplies any script."""
    import matplotlib

    text = io.StringIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pyomo-mirp"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()


def figure_uri(figure: Any) -> str:
    """The `src` of an <img>. As images, several figures cannot disturb each other's ids and styles."""
    return "data:image/svg+xml;base64," + base64.b64encode(figure_svg(figure).encode()).decode()
