"""The `paper` formulation: equations (2) to (18) of Szal, Rubbert and Rizvanolli (2025), row for row."""

from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance
from pyomo_mirp.model.big_m_reward import add_big_m_reward
from pyomo_mirp.model.builder import Builder
from pyomo_mirp.model.cargo import add_cargo, add_departure_rules, add_draft
from pyomo_mirp.model.ports import add_berths, add_inventories
from pyomo_mirp.model.routes import add_arc_routes, add_route_terms


def build_paper(block: Any, instance: Instance) -> None:
    builder = Builder(block, instance, bounds_as_rows=True)
    # The paper has berths and amounts at nodes that a vessel cannot reach, too.
    builder.add_index_sets([(v, p, t) for v in block.vessels for p in block.ports for t in block.periods])
    add_arc_routes(builder)
    _add_source_and_sink(builder)
    add_route_terms(builder)
    add_berths(builder)
    add_inventories(builder)
    add_cargo(builder)
    add_departure_rules(builder)
    add_draft(builder)
    add_big_m_reward(builder)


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
