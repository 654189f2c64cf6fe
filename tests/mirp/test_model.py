import gzip
import pickle

import highspy
import pyomo.environ as pyo
import pytest

from pyomo_mirp import MIRPBlock, Voyage, build_model, check_plan, evaluate_plan, extract_plan, paper_instance
from pyomo_mirp.study.published import TABLE_2
from tests.mirp import exact
from tests.mirp.instances import random_instance, shuttle, with_port, with_vessels

FORMULATIONS = ["flow", "paper", "quadratic"]


def solved(model, formulation, block_starts=False):
    """The model's optimum, or None if it is infeasible."""
    if formulation == "quadratic":
        solver, options = "dwave_hybrid", exact.LOCAL | {"block_starts": block_starts}
    else:
        solver, options = "highs", exact.HIGHS
    results = pyo.SolverFactory(solver).solve(model, load_solutions=False, options=options, timelimit=60)
    if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return None
    pyo.assert_optimal_termination(results)
    model.solutions.load_from(results)
    return pyo.value(model.objective)


def optimum(instance, formulation):
    """Also holds the solution's plan to the checker."""
    model = build_model(instance, formulation)
    profit = solved(model, formulation)
    if profit is not None:
        plan = extract_plan(model.mirp)
        assert check_plan(instance, plan) == []
        assert check_plan(instance, plan.replace(rates={})) == []
        assert evaluate_plan(instance, plan).score == pytest.approx(profit, abs=1e-3)
        assert plan.profit == pytest.approx(pyo.value(model.mirp.profit), abs=1e-3)
    return profit


def relaxation(model):
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    return solved(model, "linear")


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_optimum_is_that_worked_out_by_hand(formulation):
    assert optimum(shuttle(), formulation) == pytest.approx(516)
    assert optimum(shuttle(end_reward=False), formulation) == pytest.approx(268)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_full_loads_by_hand(formulation):
    """With 160 in store, the Mill has room for 90 by period 5 but for 100 never."""
    free = shuttle(end_reward=False)
    whole = free.replace(full_loads=True)
    assert optimum(whole, formulation) == pytest.approx(268)
    assert optimum(with_port(free, "Mill", initial_inventory=160), formulation) == pytest.approx(270 - 32)
    for limit in ({"initial_inventory": 160}, {"max_amount": 99}, {"min_amount": 101, "max_amount": 200}):
        assert optimum(with_port(whole, "Mill", **limit), formulation) == pytest.approx(0)


@pytest.mark.parametrize("seed", range(18))
def test_the_formulations_agree(seed):
    instance = random_instance(seed, extra_rules=seed % 4 != 3)
    flow = optimum(instance, "flow")
    assert optimum(instance, "paper") == pytest.approx(flow, abs=1e-3)
    assert optimum(instance, "quadratic") == pytest.approx(flow, abs=1e-3)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_formulations_agree_whatever_the_travel_times(seed):
    instance = random_instance(seed, extra_rules=True, any_times=True)
    flow = optimum(instance, "flow")
    assert optimum(instance, "paper") == pytest.approx(flow, abs=1e-3)
    assert optimum(instance, "quadratic") == pytest.approx(flow, abs=1e-3)


@pytest.mark.parametrize(("toll", "profit"), [(4, 268 + 20 - 4), (30, 268)])
def test_quadratic_tells_a_voyage_from_a_detour_that_is_as_quick(toll, profit):
    instance = with_port(shuttle(periods=3, end_reward=False), "Mill", initial_inventory=0)
    instance = instance.replace(
        ports=[*instance.ports, instance.ports[1].replace(name="Isle", price=0)],
        voyages=[
            *instance.voyages,
            Voyage(origin="Mine", destination="Isle", time=1),
            Voyage(origin="Isle", destination="Mill", time=1, cost=toll),
        ],
    )
    assert optimum(instance, "quadratic") == pytest.approx(profit)


