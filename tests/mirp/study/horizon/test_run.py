import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from pyomo_mirp import (
    Docking,
    FinalInventory,
    NoPlanError,
    SolverUnavailableError,
    check_plan,
    compare_treatments,
    read_plan,
)
from pyomo_mirp.study.horizon.losses import Loss, standings, verdict
from pyomo_mirp.study.horizon.treatments import named_treatment
from tests.mirp.instances import shuttle, with_port, with_vessels
from tests.mirp.tanker import TANKER, with_tank

QUICK = {"solver": "highs", "search": False, "threads": 1, "treatments": ["none", "reward"]}


def compare(instance, extension=2, **changes):
    return compare_treatments(instance, extension, **{**QUICK, **changes})


def test_losses_that_can_be_checked_by_hand():
    """In 7 periods the shuttle can deliver twice, for 268 and 248. Untreated, it stays at the Mill."""
    none, reward = compare(with_port(shuttle(), "Mill", capacity=300))
    assert (none.profit, reward.profit, none.long_profit) == pytest.approx((268, 516, 516))
    assert (none.loss, none.least_loss, none.most_loss) == pytest.approx([248 / 516] * 3, abs=1e-3)
    assert reward.loss == pytest.approx(0, abs=1e-9)
    assert check_plan(shuttle(periods=7, end_reward=False), reward.plan) == []


def test_proof_that_a_plan_cannot_be_continued():
    """The Mill runs dry in period 7 without a second delivery, which only the reward prepares."""
    thirsty = with_port(shuttle(), "Mill", min_rate=25, max_rate=25)
    losses = compare(thirsty, treatments=["none", "reward", "hard"])
    assert [loss.outcome for loss in losses] == [
        "impossible to continue",
        "continued",
        "no short plan exists",
    ]
    assert losses[0].loss is losses[0].least_loss is None


def test_a_look_ahead_prepares_the_second_delivery_without_any_price():
    thirsty = with_port(shuttle(), "Mill", min_rate=25, max_rate=25, price=0)
    none, reward, ahead = compare(thirsty, treatments=["none", "reward", "look-ahead"])
    assert ahead.loss == pytest.approx(0, abs=1e-9) and ahead.profit == pytest.approx(-3 * 20 - 2 * 5 - 2 * 7)
    assert none.outcome == reward.outcome == "impossible to continue"


def test_treatments_set_each_tank_and_only_one_keeps_the_look_ahead():
    instance = with_tank(TANKER, "Cork", "diesel", price=range(10))
    hard = named_treatment("hard")(instance)
    assert [tank.final_inventory for tank in hard.tanks_at("Cork").values()] == [
        FinalInventory(minimum=500),
        FinalInventory(minimum=350),
        FinalInventory(maximum=5000),
    ]
    assert (hard.look_ahead, named_treatment("look-ahead")(instance).look_ahead) == (0, 4)


def test_running_out_of_time_is_no_proof(solves):
    def time_out(plan, instance):
        if instance.name.endswith(("continued", "with reward")):
            raise NoPlanError("out of time")
        return plan

    solves.tamper = time_out
    assert [loss.outcome for loss in compare(shuttle())] == ["no continuation found", "no short plan found"]


def test_gaps_widen_the_range_and_a_continued_plan_can_set_the_best(solves):
    def loosen(plan, instance):
        if instance.name.endswith("at once"):
            return plan.replace(routes={}, rates={}, profit=0, bound=600, status="feasible")
        return plan.replace(bound=plan.profit + 48, status="feasible")

    solves.tamper = loosen
    none, _ = compare(shuttle())
    assert (none.least_loss, none.loss, none.most_loss) == pytest.approx((200 / 516, 248 / 516, 332 / 516))
    assert (none.short_gap, none.long_gap) == pytest.approx((48 / 268, 84 / 516))


def test_own_treatments_and_data_that_vary_in_time():
    seasonal = with_port(shuttle(periods=7), "Mill", price=[3, 3, 3, 3, 3, 3, 4])
    (loss,) = compare(seasonal, periods=5, treatments={"as it is": lambda instance: instance})
    assert (loss.treatment, loss.profit) == ("as it is", pytest.approx(616))
    with pytest.raises(ValueError, match="must cover"):
        compare(seasonal)


