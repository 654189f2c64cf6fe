"""`roll_forward`, which takes its actuals as records or from a file."""

import warnings
from collections.abc import Iterable
from datetime import date
from os import PathLike
from pathlib import Path

from pyomo_mirp.files.rolling.actuals import ActualsSheet
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan
from pyomo_mirp.rolling.actuals import Actual
from pyomo_mirp.rolling.forward import first_period, roll


def roll_forward(
    instance: Instance,
    plan: Plan,
    to: int | date | str,
    actuals: Iterable[Actual] | str | PathLike[str] | None = None,
) -> tuple[Instance, Plan]:
    """The instance of the same length whose period 1 is the old period `to`, and what is left of the plan.

    `to` may be a date. Stocks, cargoes and vessels are where the plan puts them, unless `actuals` say
    otherwise: a list of TankReading, VesselReport and OutOfService, or a file with an Actuals sheet. What is
    left of the plan is the `start` for `solve`. It has no calls yet in the periods that are new.

    Warns of what it had to assume, such as data that ran out. Raises ValueError for actuals that contradict
    the instance, and for a plan that was not made for it.

    >>> from pyomo_mirp import Plan, Stop, TankReading, paper_instance, roll_forward
    >>> plan = Plan(routes={"V0": [Stop(port="P1", period=4, amount=100)]})
    >>> news = [TankReading(port="P1", stock=90)]
    >>> later, rest = roll_forward(paper_instance("T6_V1_P2_tt2_prmin20"), plan, to=3, actuals=news)
    >>> later.ports[1].initial_inventory, rest.routes["V0"][0].period
    (90.0, 2)
    """
    period = first_period(instance, to)
    if isinstance(actuals, str | PathLike):
        sheet = ActualsSheet.read(Path(actuals), instance, period)
        with sheet.naming_cells():
            rolled = roll(instance, plan, period, sheet.actuals)
    else:
        rolled = roll(instance, plan, period, actuals or ())
    for note in (*rolled.notes, *rolled.data_notes):
        warnings.warn(note, stacklevel=2)
    return rolled.instance, rolled.plan