def test_quadratic_multiplies_only_binaries():
    import dimod

    from pyomo_dwave import to_cqm

    cqm = to_cqm(build_model(random_instance(4, extra_rules=True), "quadratic")).cqm
    expressions = [cqm.objective, *(row.lhs for row in cqm.constraints.values())]
    multiplied = {label for expression in expressions for pair in expression.quadratic for label in pair}
    assert {cqm.vartype(label) for label in multiplied} == {dimod.BINARY}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_reward_vanishes_when_nothing_has_a_price(formulation):
    """The printed U is then negative."""
    assert optimum(with_port(shuttle(), "Mill", price=0), formulation) == pytest.approx(0)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_several_periods_of_fees_in_the_reward_cut_off_no_plan(formulation):
    """The printed L counts one fee of 70, but unloading 100 at 25 a period takes four."""
    instance = with_port(shuttle(), "Mill", max_amount=25, berth_fee=70, price=2.9)
    assert optimum(instance, formulation) == pytest.approx(0)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    "instance",
    [shuttle(vessels=[]), with_vessels(shuttle(), start_period=6), shuttle(periods=1, end_reward=False)],
)
def test_a_fleet_with_nothing_to_do(instance, formulation):
    assert optimum(instance, formulation) == 0


@pytest.mark.parametrize("name", TABLE_2)
def test_paper_has_the_published_size(name):
    model = build_model(paper_instance(name), "paper")
    assert (model.nvariables(), model.nconstraints()) == (TABLE_2[name].variables, TABLE_2[name].constraints)


@pytest.mark.parametrize("name", list(TABLE_2)[::3])
def test_paper_has_the_relaxation_of_the_authors_file(name, shared_data, tmp_path):
    path = tmp_path / "authors.lp"
    path.write_bytes(gzip.decompress((shared_data / "paper" / "lp" / f"{name}.lp.gz").read_bytes()))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    assert relaxation(build_model(paper_instance(name), "paper")) == pytest.approx(highs.getObjectiveValue())


def test_flow_s_relaxation_is_far_tighter():
    instance = paper_instance("T16_V3_P4_tt1_prmin99")
    # The optimum is 6433.7; without the rounding rows the bound is 6692.2.
    assert relaxation(build_model(instance, "flow")) == pytest.approx(6630.2, abs=0.1)
    assert relaxation(build_model(instance, "paper")) > 10_000


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_block_survives_cloning_and_pickling(formulation):
    model = pickle.loads(pickle.dumps(build_model(shuttle(), formulation).clone()))
    assert solved(model, formulation, block_starts=True) == pytest.approx(516)
    assert model.mirp.instance == shuttle()
    assert extract_plan(model.mirp).profit == pytest.approx(516)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_two_blocks_take_a_user_s_rules_in_the_same_words(formulation):
    model = pyo.ConcreteModel()
    model.north = MIRPBlock(shuttle(), formulation)
    model.south = MIRPBlock(shuttle(), formulation)
    model.light = pyo.Constraint(expr=model.north.cargo["Ada", 5] <= 50)
    model.stays_away = pyo.Constraint(
        expr=model.south.at_port["Ada", "Mine", 5] + model.south.used["Ada"] <= 1
    )
    model.objective = pyo.Objective(expr=model.north.profit + model.south.profit, sense=pyo.maximize)
    # South can only be at the Mill in period 5, where its cargo is worth 300 - 7 unloaded or not.
    assert solved(model, formulation, block_starts=True) == pytest.approx((516 - 150) + 268)


def test_an_unsolved_block_has_no_plan():
    model = build_model(shuttle())
    with pytest.raises(ValueError, match="solve the model"):
        extract_plan(model.mirp)
    with pytest.raises(TypeError, match=r"model\.mirp"):
        extract_plan(model)


def test_an_unknown_formulation_lists_the_known_ones():
    with pytest.raises(ValueError, match="flow, paper, quadratic"):
        build_model(shuttle(), "flows")


def test_cplex_solves_the_default_model():
    pytest.importorskip("cplex")
    model = build_model(paper_instance("T45_V1_P2_tt5_prmin23"))
    pyo.SolverFactory("cplex").solve(model, timelimit=60)
    assert extract_plan(model.mirp).profit == pytest.approx(3267.2, abs=0.05)


def test_cplex_solves_the_paper_s_model_once_its_bounds_are_not_rows():
    pytest.importorskip("cplex")
    model = build_model(paper_instance("T45_V1_P2_tt5_prmin23"), "paper")
    assert model.nconstraints() > 1000  # which the free edition refuses
    pyo.TransformationFactory("contrib.constraints_to_var_bounds").apply_to(model)
    pyo.SolverFactory("cplex").solve(model, timelimit=60, options={"threads": 1})
    plan = extract_plan(model.mirp)
    assert plan.profit == pytest.approx(3267.2, abs=0.05)
    assert check_plan(model.mirp.instance, plan) == []
