"""A charter's `max_trips`. A vessel that has none left loads nothing."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.state import Trip


@inlined
def may_load(trip: Trip) -> bool:
    return trip.is_loading or trip.trips_left > 0


@inlined
def count_trip(trip: Trip, sign: int) -> None:
    trip.trips_left -= sign > 0 and not trip.is_loading
    trip.is_loading = sign > 0
