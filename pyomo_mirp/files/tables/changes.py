"""The sheet of a plan's workbook that lists how it differs from the plan before it."""

from typing import Any

from pyomo_mirp.files.tables.layout import Rows
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.changes import CargoCall, compare_plans, what_changes_save

CHANGES = "changes"


def changes_table(instance: Instance, start: Plan, plan: Plan) -> Rows:
    """A row for each change, and below them what they save."""
    when = "period" if instance.start_date is None else "date"

    def cells(call: CargoCall | None) -> list[Any]:
        if call is None:
            return [None] * 3
        return [
            call.vessel,
            instance.date_of(call.period) if instance.start_date else call.period,
            call.quantity,
        ]

    changes = compare_plans(start, plan, instance)
    header = [f"{age} {what}" for age in ("old", "new") for what in ("vessel", when, "quantity")]
    rows = [
        [change.kind, change.call.port, *cells(change.old), *cells(change.new), None] for change in changes
    ]
    notes = [
        [*[None] * 8, note] for note in (f"{changes.summary}.", what_changes_save(instance, start, plan))
    ]
    return [["change", "port", *header, "note"], *rows, *notes]
