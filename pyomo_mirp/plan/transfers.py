"""What a stop moves of each product, whether or not it names them."""

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.tanks import UNNAMED
from pyomo_mirp.plan.plan import Stop, Stowage


def transfers_of(instance: Instance, stop: Stop) -> dict[str, float]:
    """A bare amount is of the port's only product. At a port with several tanks it says nothing."""
    if stop.transfers or not stop.amount:
        return stop.transfers
    tanks = instance.tanks_at(stop.port)
    return dict.fromkeys(tanks, stop.amount) if len(tanks) == 1 else {}


def stop_with(port: str, period: int, transfers: dict[str, float], stowage: Stowage = ()) -> Stop:
    """The reverse. A product without a name needs no `transfers`, and a vessel that waits no stowage."""
    moved = {product: quantity for product, quantity in transfers.items() if quantity}
    if not moved or UNNAMED in moved:
        return Stop(port=port, period=period, amount=moved.get(UNNAMED, 0.0))
    return Stop(port=port, period=period, transfers=moved, stowage=stowage)