def test_the_named_treatments():
    def ends(name, instance=None, **keywords):
        treated = named_treatment(name, **keywords)(instance or shuttle())
        return treated.end_reward, [port.final_inventory for port in treated.ports]

    assert ends("none") == (False, [None, None])
    assert ends("reward+hard") == (True, [FinalInventory(maximum=100), FinalInventory(minimum=60)])
    assert ends("soft")[1][1] == FinalInventory(minimum=60, penalty=0.2)
    own = with_port(shuttle(), "Mill", final_inventory=FinalInventory(minimum=7, penalty=9))
    assert ends("soft", own)[1][1] == FinalInventory(minimum=7, penalty=9)
    assert ends("soft", own, penalty=1)[1][1] == FinalInventory(minimum=7, penalty=1)
    assert ends("hard", own)[1][1] == FinalInventory(minimum=7)
    assert ends("reward", own) == (True, [None, None])


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"extension": 0}, ValueError, "extension"),
        ({"treatments": "hope"}, ValueError, "no treatment 'hope'"),
        (
            {"treatments": {"cut": lambda instance: instance.with_periods(2)}},
            ValueError,
            "changes the horizon",
        ),
        ({"penalty": -1}, ValueError, "penalty"),
        ({"solver": "dwave_hybrid", "options": {"backend": "leap"}}, ValueError, "no bounds"),
        ({"solver": "no_such_solver"}, SolverUnavailableError, "no_such_solver"),
    ],
)
def test_refusals(changes, error, cause):
    with pytest.raises(error, match=cause):
        compare(shuttle(), **changes)


def test_a_study_stored_in_version_1_resumes(tmp_path, solves):
    shutil.copytree(Path(__file__).parents[1] / "results_v1" / "solves", tmp_path / "solves")
    losses = compare(shuttle(), treatments=["none", "reward+soft"], out=tmp_path)
    assert [loss.profit for loss in losses] == pytest.approx([268, 516])
    # That version numbered a continuation's periods anew, so only those are solved again.
    assert {solve["instance"].name for solve in solves} == {"shuttle continued"}


class TestFleetRules:
    """On the shuttle with room for two deliveries, where `none` earns 268 and `reward` 516."""

    roomy = with_port(shuttle(), "Mill", capacity=300)

    @pytest.mark.parametrize(
        ("rule", "profits"),
        [
            ({"hire": 10}, [268 - 3 * 10, 516 - 7 * 10]),
            ({"end_period": 6}, [268, 268 - 20 - 5]),  # the reward loads a cargo that it cannot deliver
            ({"end_port": "Mine"}, [268 - 20, 268 - 20 - 5]),
            ({"dockings": [Docking("Mill", 7, 9)]}, [268, 268 - 20 - 5 - 20]),
            ({"dockings": [Docking("Mill", 7, 9)], "hire": 1}, [268 - 7, 268 - 20 - 5 - 20 - 7]),
            ({"dockings": [Docking("Mill", 4, 6)]}, [268, 268]),
            ({"dockings": [Docking("Mill", 6, 6)]}, [268, None]),  # from the Mine, it is a period late
        ],
    )
    def test_a_vessels_rules_hold_in_the_extension(self, rule, profits):
        losses = compare(with_vessels(self.roomy, **rule))
        assert [loss.profit for loss in losses] == pytest.approx(profits)
        assert {loss.outcome for loss in losses if loss.profit is None} <= {"impossible to continue"}

    def test_draft_holds_in_the_extension(self):
        half = with_vessels(with_port(self.roomy, "Mill", max_draft=6), empty_draft=4, full_draft=8)
        _, reward = compare(half)
        assert reward.long_profit == pytest.approx(118 + 98)
        assert reward.profit == pytest.approx(118 - 20 - 5)  # its second cargo is too deep for the Mill

    def test_a_floor_that_rises_after_the_horizon(self):
        rising = with_port(self.roomy.with_periods(7), "Mill", min_inventory=[0] * 6 + [200])
        assert [loss.outcome for loss in compare(rising, periods=5)] == [
            "impossible to continue",
            "continued",
        ]
        soft = with_port(rising, "Mill", min_inventory_penalty=2)
        assert [loss.profit for loss in compare(soft, periods=5)] == pytest.approx([268 - 2 * 40, 516])

    def test_the_named_treatments_allow_for_floors_and_hire(self):
        heel = with_vessels(with_port(shuttle(), "Mine", min_inventory=[0, 0, 0, 0, 120]), hire=5)
        assert named_treatment("hard")(heel).ports[0].final_inventory == FinalInventory(maximum=120)
        assert named_treatment("soft")(heel).ports[1].final_inventory.penalty == (20 + 2 * 5) / 100

    @pytest.mark.parametrize(
        ("treat", "name"),
        [
            (lambda i: with_vessels(i, dockings=()), "dockings of vessel 'Ada'"),
            (lambda i: with_vessels(i, end_port="Mill"), "end_port of vessel 'Ada'"),
            (lambda i: with_port(i, "Mill", max_draft=9), "max_draft of port 'Mill'"),
            (lambda i: with_port(i, "Mill", min_inventory=19), "min_inventory of port 'Mill'"),
            (lambda i: with_port(i, "Mill", min_inventory_penalty=9), "min_inventory of port 'Mill'"),
            (lambda i: i.replace(full_loads=True), "full_loads"),
        ],
    )
    def test_a_treatment_that_changes_a_rule_is_refused_by_name(self, solves, treat, name):
        ruled = with_vessels(with_port(shuttle(), "Mill", min_inventory=20), dockings=[Docking("Mill", 7, 7)])
        with pytest.raises(ValueError, match=f"'mine' changes {name}"):
            compare(ruled, treatments={"mine": treat})
        assert not solves

    def test_a_treatment_may_add_a_safety_stock(self):
        (loss,) = compare(shuttle(), treatments={"safe": lambda i: with_port(i, "Mill", min_inventory=50)})
        assert loss.outcome == "continued"


