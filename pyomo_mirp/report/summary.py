"""All that is worked out about a plan, once, for the console and the page."""

from dataclasses import dataclass

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.calls import Call
from pyomo_mirp.report import words
from pyomo_mirp.report.accounts import Accounts, accounts_of
from pyomo_mirp.report.activity import Activity, Log, in_port, logs_of
from pyomo_mirp.report.stocks import Breach, Cover, breaches_of, lowest_covers
from pyomo_mirp.report.units import Units


@dataclass(frozen=True)
class Summary:
    units: Units
    logs: list[Log]
    accounts: Accounts
    covers: list[Cover]
    breaches: list[Breach]

    @property
    def tightest(self) -> Cover | None:
        return self.covers[0] if self.covers else None

    def cover_words(self, cover: Cover) -> str:
        """Such as "down to 2.5 days of cover on 12 Mar 2027"."""
        for breach in self.breaches:
            if breach.port is cover.port and breach.what == "runs dry":
                return f"runs dry {self.units.during(breach.periods[0])}"
        return f"down to {cover.days:,.1f} days of cover {self.units.during(cover.period)}"

    def work(self, call: Call) -> str:
        """Such as "loads 300", or "docks, loads 300"."""
        activities = dict.fromkeys(spell.activity for spell in in_port(self.units.instance, call))
        verbs = {
            Activity.LOADING: f"loads {words.quantity(call.quantity)}",
            Activity.DISCHARGING: f"unloads {words.quantity(call.quantity)}",
            Activity.DOCKING: "docks",
        }
        done = ", ".join(verbs[activity] for activity in activities if activity in verbs)
        return done or ("waits" if len(call.stops) > 1 else "no cargo moved")


def summarise(instance: Instance, plan: Plan, evaluation: Evaluation) -> Summary:
    logs = logs_of(instance, plan)
    return Summary(
        units=Units(instance),
        logs=logs,
        accounts=accounts_of(instance, evaluation, [call for log in logs for call in log.calls]),
        covers=lowest_covers(instance, evaluation),
        breaches=breaches_of(instance, plan, evaluation),
    )
