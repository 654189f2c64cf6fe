"""Blocks that suggest a start, with toy blocks: the solver knows nothing of what they model."""

import math
import random
import time

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.core.base.block import BlockData, ScalarBlock, declare_custom_block

from pyomo_dwave import LocalCQMSampler
from pyomo_dwave.solver import rounds
from tests.dwave.backends.conftest import leap  # noqa: F401
from tests.dwave.models import LOCAL, FixedSampler, condition, knapsack, solve, values


class Needle(ScalarBlock):
    """Equations with a planted solution, which no general search finds in seconds."""

    def __init__(self, seed=0):
        super().__init__(concrete=True)
        rng = random.Random(seed)
        self.secret = [rng.randrange(2) for _ in range(60)]
        self.x = pyo.Var(range(60), domain=pyo.Binary)
        self.rows = pyo.ConstraintList()
        for _ in range(7):
            weights = [rng.randrange(100) for _ in self.x]
            self.rows.add(sum(w * (self.x[i] - self.secret[i]) for i, w in enumerate(weights)) == 0)

    def suggest_start(self, time_limit, seed, threads):
        self.x.set_values(dict(enumerate(self.secret)))
        return True


def scripted(block, calls, start=(), then=True):
    """Makes the block set these values, and then return `then` or raise it."""

    def suggest_start(*, time_limit, seed, threads):
        calls.append((block.name, time_limit, seed, threads))
        for variable, value in zip(block.component_data_objects(pyo.Var), start, strict=False):
            variable.value = value
        if isinstance(then, BaseException):
            raise then
        return then

    block.suggest_start = suggest_start
    return block


@pytest.fixture
def local_calls(monkeypatch):
    calls, sample_cqm = [], LocalCQMSampler.sample_cqm
    monkeypatch.setattr(LocalCQMSampler, "sample_cqm", lambda *a, **k: calls.append(k) or sample_cqm(*a, **k))
    return calls


@pytest.fixture
def never_proven(monkeypatch):
    """A local solver that finds nothing, at once. Holds the time limit of each call."""
    limits = []

    def sample_cqm(self, cqm, time_limit, **_):
        limits.append(time_limit)
        sampleset = FixedSampler([1] * len(cqm.variables)).sample_cqm(cqm)
        sampleset.info.update(status="unknown", bound=None, engine="stand-in", interrupted=False)
        return sampleset

    monkeypatch.setattr(LocalCQMSampler, "sample_cqm", sample_cqm)
    return limits


def test_the_starts_of_several_blocks_are_joined_and_completed():
    m = pyo.ConcreteModel()
    m.first, m.outer = Needle(1), pyo.Block()
    m.outer.second = Needle(2)
    m.own = pyo.Var(domain=pyo.Integers, bounds=(0, 200))
    m.link = pyo.Constraint(expr=m.own == sum(m.first.x.values()) + sum(m.outer.second.x.values()))
    assert condition(solve(m, timelimit=30)) == "optimal"
    assert (values(m.first), values(m.outer.second)) == (m.first.secret, m.outer.second.secret)
    assert m.own.value == sum(m.first.secret) + sum(m.outer.second.secret)


def test_a_start_that_breaks_the_users_rule_is_repaired_and_improved():
    model = scripted(knapsack(), [], [1, 1, 1, 1])
    results = solve(model)
    assert (values(model), results.solver.answer_from) == ([1, 0, 1, 1], "local")


def test_a_start_that_cannot_be_improved_gets_the_credit():
    results = solve(scripted(knapsack(), [], [1, 0, 1, 1]))
    assert (condition(results), results.solver.answer_from) == ("optimal", "block_start")
    assert "comes from the blocks' start" in results.solver.termination_message


@declare_custom_block(name="Counter")
class CounterData(BlockData):
    def suggest_start(self, time_limit, seed, threads):
        self.model().calls.append((self.name, time_limit, seed, threads))
        return True


def test_every_active_block_is_asked_once_inner_ones_first():
    model = knapsack()
    model.calls = calls = []
    scripted(model, calls)
    model.many = Counter(range(3))  # noqa: F821
    model.many[1].deactivate()
    model.many[1].hidden = scripted(pyo.Block(concrete=True), calls)
    model.many[2].inner = scripted(pyo.Block(concrete=True), calls)
    model.again = pyo.Reference(model.many[:])
    model.plain = pyo.Block()
    model.plain.suggest_start = pyo.Var()
    solve(model, timelimit=3, seed=7)
    assert [name for name, *_ in calls] == ["many[0]", "many[2].inner", "many[2]", "unknown"]
    assert {call[2:] for call in calls} == {(7, 1)}
    calls.clear()
    solve(model, block_starts=False)
    assert calls == []