def loss(instance, treatment, profit, bound=None):
    return Loss(
        instance=instance,
        periods=5,
        extension=2,
        treatment=treatment,
        outcome="impossible to continue" if profit is None else "continued",
        short_profit=1,
        short_gap=0,
        profit=profit,
        bound=bound or profit,
        long_profit=100,
        long_bound=100,
    )


def test_failing_on_a_hard_instance_does_not_improve_a_mean():
    losses = [loss("easy", "a", 99), loss("easy", "b", 98), loss("hard", "a", 50), loss("hard", "b", None)]
    rows = [(row.treatment, row.loss, row.loses_least) for row in standings(losses)]
    assert rows == [("a", pytest.approx(0.01), 2), ("b", pytest.approx(0.02), 0)]
    assert "1 of 2 instances" in verdict(losses)
    assert "Continued most often: a (2 of 2)" in verdict(losses)


def test_an_unknown_gap_is_not_shown_as_zero():
    (row,) = standings([loss("x", "a", 99), replace(loss("y", "a", 99), short_gap=None)])
    assert row.short_gap is None


def test_a_lead_within_the_gaps_is_called_noise():
    assert "cannot explain its lead" in verdict([loss("x", "a", 99), loss("x", "b", 90, bound=95)])
    assert "cannot be told from b" in verdict([loss("x", "a", 99), loss("x", "b", 90, bound=100)])
    assert "cannot be compared" in verdict([loss("x", "a", None)])


def test_the_command_writes_reports_and_resumes(command, shuttle_file, tmp_path, solves):
    words = ["horizon", shuttle_file, "--extension", 2, "--solver", "highs", "--no-search", "--out", tmp_path]
    done = command(*words)
    assert done.exit_code == 0, done.output
    assert "reward loses least: 0.00%" in done.stdout
    assert "reward loses least" in (tmp_path / "horizon.html").read_text()
    with (tmp_path / "horizon.csv").open() as file:
        rows = {row["treatment"]: row for row in csv.DictReader(file)}
    assert len(rows) == 7
    assert read_plan(tmp_path / rows["none"]["plan_file"]).profit == pytest.approx(268)
    solves.clear()
    assert command(*words).stdout == done.stdout
    assert not solves
