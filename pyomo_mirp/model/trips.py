"""A charter's limit on trips."""

from collections import defaultdict

import pyomo.environ as pyo

from pyomo_mirp.model.builder import FIRST_CARGO, Builder, reads
from pyomo_mirp.model.products import transfers


@reads("Vessel.max_trips", "Vessel.trip_begun", "Vessel.capacity", *FIRST_CARGO)
def add_trip_limits(builder: Builder) -> None:
    """Add `starts_trip`, and `may_load`, which is 1 only from the start of a trip to the next discharge.

    may_load[t] <= may_load[t-1] + starts_trip[t]
    loaded <= VC * may_load, and discharged <= VC * (1 - may_load + starts_trip)
    sum of starts_trip <= max_trips

    No trip loads more than VC either. That row cuts off no plan, and tightens the relaxation.
    """
    block, instance = builder.block, builder.instance
    vessels = [n.vessel for n in builder.networks if n.start and n.vessel.max_trips is not None]
    periods = {v.name: range(v.start_period, v.last_period(instance.periods) + 1) for v in vessels}
    keys = [(name, period) for name, own in periods.items() for period in own]
    starts, may_load = (builder.variables(name, keys, pyo.Binary) for name in ("starts_trip", "may_load"))
    moved = defaultdict(list)
    for (name, _, period), tank, amount in transfers(block, instance) if vessels else ():
        moved[name, period, tank.sign].append(amount)
    for vessel in vessels:
        name, capacity, rows = vessel.name, vessel.capacity, builder.rows("trip_rows")
        before = int(vessel.trip_begun)
        for period in periods[name]:
            key = (name, period)
            rows[*key, "continues"] = may_load[key] <= before + starts[key]
            if loaded := moved[*key, 1]:
                rows[*key, "loads"] = pyo.quicksum(loaded) <= capacity * may_load[key]
            if discharged := moved[*key, -1]:
                may_discharge = 1 - may_load[key] + starts[key]
                rows[*key, "discharges"] = pyo.quicksum(discharged) <= capacity * may_discharge
            before = may_load[key]
        trips = pyo.quicksum(starts[name, period] for period in periods[name])
        builder.rows("trip_limit")[name] = trips <= vessel.max_trips
        if loaded := [amount for period in periods[name] for amount in moved[name, period, 1]]:
            room = max(capacity - vessel.cargo_at_start, 0.0) if vessel.trip_begun else 0.0
            builder.rows("trip_cargo")[name] = pyo.quicksum(loaded) <= room + capacity * trips