def test_kernel_blocks_are_asked():
    class Part(pmo.block):
        def suggest_start(self, time_limit, seed, threads):
            self.x.value = 3
            return True

    m = pmo.block()
    m.parts = pmo.block_list([Part()])
    x = m.parts[0].x = pmo.variable(domain_type=pmo.IntegerSet, lb=0, ub=3)
    m.objective = pmo.objective(-x)
    assert solve(m, load_solutions=False).solver.answer_from == "block_start"
    assert x.value is None


@pytest.mark.parametrize(
    ("start", "then", "reason"),
    [
        ([1, 1], None, "it found none"),
        ([1, 1], False, "it found none"),
        ([1, 1], RuntimeError("no luck"), "RuntimeError: no luck"),
        ([1, math.inf], True, "'take[1]'"),
    ],
)
def test_a_block_without_a_start_costs_one_warning(start, then, reason, caplog, local_calls):
    model = scripted(knapsack(), [], start, then)
    assert condition(solve(model, timelimit=60)) == "optimal"
    assert values(model) == [1, 0, 1, 1]
    (warning,) = [record.message for record in caplog.records if record.name == "pyomo_dwave"]
    assert "suggested no start" in warning
    assert reason in warning
    assert not local_calls[0]["initial_state"]


def test_old_values_are_no_part_of_a_start_and_a_warm_start_is_another(local_calls):
    model = scripted(knapsack(), [], [0])
    model.take.set_values({0: 1, 1: 0, 2: 1, 3: 1})
    solve(model, load_solutions=False)
    assert local_calls[0]["initial_state"] == [{0: 0}]
    assert solve(model, warmstart=True).solver.answer_from == "warm_start"
    assert local_calls[-1]["initial_state"] == [{0: 1, 1: 0, 2: 1, 3: 1}, {0: 0}]


@pytest.mark.parametrize(("own", "origin"), [([1, 0, 1, 0], "warm_start"), ([0, 1, 0, 0], "block_start")])
def test_the_better_start_is_kept(own, origin, never_proven):
    model = scripted(knapsack(), [], [0, 0, 0, 1])
    model.take.set_values(dict(enumerate(own)))
    results = solve(model, warmstart=True)
    assert (condition(results), results.solver.answer_from) == ("feasible", origin)
    assert values(model) == (own if origin == "warm_start" else [0, 0, 0, 1])


def test_values_are_as_before_unless_an_answer_is_loaded(monkeypatch):
    model = knapsack()
    model.unused = pyo.Var(initialize=5)
    model.take[0], model.take[1] = 0, 1
    model.take[1].fix()
    scripted(model, [], [1, 0, 1, 1, 9])  # which even writes on the fixed variable
    before = values(model)
    solve(model, load_solutions=False)
    assert values(model) == before
    with monkeypatch.context() as patch:
        for error in (MemoryError, KeyboardInterrupt):
            patch.setattr(LocalCQMSampler, "sample_cqm", lambda *_, e=error, **__: (_ for _ in ()).throw(e))
            with pytest.raises(error):
                solve(model)
            assert values(model) == before
    solve(model)
    assert values(model) == [0, 1, 1, 1, 5]


def test_ctrl_c_in_a_block_ends_the_solve_with_the_best_so_far():
    calls = []
    model = scripted(knapsack(), calls, [], KeyboardInterrupt())
    model.take[1] = 1
    results = solve(model, timelimit=600)
    assert (condition(results), results.solver.interrupted, len(calls)) == ("noSolution", True, 1)
    assert values(model) == [None, 1, None, None]
    results = solve(scripted(model, calls, [1, 0, 1, 1], KeyboardInterrupt()), timelimit=600)
    assert (values(model), results.solver.interrupted, len(calls)) == ([1, 0, 1, 1], True, 2)


