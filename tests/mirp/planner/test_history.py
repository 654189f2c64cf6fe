"""`plan.history`."""

import pytest

from pyomo_mirp import Plan, Stop, paper_instance, solve
from pyomo_mirp.plan import Run
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.outcome import best_plan
from tests.mirp.instances import shuttle, with_port

ONE_TRIP = Plan(
    routes={"Ada": [Stop(port="Mine", period=1, amount=100), Stop(port="Mill", period=3, amount=100)]}
)
RUN = Run(solver="highs", formulation="flow", searched=True, seed=0, wall_time=100)


def profits(plan):
    """Each new profit with its source, once the rules of every history are checked."""
    history = plan.history
    assert (history[-1].objective, history[-1].bound) == (plan.profit, plan.bound)
    for column in (
        [0, *(row.seconds for row in history), plan.run.wall_time],
        [row.objective for row in history if row.objective is not None],
        [-row.bound for row in history if row.bound is not None],
    ):
        assert column == sorted(column)
    first_rows = {row.objective: row.source for row in reversed(history) if row.objective is not None}
    return [(round(profit, 4), source) for profit, source in sorted(first_rows.items())]


def answer_begun_long_ago():
    answer = Answer(shuttle(), 1000)
    answer.history.started -= 100
    return answer, answer.history.started


def test_the_search_reports_its_improvements_and_the_totals_their_bound():
    plan = solve(paper_instance("T20_V3_P4_tt3_prmin20"), work_limit=100_000, threads=1)
    found = profits(plan)
    assert len(found) > 1
    assert {source for _, source in found} == {"search"}
    assert next(row.source for row in plan.history if row.bound is not None) == "totals"


@pytest.mark.parametrize("solver", ["highs", "dwave_hybrid"])
def test_a_solver_alone_goes_on_from_the_start(solver):
    plan = solve(shuttle(), solver=solver, search=False, start=ONE_TRIP)
    found = profits(plan)
    assert (found[0], found[-1], plan.bound) == ((268, "start"), (516, "solver"), pytest.approx(516))


@pytest.mark.parametrize("solver", ["highs", "dwave_hybrid"])
def test_a_solver_tells_what_it_found_on_the_way(solver, monkeypatch):
    traces, offer = [], Answer.offer
    monkeypatch.setattr(Answer, "offer", lambda *a, **k: traces.append(k["trace"]) or offer(*a, **k))
    solve(shuttle(), solver=solver, search=False)
    assert traces[0][-1][1] == pytest.approx(516)


def test_after_a_kept_part_the_profits_are_the_whole_plans():
    plan = solve(shuttle(), start=ONE_TRIP, keep_until=3, work_limit=5000)
    assert [profit for profit, _ in profits(plan)][-1] == 516
    assert plan.history[-2].objective == pytest.approx(516)


def test_the_checkers_profit_replaces_estimates_at_the_time_of_finding():
    answer, began = answer_begun_long_ago()
    answer.offer(ONE_TRIP, "search", trace=[(began + 1, 200), (began + 2, 270), (began + 3, 280)])
    rows = [(row.seconds, row.objective) for row in best_plan(answer, RUN).history]
    assert rows == [(1, 200), (3, 268), (100, 268)]


def test_thousands_of_improvements_are_thinned_but_keep_both_ends():
    answer, began = answer_begun_long_ago()
    answer.offer(ONE_TRIP, "search", trace=[(began + n / 100, n / 20) for n in range(1, 5001)])
    rows = [(row.seconds, row.objective) for row in best_plan(answer, RUN).history]
    assert (rows[0], rows[-2]) == ((0.01, 0.05), (50, 268))
    assert 50 < len(rows) < 100


def test_a_bound_that_the_plan_does_not_show_is_not_in_its_history():
    answer, _ = answer_begun_long_ago()
    answer.limit_profit(1e6)
    answer.offer(ONE_TRIP, "search")
    assert {row.bound for row in best_plan(answer, RUN).history} == {None}


def test_a_plan_written_by_hand_has_none():
    assert ONE_TRIP.history == ()


@pytest.mark.parametrize("steering", [{"look_ahead": 4}, {"recovery_periods": 5}])
def test_a_history_of_scores_ends_at_the_profit_and_has_no_bound(steering):
    """Ada's delivery spares the Mill a lack, which counts for much more than it costs."""
    instance = with_port(
        shuttle(end_reward=False, **steering), "Mill", initial_inventory=40, min_rate=10, price=0
    )
    plan = solve(instance, 20, solver="highs", search=False)
    profits = [row.objective for row in plan.history]
    assert (plan.status, plan.bound, {row.bound for row in plan.history}) == ("optimal", None, {None})
    assert profits == sorted(profits) and profits[-1] == plan.profit == pytest.approx(-32)
