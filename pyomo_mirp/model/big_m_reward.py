"""The end-of-horizon reward as the paper writes it."""

from statistics import fmean

import pyomo.environ as pyo

from pyomo_mirp.instance import Vessel, value_at
from pyomo_mirp.instance.reward import RewardTerms, reward_terms
from pyomo_mirp.model.builder import REWARD_TERMS, Builder, reads, weighted_sum
from pyomo_mirp.model.products import shares_of, suffixes_of


@reads(*REWARD_TERMS)
def add_big_m_reward(builder: Builder) -> None:
    """Add `reward` (epr) = S * max(er, 0), by way of `reward_if_present` (mer) and `reward_pays` (erp).

    S is 1 if the vessel is at a port in the last period, and er is its expected profit (11).

    (15) 0 <= epr <= U * S           (16) 0 <= mer - epr <= U * (1 - S)
    (17) 0 <= mer <= U * erp         (18) er <= mer <= er + (U - L) * (1 - erp)

    U and L are not the paper's, which cut off plans when prices are zero or unloading takes several periods.
    """
    block, last = builder.block, builder.instance.periods
    earners = {
        n.vessel.name: (n, terms)
        for n in builder.networks
        if n.last_nodes(last) and (terms := reward_terms(builder.instance, n.vessel))
    }
    reward = builder.variables("reward", list(earners))
    if_present = builder.variables("reward_if_present", list(earners))
    pays = builder.variables("reward_pays", list(earners), pyo.Binary)
    cargo, suffixes = shares_of(block, "cargo"), suffixes_of(builder.instance)
    for name, (network, terms) in earners.items():
        upper, spread = _constants(network.vessel, terms, last)
        ends = [
            (terms.travel[port], block.finishes[name, port, last])
            for _, port, _ in network.last_nodes(last)
            if port in terms.travel
        ]
        present = pyo.quicksum(finishes for _, finishes in ends)
        sales = sum(price * cargo[name, last, *suffixes[product]] for product, price in terms.prices.items())
        expected = sales - weighted_sum(ends) - terms.fees
        epr, mer, erp = reward[name], if_present[name], pays[name]
        builder.limit("reward", {name: (None, upper)})
        builder.limit("reward_if_present", {name: (None, upper)})
        for key, row in {
            "15_lower": epr >= 0,
            "15_upper": epr <= upper * present,
            "16_lower": mer - epr >= 0,
            "16_upper": mer - epr <= upper * (1 - present),
            "17_lower": mer >= 0,
            "17_upper": mer <= upper * erp,
            "18_lower": expected <= mer,
            "18_upper": mer <= expected + spread * (1 - erp),
        }.items():
            builder.rows("reward_rows")[name, key] = row
    builder.money("end_reward", ((last, 1, reward[name]) for name in earners))


def _constants(vessel: Vessel, terms: RewardTerms, last: int) -> tuple[float, float]:
    """U (12) and U - L (13), each raised where the printed value would cut off valid plans."""
    fees = [value_at(port.berth_fee, last) for port in terms.markets]
    fee_per_unit = fmean(
        fee / value_at(port.max_amount, last) for fee, port in zip(fees, terms.markets, strict=True)
    )
    # A negative U would make (15) and (16) infeasible; the reward must vanish instead.
    upper = max(0.0, vessel.capacity * (terms.price - fee_per_unit))
    farthest = max(terms.travel.values())
    printed_lower = -(fmean(fees) + farthest)
    # The printed L counts one period at the berth, where (11) may count several, and no negative price.
    true_lower = min(0.0, *terms.prices.values()) * vessel.capacity - terms.fees - farthest
    return upper, max(upper - printed_lower, -true_lower)