@pytest.mark.parametrize(
    ("limit", "asked"), [(3, [1.5]), (None, [0.25, 2.5]), (600, [0.3, 3, 30, 300]), (math.inf, [0.6, 6, 60])]
)
def test_rounds_grow_and_blocks_get_half_of_each(limit, asked, never_proven, monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    calls = []
    solve(scripted(knapsack(), calls), timelimit=limit)
    assert [call[1] for call in calls] == pytest.approx(asked)
    assert never_proven[-1] == (limit or 5)


def test_blocks_share_the_time_and_preparing_is_free(never_proven, monkeypatch):
    now, asked = [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    class Slow(ScalarBlock):
        def prepare_start(self):
            now[0] += 100

        def suggest_start(self, time_limit, seed, threads):
            asked.append(time_limit)
            now[0] += time_limit * self.eagerness
            return True

    model = knapsack()
    model.a, model.b, model.c = Slow(), Slow(), Slow()
    model.a.eagerness, model.b.eagerness, model.c.eagerness = 0, 1, 1
    solve(model, timelimit=3)
    assert (asked, never_proven) == ([0.5, 0.75, 0.75], [1.5])


def test_a_block_that_cannot_prepare_is_not_asked(caplog):
    calls = []
    model = scripted(knapsack(), calls)
    model.prepare_start = lambda: 1 / 0
    assert (condition(solve(model)), calls) == ("optimal", [])
    assert "prepare_start raised ZeroDivisionError" in caplog.text


def test_an_easy_model_does_not_wait_for_the_long_round():
    calls = []
    assert condition(solve(scripted(knapsack(), calls), timelimit=10_000)) == "optimal"
    assert max(call[1] for call in calls) <= 50


def test_a_large_model_skips_rounds_too_short_to_read_it():
    assert rounds._short_rounds(60, coefficients=1_000) == [0.6, 6]
    assert rounds._short_rounds(60, coefficients=100_000) == [6]


def test_a_block_may_solve_a_copy_of_itself():
    class SelfSolving(pyo.ConcreteModel):
        def suggest_start(self, time_limit, seed, threads):
            copy = self.clone()
            solve(copy)
            self.x.value = copy.x.value
            return True

    m = SelfSolving()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(2, 5))
    m.objective = pyo.Objective(expr=m.x)
    results = SolverFactory("dwave_hybrid").solve(m, **LOCAL)
    assert (m.x.value, results.extra_info.answer_from) == (2, "block_start")


def test_a_samplers_answer_stays_its_own_until_refined():
    calls = []
    model = scripted(knapsack(), calls, [1, 0, 1, 1])
    results = solve(model, sampler=FixedSampler([0, 0, 0, 1]))
    assert (values(model), results.solver.answer_from, calls) == ([0, 0, 0, 1], "sampler", [])

    results = solve(model, sampler=FixedSampler([0, 0, 0, 1]), refine_time=3)
    assert (values(model), results.solver.answer_from) == ([1, 0, 1, 1], "block_start")
    assert (results.solver.sampler_objective, results.solver.refined_objective) == (11, 25)
    assert "not from the sampler" in results.solver.termination_message
    assert calls[0][1] <= 1.5

    assert solve(model, sampler=FixedSampler([1, 0, 1, 1]), refine_time=3).solver.answer_from == "sampler"
    assert solve(knapsack(), sampler=FixedSampler([0, 0, 0, 1]), refine_time=3).solver.answer_from == "refine"


def test_leaps_answer_stays_its_own_until_refined(leap):  # noqa: F811
    calls = []
    model = scripted(knapsack(), calls, [1, 0, 1, 1])
    leap.answer = FixedSampler([0, 0, 0, 1]).sample_cqm
    results = solve(model, options=leap.options)
    assert (values(model), results.solver.answer_from, calls) == ([0, 0, 0, 1], "leap", [])
    results = solve(model, options=leap.options, problem_id=results.solver.problem_id, refine_time=2)
    assert (values(model), results.solver.answer_from, leap.submitted) == ([1, 0, 1, 1], "block_start", 1)
    assert "not from Leap" in results.solver.termination_message


def test_a_partial_start_is_completed_under_refine_time():
    m = pyo.ConcreteModel()
    m.needle = Needle()
    m.own = pyo.Var(domain=pyo.Binary)
    m.link = pyo.Constraint(expr=m.own == m.needle.x[0])
    results = solve(m, sampler=FixedSampler([0] * 61), refine_time=30)
    assert (values(m.needle), results.solver.answer_from) == (m.needle.secret, "refine")


def test_a_start_is_whole_without_the_helpers_of_a_reformulation(never_proven):
    model = scripted(knapsack(), [], [1, 0, 1, 1])
    model.worth.expr += 2 * model.take[0] * model.take[2] * model.take[3]
    results = solve(model)
    assert (results.problem.lower_bound, results.solver.answer_from) == (27, "block_start")
    assert (results.problem.number_of_variables, results.problem.number_of_constraints) == (4, 1)


def test_a_sampler_that_wraps_the_local_one_is_no_leap_job():
    class Wrapper:
        def sample_cqm(self, cqm):
            return LocalCQMSampler().sample_cqm(cqm, threads=1)

    results = solve(knapsack(), sampler=Wrapper())
    assert (results.solver.answer_from, results.solver.problem_id) == ("sampler", None)
