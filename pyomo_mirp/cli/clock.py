"""Tells the author of a file without `port_hours` that its plan cannot be sailed."""

import math
from pathlib import Path
from typing import Any

import click

from pyomo_mirp.files import FileFormatError
from pyomo_mirp.files.formats import read_real_voyages
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.clock import overruns


def warn_of_hours_used_twice(instance: Instance, plan: Plan, source: dict[str, Any]) -> list[str]:
    """Prints the warning, and returns it if there is one. `source` is what `load_instance` was given."""
    if all(voyage.time is None or voyage.origin == voyage.destination for voyage in instance.voyages):
        return []
    try:
        voyages = read_real_voyages(source["source"], source["encoding"], source["hours_per_period"])
    except (FileFormatError, OSError):  # the file has changed since it was read
        return []
    is_more_exact = voyages != instance.voyages and any(voyage.hours is not None for voyage in voyages)
    if not (is_more_exact and (late := overruns(instance, plan, voyages))):
        return []
    first, others = late[0], len(late) - 1
    mend = "key" if Path(source["source"]).suffix.lower() == ".json" else "column"
    warning = (
        "this plan cannot be sailed, since it uses the same hours for cargo work and for sailing. "
        f"On a real clock, {first.vessel} is done at {first.port} {math.ceil(first.hours):,} h later than "
        f"planned {instance.during(first.period)}{f', and {others:,} more calls are late' * (others > 1)}"
        f"{', and one more call is late' * (others == 1)}. "
        f"Add the {mend} port_hours to the ports, even if it is 0, and plan again."
    )
    click.echo(f"Warning: {warning}", err=True)
    return [warning]
