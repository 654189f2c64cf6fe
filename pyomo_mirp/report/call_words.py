"""A call as an agent is told of it: when, what is moved on which day, and what is aboard afterwards."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pyomo_mirp.instance import value_at
from pyomo_mirp.plan import Evaluation, Stop
from pyomo_mirp.plan.calls import Call
from pyomo_mirp.plan.transfers import transfers_of
from pyomo_mirp.report import words
from pyomo_mirp.report.activity import Activity, Spell, in_port
from pyomo_mirp.report.units import Units

_TRACE = 1e-5
"""Of a vessel's capacity. Less than this is rounding, and not cargo."""


@dataclass(frozen=True)
class CallWords:
    units: Units
    evaluation: Evaluation

    @property
    def is_detailed(self) -> bool:
        """Whether a call takes more than one line to tell."""
        instance = self.units.instance
        has_compartments = bool(self.evaluation.stowage)
        return self.units.has_clock or len(instance.products) > 1 or has_compartments

    @property
    def time_headings(self) -> list[str]:
        return ["Arrives", "Starts work", "Leaves"] if self.units.has_clock else ["Arrives", "Leaves"]

    def times(self, call: Call) -> list[str]:
        if self.units.has_clock:
            return ["" if hours is None else self.units.moment(hours) for hours in call.hours]
        return [self.units.short_date(period) for period in (call.arrival, call.departure)]

    def work(self, call: Call) -> list[str]:
        """Such as "loads 300", or "docks" and "unloads 300 t of diesel". Discharges come before loadings."""
        tanks = self.units.instance.tanks_at(call.port.name)
        done = []
        for verb, sign in (("unloads", -1), ("loads", 1)):
            moved = [self._cargo(p, q) for p, q in call.transfers.items() if q and tanks[p].sign == sign]
            done += [f"{verb} {moved[0]}", *moved[1:]] if moved else []
        if dockings := self._dockings(call):
            is_first = not call.berthed or dockings[0].first < call.berthed[0].period
            done.insert(0 if is_first else len(done), "docks")
        idle = "waits" if len(call.stops) > 1 else "no cargo moved"
        if call.arrival == call.vessel.start_period:
            idle = "starts here, and waits" if len(call.stops) > 1 else "starts here"
        return (done or [idle]) + ["pinned"] * call.is_pinned

    def dates(self, call: Call) -> list[str]:
        """When the work is done, where the call's times do not tell."""
        units = self.units
        facts = [f"in dock {units.stretch(s.first, s.first + s.periods - 1)}" for s in self._dockings(call)]
        by_product = self._by_day(call)
        days = {day for by_day in by_product.values() for day in by_day}
        if len(days) == 1 and (units.has_clock or len(call.stops) == 1):
            return facts
        if len(days) == 1 and not facts:
            return list(days)
        return facts + self.quantities_by_day(call)

    def quantities_by_day(self, call: Call) -> list[str]:
        """A line for each product."""
        lines = []
        for product, by_day in self._by_day(call).items():
            amounts = "; ".join(f"{self._amount(q)} {day}" for day, q in by_day.items())
            lines.append(f"{product}: {amounts}" if len(self.units.instance.products) > 1 else amounts)
        return lines

    def stowage(self, call: Call) -> str:
        """What lies where after a call with cargo work; "" if the sum of the cargo says it all."""
        if not call.berthed:
            return ""
        trace = _TRACE * call.vessel.capacity
        if stowage := self.evaluation.stowage.get(call.vessel.name, {}).get(call.berthed[-1].period):
            held = [" and ".join(self._cargo(p, q) for p, q in c.items() if q > trace) for c in stowage]
            listed = "; ".join(f"[{n}]\xa0{cargo or 'empty'}" for n, cargo in enumerate(held, 1))
            return f"compartments: {listed}" if any(held) else "leaves empty"
        if len(call.aboard) == 1:
            return ""
        aboard = "; ".join(self._cargo(p, q) for p, q in call.aboard.items() if abs(q) > trace)
        return f"leaves with {aboard}" if aboard else "leaves empty"

    def _cargo(self, product: str, quantity: float) -> str:
        amount = self._amount(quantity) if self.is_detailed else words.quantity(quantity)
        return f"{amount} of {product}" if product else amount

    def _amount(self, quantity: float) -> str:
        """An order to a ship has no hundredths of a tonne."""
        return self.units.quantity(round(quantity) if self.is_detailed and quantity >= 100 else quantity)

    def _dockings(self, call: Call) -> list[Spell]:
        return [spell for spell in in_port(self.units.instance, call) if spell.activity is Activity.DOCKING]

    def _by_day(self, call: Call) -> dict[str, dict[str, float]]:
        """By product, and then by words such as "on 5 Mar"."""
        found = defaultdict[str, dict[str, float]](lambda: defaultdict(float))
        for stop in call.berthed:
            for day, share in self._days_of(call, stop):
                for product, quantity in transfers_of(self.units.instance, stop).items():
                    if quantity:
                        found[product][day] += share * quantity
        return found

    def _days_of(self, call: Call, stop: Stop) -> Iterator[tuple[str, float]]:
        """With the share of the stop's amount. On the clock, pumping may go on past midnight."""
        units, length = self.units, self.units.instance.hours_per_period
        start = (stop.period - 1) * length
        if not units.has_clock:
            yield f"on {units.day(start)}" if units.dated else f"in period {stop.period}", 1.0
            return
        most = value_at(call.port.max_amount, stop.period)
        pumping = length * (stop.amount / most if 0 < stop.amount < most else 1.0)
        since, end = start, start + pumping
        while since < end:
            midnight = 24 * math.floor((since + units.first_hour) / 24 + 1 + 1e-9) - units.first_hour
            until = end if end < midnight + 1e-3 else midnight
            yield f"on {units.day(since)}", (until - since) / pumping
            since = until
