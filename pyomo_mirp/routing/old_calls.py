"""From the calls of an earlier plan to their records."""

from typing import Any, NamedTuple

import numpy as np

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.plan.changes import day_of
from pyomo_mirp.routing.holds import compartment_order
from pyomo_mirp.routing.kernel.data import NONE, OldCall, Problem, Rules, Vessel
from pyomo_mirp.routing.records import Table, numbers_of, table
from pyomo_mirp.routing.restrictions import Restrictions
from pyomo_mirp.routing.scales import Scales

_PIN_HAULS = 100
_LEAST_SHARE = 0.2
"""Of its old quantity. A call that moves less is not worth keeping for its bonus."""
_WAIT_ROUND_TRIPS = 0.5


class OldCalls(NamedTuple):
    """The fields of `Problem` with these names."""

    old_calls: Table[OldCall]
    old_amounts: Any
    old_stowage: Any


def old_call_tables(
    instance: Instance, restrictions: Restrictions, rules: Rules, vessels: Table[Vessel], compartments: int
) -> OldCalls:
    """Also sets each vessel's range of them. Calls in the look-ahead have no bonus."""
    plan, products = restrictions.old_plan, instance.products
    calls = [call for call in (calls_of(instance, plan) if plan else ()) if call.berthed]
    records, amounts = table(OldCall, len(calls)), np.zeros((len(calls), len(products)))
    stowage = np.full((max(len(calls), 1), compartments), NONE, np.int16)
    days = np.array([day_of(instance, period) for period in range(1, instance.periods + 1 if calls else 0)])
    ports, fleet = numbers_of(instance.ports), numbers_of(instance.vessels)
    for number, (call, old) in enumerate(zip(calls, records, strict=True)):
        old.vessel, old.port, old.departure = fleet[call.vessel.name], ports[call.port.name], call.departure
        same_day = np.flatnonzero(days == days[call.berthed[0].period - 1]) + 1
        old.first_period, old.last_period, old.is_pinned = same_day[0], same_day[-1], call.is_pinned
        old.bonus = 0.0 if call.is_provisional else restrictions.change_cost
        old.least = call.quantity - rules.tolerance if call.is_pinned else _LEAST_SHARE * call.quantity
        amounts[number] = [call.transfers.get(product, 0.0) for product in products]
        if len(contents := call.berthed[-1].stowage) == len(hold := call.vessel.compartments):
            for place, compartment in enumerate(compartment_order(instance, call.vessel) if hold else ()):
                product = next(iter(contents[compartment]), None)
                if product in products and hold[compartment].may_hold(product):
                    stowage[number, place] = products.index(product)
    vessels["first_old_call"] = np.searchsorted(records["vessel"], np.arange(len(vessels)))
    vessels["old_calls_stop"] = np.searchsorted(records["vessel"], np.arange(len(vessels)), side="right")
    rules.has_bonuses = bool(records["bonus"].any() or records["is_pinned"].any())
    return OldCalls(records, amounts, stowage)


def weigh_old_calls(problem: Problem, scales: Scales) -> None:
    """What depends on the problem's scales."""
    problem.old_calls["bonus"][problem.old_calls["is_pinned"]] += _PIN_HAULS * (scales.haul + scales.margin)
    problem.rules.longest_wait_for_old_call = round(_WAIT_ROUND_TRIPS * scales.round_trip)
