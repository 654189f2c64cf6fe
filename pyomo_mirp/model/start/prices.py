"""From what an objective gives for each of a block's variables to the prices and costs of the search.

The block's own equations turn terms that the search lacks into terms that it has: `cargo` and `rate` into
amounts and stocks, and `at_port` and `finishes` into voyages. Hire and call fees lie on voyages already.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables

from pyomo_mirp.instance import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance.fields import Series, steady
from pyomo_mirp.instance.reward import RewardTerms, reward_terms
from pyomo_mirp.model.network import Node
from pyomo_mirp.model.start.surroundings import Key, key_of
from pyomo_mirp.routing import Prices
from pyomo_mirp.routing.plans import tidy

Gains = Mapping[Key, float]
"""What a unit more of a variable, or of a product of two, adds to the objective."""


def priced(block: Any, instance: Instance, gains: Gains, profit: Gains) -> tuple[Instance, Prices]:
    """The instance with the objective's money in place of its own. It is not validated: costs can be < 0."""
    if not gains or _is_multiple(gains, profit):
        return instance, Prices()
    reader = _Reader(block, gains)
    changes = {
        "ports": tuple(map(reader.port, instance.ports)),
        "vessels": tuple(map(reader.vessel, instance.vessels)),
        "voyages": tuple(reader.voyages),
        "end_reward": False,
    }
    return instance.model_copy(update=changes), reader.prices


def _is_multiple(gains: Gains, profit: Gains) -> bool:
    if gains.keys() != profit.keys():
        return False
    ratios = [gain / profit[key] for key, gain in gains.items()]
    return min(ratios) > 0 and math.isclose(min(ratios), max(ratios))


