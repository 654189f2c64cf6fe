"""Imported only when a figure is made, since it needs matplotlib."""

from matplotlib.figure import Figure

from pyomo_mirp.report.svg import figure_svg


class NotebookFigure(Figure):
    """Jupyter draws a plain Figure only once pyplot is in use."""

    def _repr_svg_(self) -> str:
        return figure_svg(self)
