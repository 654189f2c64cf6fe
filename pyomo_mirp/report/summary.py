"""All that is worked out about a plan, once, for the console and the page."""

import math
from dataclasses import dataclass

from pyomo_mirp.instance import Instance, value_at
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.outlook import LOOK_AHEAD_ADVICE, beyond_rescue
from pyomo_mirp.report.accounts import Accounts, accounts_of
from pyomo_mirp.report.activity import Log, logs_of
from pyomo_mirp.report.breaches import Breach, breaches_of
from pyomo_mirp.report.call_words import CallWords
from pyomo_mirp.report.cover import Cover, tightest_covers
from pyomo_mirp.report.units import Units


@dataclass(frozen=True)
class Summary:
    units: Units
    calls: CallWords
    logs: list[Log]
    accounts: Accounts
    provisional_accounts: Accounts | None
    """Of the look-ahead."""
    vessel_costs: dict[str, float]
    """In the firm periods, with the cargo that each buys."""
    covers: list[Cover]
    breaches: list[Breach]
    warnings: list[str]
    advice: str
    """What to do about the warnings, if anything."""

    @property
    def tightest(self) -> Cover | None:
        return self.covers[0] if self.covers else None

    def cover_words(self, cover: Cover) -> str:
        """Such as "down to 2.5 days of cover on 12 Mar 2027"."""
        units, days = self.units, f"{cover.days:,.1f} days of cover"
        if cover.is_dry:
            own = (b for b in self.breaches if b.tank is cover.tank and b.what == "runs dry")
            return f"runs dry {units.by_end_of(next((b.periods[0] for b in own), cover.period))}"
        if cover.below_floor:
            left = f" ({days})" if cover.days < math.inf else ""
            return (
                f"{units.quantity(cover.below_floor)} below its floor {units.by_end_of(cover.period)}{left}"
            )
        has_floor = value_at(cover.tank.min_inventory, cover.period) and cover.days < math.inf
        margin = f", {cover.days_to_floor:,.1f} of them above its floor" if has_floor else ""
        return f"down to {days} {units.by_end_of(cover.period)}{margin}"


def summarise(instance: Instance, plan: Plan, evaluation: Evaluation) -> Summary:
    logs, units, ahead = logs_of(instance, plan), Units(instance), evaluation.provisional_parts
    firm, lost = range(1, instance.firm_periods + 1), beyond_rescue(instance, plan, evaluation)
    return Summary(
        units=units,
        calls=CallWords(units, evaluation),
        logs=logs,
        accounts=accounts_of(instance, evaluation.parts, logs, firm),
        provisional_accounts=accounts_of(instance, ahead, logs, units.look_ahead) if ahead else None,
        vessel_costs={
            log.vessel.name: evaluation.vessel_costs[log.vessel.name] + log.trade(firm).purchases
            for log in logs
        },
        covers=tightest_covers(instance, plan, evaluation),
        breaches=breaches_of(instance, plan, evaluation),
        warnings=[str(warning) for warning in (*evaluation.warnings, *lost)],
        advice=LOOK_AHEAD_ADVICE if lost else "",
    )
