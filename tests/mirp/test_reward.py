"""The end-of-horizon reward where a limit stands for "no limit"."""

import pytest

from pyomo_mirp import solve
from pyomo_mirp.instance.reward import reward_terms
from tests.mirp.instances import shuttle, with_port


@pytest.mark.parametrize(("max_amount", "periods"), [(1e12, 1), (100, 1), (99, 2), (100 / 3, 3)])
def test_the_reward_counts_a_fee_for_each_period_at_the_berth(max_amount, periods):
    instance = with_port(shuttle(), "Mill", max_amount=max_amount)
    assert reward_terms(instance, instance.vessels[0]).fees == 7 * periods


@pytest.mark.parametrize("formulation", ["flow", "paper", "quadratic"])
def test_no_limit_on_the_amount_earns_what_a_whole_cargo_does(formulation):
    instance = with_port(shuttle(), "Mill", max_amount=1e12)
    plan = solve(instance, 600, formulation=formulation, search=False)
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(516))
