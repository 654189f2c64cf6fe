"""The `paper` formulation: equations (2) to (18) of Szal, Rubbert and Rizvanolli (2025), row for row."""

import pyomo.environ as pyo

from pyomo_mirp.model.berths import BERTHS
from pyomo_mirp.model.big_m_reward import add_big_m_reward
from pyomo_mirp.model.builder import Builder
from pyomo_mirp.model.cargo import CARGO, add_departure_rules, add_draft
from pyomo_mirp.model.routes import ROUTE_TERMS, add_arc_routes
from pyomo_mirp.model.tanks import TANKS


def _add_source_and_sink(builder: Builder) -> None:
    """(2) One unit of flow leaves the source, and one enters the sink; `unused` joins the two."""
    block = builder.block
    unused = builder.variables("unused", block.vessels, pyo.Binary)
    for network in builder.networks:
        name = network.vessel.name
        builder.rows("source")[name] = unused[name] + block.used[name] == 1
        builder.rows("sink")[name] = (
            pyo.quicksum([unused[name], *(block.finishes[n] for n in network.nodes)]) == 1
        )


PAPER = (
    add_arc_routes,
    _add_source_and_sink,
    *ROUTE_TERMS,
    *BERTHS,
    *TANKS,
    *CARGO,
    add_departure_rules,
    add_draft,
    add_big_m_reward,
)
