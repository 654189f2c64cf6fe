import pytest

from pyomo_mirp import Plan
from pyomo_mirp.plan import Run
from pyomo_mirp.report.words import run_line
from tests.mirp.report.fleets import COASTER

SEARCH = "the classical route search on this machine"
LEAP = "dwave_hybrid on Leap's hybrid solver"
LOCAL = "dwave_hybrid on its local classical back end (not Leap)"


@pytest.mark.parametrize(
    ("facts", "start"),
    [
        (
            {"backend": "local", "found_by": "search"},
            f"{SEARCH} found the plan; the chosen solver was {LOCAL}",
        ),
        ({"backend": "local", "found_by": "solver"}, f"{LOCAL} found the plan; {SEARCH} also ran"),
        ({"backend": "local"}, f"{LOCAL}; with search"),
        ({"backend": "leap", "searched": False}, LEAP),
        (
            {"backend": "leap", "found_by": "search", "solver_profit": 0},
            f"{SEARCH} found the plan, not Leap; {LEAP} ran beside it; Leap's own plan earns 0.00",
        ),
        (
            {"backend": "leap", "found_by": "solver", "solver_profit": 5},
            f"{LEAP} found the plan; {SEARCH} ran beside it; Leap's own plan earns 5.00",
        ),
        (
            {"backend": "sampler", "found_by": "search"},
            f"{SEARCH} found the plan, not the sampler; dwave_hybrid on the given sampler ran beside it; "
            "the sampler gave no valid plan",
        ),
        (
            {"backend": "leap", "kept_start": True},
            f"the start plan is kept, since nothing better was found; {SEARCH} ran beside {LEAP}; "
            "Leap gave no valid plan",
        ),
    ],
)
def test_the_run_line_credits_what_found_the_plan(facts, start):
    usual = {"solver": "dwave_hybrid", "formulation": "flow", "searched": True, "seed": 0, "wall_time": 1}
    assert run_line(Plan(routes={}, run=Run(**usual | facts))).startswith(f"{start}; flow formulation; ")


def test_a_job_costs_where_nothing_is_sold():
    facts = {"backend": "leap", "found_by": "search", "solver_profit": -70}
    run = Run(solver="dwave_hybrid", formulation="flow", searched=True, seed=0, wall_time=1, **facts)
    assert "Leap's own plan costs 70.00" in run_line(Plan(routes={}, run=run), COASTER)
