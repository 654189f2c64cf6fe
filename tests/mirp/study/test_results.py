"""What tells one stored run from another."""

from pathlib import Path

import pytest

from pyomo_mirp import Docking, paper_instance, read_instance
from pyomo_mirp.study.results import Setup, fingerprint
from pyomo_mirp.study.sweep.trial import Trial
from tests.mirp.instances import shuttle, with_port, with_vessels


def key(instance):
    return Trial(instance, Setup(solver="highs", formulation="flow", threads=1), 5).identity.key


def test_version_1_instances_keep_the_keys_that_they_were_stored_under():
    assert key(shuttle()) == "5f9f48d4f80c6733"
    assert fingerprint(paper_instance("T16_V3_P4_tt3_prmin20")) == "c072b2bd4549304b"
    for name in ("instance.json", "instance"):
        assert (
            fingerprint(read_instance(Path(__file__).parents[1] / "files/version1" / name))
            == "a85d59acea9cf549"
        )


def test_a_periods_length_counts_only_with_dates_since_version_1_files_may_state_it():
    assert key(shuttle(hours_per_period=12)) == key(shuttle())
    assert key(shuttle(hours_per_period=12, start_date="2027-03-01")) != key(shuttle(start_date="2027-03-01"))


def test_each_newer_field_and_each_value_of_it_makes_another_run():
    variants = [shuttle(), shuttle(full_loads=True)]
    for n in (3, 4):
        variants += [
            with_port(shuttle(), "Mill", min_inventory=n),
            with_port(shuttle(), "Mill", min_inventory=[0, 0, 0, 0, n]),
            with_port(shuttle(), "Mill", min_inventory=3, min_inventory_penalty=n - 3),
            with_port(shuttle(), "Mill", max_draft=n),
            with_vessels(shuttle(), empty_draft=n, full_draft=9),
            with_vessels(shuttle(), empty_draft=1, full_draft=n),
            with_vessels(shuttle(), hire=n),
            with_vessels(shuttle(), end_period=n),
            with_vessels(shuttle(), end_port=["Mine", "Mill"][n - 3]),
            with_vessels(shuttle(), dockings=[Docking("Mill", n, 5)]),
            shuttle(start_date=f"2027-03-0{n}"),
            shuttle(start_date=f"2027-03-03T0{n}:00"),
            shuttle(quantity_unit=["t", "kt"][n - 3]),
            shuttle(currency=["EUR", "USD"][n - 3]),
        ]
    assert len(set(map(key, variants))) == len(variants)


@pytest.mark.parametrize(("seconds", "alone"), [(None, True), ("0", True), ("0.0", True), ("0.5", False)])
def test_a_refined_answer_is_not_called_leaps_alone(seconds, alone):
    options = {"refine_time": seconds} if seconds else {}
    setup = Setup(solver="dwave_hybrid", backend="leap", formulation="flow", options=options)
    assert ("not Leap alone" not in setup.describe()) == alone
