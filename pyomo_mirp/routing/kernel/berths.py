"""A port serves only so many vessels in a period."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Port
from pyomo_mirp.routing.kernel.state import Berths


@inlined
def has_free_berth(berths: Berths, port: Port, period: int) -> bool:
    return (berths.occupied if berths.period == period else 0) < port.berths


@inlined
def take_berth(berths: Berths, period: int) -> None:
    berths.occupied = berths.occupied + 1 if berths.period == period else 1
    berths.period = period
