"""From what an objective gives for each of a block's variables to the prices and costs of the search.

The block's own equations turn terms that the search lacks into terms that it has: `cargo` and `rate` into
amounts and stocks, and `at_port` and `finishes` into voyages. Hire, fixed costs and call fees lie on
voyages and on `used` already.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables

from pyomo_mirp.instance import Instance, Port, PortTank, Vessel, Voyage
from pyomo_mirp.instance.fields import Series, steady, value_at
from pyomo_mirp.instance.reward import RewardTerms, reward_terms
from pyomo_mirp.model.network import Node
from pyomo_mirp.model.products import shares_of
from pyomo_mirp.model.start.restated import restated
from pyomo_mirp.model.start.surroundings import Key, key_of
from pyomo_mirp.routing import Prices
from pyomo_mirp.routing.plans import tidy

Gains = Mapping[Key, float]
"""What a unit more of a variable, or of a product of two, adds to the objective."""


def priced(block: Any, instance: Instance, gains: Gains, score: Gains) -> tuple[Instance, Prices]:
    """The instance with the objective's money in place of its own."""
    if not gains or _is_multiple(gains, score):
        return instance, Prices()
    reader = _Reader(block, gains)
    ports, vessels = tuple(map(reader.port, instance.ports)), tuple(map(reader.vessel, instance.vessels))
    changes = {"ports": ports, "vessels": vessels, "voyages": tuple(reader.voyages), "end_reward": False}
    return restated(instance, map(reader.tank, instance.tanks), **changes), reader.prices


def _is_multiple(gains: Gains, score: Gains) -> bool:
    if gains.keys() != score.keys():
        return False
    ratios = [gain / score[key] for key, gain in gains.items()]
    return min(ratios) > 0 and math.isclose(min(ratios), max(ratios))


class _Reader:
    """`port`, `tank` and `vessel` also fill `prices` and `voyages`."""

    def __init__(self, block: Any, gains: Gains) -> None:
        self._block, self._gains, self._instance = block, gains, block.instance.extended
        self.prices, self.voyages = Prices(), list[Voyage]()
        self._nodes: dict[tuple[str, int], list[Node]] = defaultdict(list)
        for node in block.nodes:
            self._nodes[node[1:]].append(node)
        self._arcs: dict[tuple[str, str, str], list[int]] = defaultdict(list)
        for vessel, origin, period, destination in block.arcs:
            self._arcs[vessel, origin, destination].append(period)
        self._aboard = {
            (vessel, product): np.cumsum(
                [self._of_share("cargo", (vessel, period), product) for period in block.periods][::-1]
            )[::-1].tolist()
            for vessel in block.vessels
            for product in self._instance.products
        }
        """What a unit gains by staying aboard from each period on."""

    def port(self, port: Port) -> Port:
        """Its hours are in the voyages' times already."""
        fees = [
            _shared_part(
                {node: -self._of(self._block.at_berth[node]) for node in nodes}, self.prices.berth_fees
            )
            for nodes in (self._nodes[port.name, period] for period in self._block.periods)
        ]
        return port.model_copy(update={"berth_fee": _filled(fees), "call_fee": 0.0, "port_hours": 0.0})

    def tank(self, tank: PortTank) -> PortTank:
        block, name = self._block, tank.name
        rates = self._series(block.rate, name) * bool(tank.min_rate != tank.max_rate or tank.unmet_price)
        stocks = self._series(block.port_inventory, name) - tank.sign * np.diff(rates, append=0.0)
        if stocks.any():
            self.prices.stocks[name] = _steady(stocks)

        prices = []
        for period, rate in enumerate(rates.tolist(), 1):
            amounts = {
                (node[0], name, period): self._of_share("amount", node, tank.product)
                + rate
                + tank.sign * self._aboard[node[0], tank.product][period - 1]
                for node in self._nodes[tank.port, period]
            }
            prices.append(_shared_part(amounts, self.prices.amounts))
        changes: dict[str, Any] = {"price": _filled(prices), "delivery_value": 0.0}
        if market := tank.spot_market:
            price = _steady(-(self._series(block.spot, name) + rates).clip(max=0))
            changes["spot_market"] = market.model_copy(update={"price": price})
        return tank.model_copy(update=changes | self._soft_limits(tank))

    def _soft_limits(self, tank: PortTank) -> dict[str, Any]:
        """One that costs nothing in the objective is no limit."""
        block, name, changes = self._block, tank.name, dict[str, Any]()
        if tank.unmet_price:
            soft = {t: self._penalty([lack]) for (own, t), lack in block.unmet.items() if own == name}
            soft = {t: price for t, price in soft.items() if value_at(tank.unmet_price, t)}
            changes["unmet_price"] = steady([soft.get(t, 0.0) for t in block.periods])
            least = [0.0 if soft.get(t) == 0 else value_at(tank.min_rate, t) for t in block.periods]
            changes["min_rate"] = steady(least)
        if tank.floor_price:
            shortfalls = (entry for key, entry in block.min_inventory_shortfall.items() if key[0] == name)
            if penalty := self._penalty(shortfalls):
                changes["min_inventory_penalty" if tank.min_inventory_penalty else "recovery_price"] = penalty
            else:
                changes |= {"min_inventory": 0.0, "min_inventory_penalty": None, "recovery_price": 0.0}
        if (final := tank.final_inventory) and name in block.final_inventory_miss:
            penalty = self._penalty([block.final_inventory_miss[name]])
            changes["final_inventory"] = final.model_copy(update={"penalty": penalty})
        return changes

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
        moved = dict.fromkeys(("hire", "fixed_cost", "early_finish_reward"), 0.0)
        return vessel.model_copy(update=moved | {"empty_discount": discount})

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

    def _of_share(self, name: str, index: tuple, product: str) -> float:
        """Of one product's `amount` or `cargo`, which counts towards the total too."""
        gain = self._of(self._block.component(name)[index])
        if len(self._instance.products) > 1:
            gain += self._of(shares_of(self._block, name)[*index, product])
        return gain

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
