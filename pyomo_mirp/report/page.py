"""Fills the HTML templates of this package."""

from typing import Any

from pyomo_mirp.extras import require_extra
from pyomo_mirp.report.svg import figure_uri
from pyomo_mirp.report.words import money, price, quantity, share


def render_page(template: str, **values: Any) -> str:
    """One self-contained page, with every value escaped.

    `template` is a path within pyomo_mirp. It extends "report/base.html", and fills the blocks `title` and
    `body`. Filters: `money`, `price`, `quantity`, `share` and `figure(description)` for a matplotlib figure.
    """
    require_extra("plot")
    import jinja2
    from markupsafe import Markup

    def figure(drawing: Any, description: str) -> Markup:
        return Markup('<figure><img src="{}" alt="{}"></figure>').format(figure_uri(drawing), description)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pyomo_mirp", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(money=money, price=price, quantity=quantity, share=share, figure=figure)
    return environment.get_template(template).render(values)
