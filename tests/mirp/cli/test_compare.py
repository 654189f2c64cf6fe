from pyomo_mirp import Plan, evaluate_plan, write_instance
from pyomo_mirp.cli.compare import _verdict
from pyomo_mirp.planner import variants
from pyomo_mirp.planner.variants import Variant, plan_variants
from tests.mirp.cli.running import run
from tests.mirp.instances import shuttle, with_port
from tests.mirp.test_check import BEST, plan_of

ONE_TRIP = plan_of(BEST[:2])


def test_variants_stand_side_by_side_and_one_without_a_plan_says_why(tmp_path):
    base = shuttle(end_reward=False)
    cases = {
        "base": base,
        "dear": with_port(base, "Mill", berth_fee=27),
        "dry": with_port(base, "Mill", min_rate=90, max_rate=90),
    }
    for name, instance in cases.items():
        write_instance(instance, tmp_path / f"{name}.json")
    paths = (tmp_path / f"{name}.json" for name in cases)
    result = run("compare", *paths, "--work-limit", 3000, "--threads", 1, "--out", tmp_path / "plans")
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert {"Berth fees 12.00 32.00", "Total cost 32.00 52.00 no plan"} <= set(lines)
    assert "dear earns 20.00 (7.5%) less than base" in " ".join(lines)
    assert any(line.startswith("dry: ") for line in lines)
    assert sorted(path.name for path in (tmp_path / "plans").iterdir()) == [
        "base-plan.xlsx",
        "dear-plan.xlsx",
    ]


def test_a_variant_with_more_freedom_is_never_worse_however_unlucky_its_search(monkeypatch):
    def search(instance, **_):
        plan = ONE_TRIP if len(instance.vessels) == 1 else Plan(routes={})
        return plan.replace(profit=evaluate_plan(instance, plan).profit)

    monkeypatch.setattr(variants, "solve", search)
    more = shuttle(vessels=[*shuttle().vessels, shuttle().vessels[0].replace(name="Bea")])
    more = more.replace(voyages=[voyage.replace(time=1) for voyage in more.voyages])
    base, freer = plan_variants({"base": shuttle(), "more": more}, 2, 0, print)
    assert (base.plan.profit, freer.plan.profit, freer.origin, freer.spread) == (268, 268, "base", 268)


def test_a_difference_within_the_spread_is_called_so():
    base, other = Variant("A", shuttle()), Variant("B", with_port(shuttle(), "Mill", berth_fee=0))
    for variant in (base, other):
        variant.offer(ONE_TRIP, variant.label)
    other.own_profits = [275, 275]
    for worst, verdict in ((260, "within"), (265, "more than")):
        base.own_profits = [268, worst]
        assert f"B earns 7.00 (2.6%) more than A; that is {verdict} the search's own" in _verdict(other, base)


def test_variants_of_other_lengths_are_refused(tmp_path):
    for periods in (5, 6):
        write_instance(shuttle(periods=periods), tmp_path / f"{periods}.json")
    result = run("compare", tmp_path / "5.json", tmp_path / "6.json")
    assert result.exit_code == 2 and "cannot be compared" in result.stderr
