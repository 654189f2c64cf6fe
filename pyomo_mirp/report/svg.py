"""A matplotlib figure as SVG."""

import base64
import io
import warnings
from typing import Any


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