class _Reader:
    """`port` and `vessel` also fill `prices` and `voyages`."""

    def __init__(self, block: Any, gains: Gains) -> None:
        self._block, self._gains, self._instance = block, gains, block.instance
        self.prices, self.voyages = Prices(), list[Voyage]()
        self._nodes: dict[tuple[str, int], list[Node]] = defaultdict(list)
        for node in block.nodes:
            self._nodes[node[1:]].append(node)
        self._arcs: dict[tuple[str, str, str], list[int]] = defaultdict(list)
        for vessel, origin, period, destination in block.arcs:
            self._arcs[vessel, origin, destination].append(period)
        self._aboard = {
            vessel: np.cumsum(self._series(block.cargo, vessel)[::-1])[::-1].tolist()
            for vessel in block.vessels
        }
        """What a unit gains by staying aboard from each period on."""

    def port(self, port: Port) -> Port:
        block, name = self._block, port.name
        rates = self._series(block.rate, name) * (port.min_rate != port.max_rate)
        stocks = self._series(block.port_inventory, name) - port.sign * np.diff(rates, append=0.0)
        if stocks.any():
            self.prices.stocks[name] = _steady(stocks)

        prices, fees = [], []
        for period, rate in enumerate(rates.tolist(), 1):
            nodes = self._nodes[name, period]
            aboard = {node: port.sign * self._aboard[node[0]][period - 1] for node in nodes}
            amounts = {node: self._of(block.amount[node]) + rate + aboard[node] for node in nodes}
            prices.append(_shared_part(amounts, self.prices.amounts))
            fees.append(
                _shared_part({n: -self._of(block.at_berth[n]) for n in nodes}, self.prices.berth_fees)
            )
        changes: dict[str, Any] = {"price": _filled(prices), "berth_fee": _filled(fees), "call_fee": 0.0}
        if market := port.spot_market:
            price = _steady(-(self._series(block.spot, name) + rates).clip(max=0))
            changes["spot_market"] = market.model_copy(update={"price": price})
        if port.min_inventory_penalty:
            shortfalls = (entry for key, entry in block.min_inventory_shortfall.items() if key[0] == name)
            if penalty := self._penalty(shortfalls):
                changes["min_inventory_penalty"] = penalty
            else:
                changes |= {"min_inventory": 0.0, "min_inventory_penalty": None}
        if (final := port.final_inventory) and name in block.final_inventory_miss:
            penalty = self._penalty([block.final_inventory_miss[name]])
            changes["final_inventory"] = final.model_copy(update={"penalty": penalty})
        return port.model_copy(update=changes)

    def vessel(self, vessel: Vessel) -> Vessel:
        block, name, savings, laden_costs = self._block, vessel.name, 0.0, 0.0
        for (origin, destination), leg in self._instance.legs(vessel).items():
            costs: list[float | None] = [None] * self._instance.periods
            for period in self._arcs[name, origin, destination]:
                arc, head = (name, origin, period, destination), (name, destination, period + leg.time)
                cost = self._ending(arc[:3]) - self._of(block.sails[arc]) - self._arriving(head)
                costs[period - 1] = cost
                if arc in block.sails_empty:
                    savings, laden_costs = savings + self._of(block.sails_empty[arc]), laden_costs + cost
            self.voyages.append(leg.model_copy(update={"vessel": name, "cost": _filled(costs)}))

        if (start := (name, vessel.start_port, vessel.start_period)) in block.finishes:
            unused = self._of(block.unused[name]) if block.formulation == "paper" else 0.0
            self.prices.fixed_costs[name] = (
                unused - self._of_variable(block.used[name]) - self._arriving(start)
            )
        self._add_reward(vessel)
        discount = min(max(savings / laden_costs, 0.0), 1.0) if laden_costs else 0.0
        return vessel.model_copy(update={"hire": 0.0, "early_finish_reward": 0.0, "empty_discount": discount})

    def _add_reward(self, vessel: Vessel) -> None:
        block, terms = self._block, reward_terms(self._instance, vessel)
        if terms is None or terms.price <= 0:
            return
        if block.formulation == "flow":
            gains = [
                self._of(cargo) for node, cargo in block.rewarded_cargo.items() if node[0] == vessel.name
            ]
            weight = max(gains, default=0.0) / terms.price
        else:
            weight = self._of(block.reward[vessel.name]) if vessel.name in block.reward else 0.0
        if weight > 0:
            travel = {port: weight * cost for port, cost in terms.travel.items()}
            prices = {product: weight * price for product, price in terms.prices.items()}
            self.prices.rewards[vessel.name] = RewardTerms(terms.markets, prices, weight * terms.fees, travel)

    def _arriving(self, node: Node) -> float:
        """With the gain of ending there, which each voyage from there takes back."""
        return self._of_variable(self._block.at_port[node]) + self._ending(node)

    def _ending(self, node: Node) -> float:
        return self._of_variable(self._block.finishes[node])

    def _of_variable(self, choice: Any) -> float:
        """Where the formulation has an expression instead, the gain is on that one's variables."""
        return self._of(choice) if choice.is_variable_type() else 0.0

    def _of(self, choice: Any) -> float:
        """Of a variable or a product."""
        return self._gains.get(
            (id(choice),) if choice.is_variable_type() else key_of(identify_variables(choice)), 0.0
        )

    def _series(self, variable: Any, name: str) -> Any:
        return np.array([self._of(variable[name, period]) for period in self._block.periods])

    def _penalty(self, misses: Iterable[Any]) -> float:
        return max(-fmean([self._of(miss) for miss in misses] or [0.0]), 0.0)


def _shared_part(values: dict[Node, float], rests: dict[Node, float]) -> float | None:
    """Their median, if there are any. What differs from it goes into `rests`."""
    if not values:
        return None
    shared = sorted(values.values())[len(values) // 2]
    rests.update({node: value - shared for node, value in values.items() if not math.isclose(value, shared)})
    return shared


def _filled(values: list[float | None]) -> Series:
    """The periods without a variable take the first value that there is."""
    first = next((value for value in values if value is not None), 0.0)
    return _steady(first if value is None else value for value in values)


def _steady(values: Iterable[float]) -> Series:
    return steady([tidy(value) for value in values])
