"""What is to be planned: ports, vessels and voyages. Knows nothing of Pyomo."""

from pyomo_mirp.instance.fields import Series, value_at
from pyomo_mirp.instance.holds import Compartment
from pyomo_mirp.instance.instance import Instance
from pyomo_mirp.instance.paper import paper_instance
from pyomo_mirp.instance.parts import Docking, Leg, Port, Vessel, Voyage
from pyomo_mirp.instance.tanks import FinalInventory, PortTank, SpotMarket, Tank

__all__ = [
    "Compartment",
    "Docking",
    "FinalInventory",
    "Instance",
    "Leg",
    "Port",
    "PortTank",
    "Series",
    "SpotMarket",
    "Tank",
    "Vessel",
    "Voyage",
    "paper_instance",
    "value_at",
]
