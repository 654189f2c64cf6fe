"""Where a plan leaves ships and stocks at some time, and the instance that starts there. Needs no solver."""

from pyomo_mirp.rolling.actuals import OutOfService, TankReading, VesselReport

__all__ = ["OutOfService", "TankReading", "VesselReport"]
