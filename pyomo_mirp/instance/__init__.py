"""What is to be planned: ports, vessels and voyages. Knows nothing of Pyomo."""

from pyomo_mirp.instance.fields import Series, value_at
from pyomo_mirp.instance.instance import Instance
from pyomo_mirp.instance.paper import paper_instance
from pyomo_mirp.instance.parts import Docking, FinalInventory, Port, SpotMarket, Vessel, Voyage

__all__ = [
    "Docking",
    "FinalInventory",
    "Instance",
    "Port",
    "Series",
    "SpotMarket",
    "Vessel",
    "Voyage",
    "paper_instance",
    "value_at",
]
