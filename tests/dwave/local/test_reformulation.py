from dataclasses import replace

import dimod
import numpy as np
import pytest

from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.presolve.carried_stocks import find_carried_stocks
from pyomo_dwave.local.presolve.networks import find_networks
from pyomo_dwave.local.presolve.reformulation import reformulate

from .models import position_trader, program_of, trader


def optimum(program):
    outcome = Task(program, 60).solve_here()
    assert outcome.status in ("optimal", "infeasible")
    return outcome


def relaxation(program):
    return optimum(replace(program, integer=np.zeros_like(program.integer))).bound


@pytest.mark.parametrize("seed", range(8))
def test_shares_keep_the_optimum_and_tighten_the_relaxation(seed):
    program = program_of(trader(seed, by_departure=seed % 2, sink_row=seed % 4 < 2))
    form = reformulate(program)
    plain, tight = optimum(program), optimum(form.program)
    assert len(form.arcs) > 0
    assert tight.bound == pytest.approx(plain.bound, abs=1e-4)
    assert abs(program.excess(form.expand(tight.point))).max() < 1e-5
    assert abs(form.program.excess(form.restrict(plain.point))).max() < 1e-5
    assert relaxation(form.program) > relaxation(program) + 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_no_feasible_point_is_cut_off(seed):
    program = program_of(trader(seed, by_departure=seed % 2))
    form = reformulate(program)
    for cost in np.random.default_rng(seed).normal(size=(3, len(program.cost))):
        point = form.restrict(optimum(replace(program, cost=cost)).point)
        assert abs(form.program.excess(point)).max() < 1e-5
        assert abs(form.program.snap(point) - point).max() < 1e-5


def stages_found(cqm):
    program = program_of(cqm)
    return [len(carried.stages) for carried in find_carried_stocks(program, find_networks(program, []))]


def test_whole_chain_is_found():
    assert stages_found(trader(0)) == [6]


def test_chain_ends_where_the_stock_changes_off_the_path():
    cqm = trader(0)
    cqm.add_variable("REAL", "gift", upper_bound=3)
    cqm.constraints["balance", 4].lhs.add_linear("gift", -1)
    assert stages_found(cqm) == [4]


def test_chain_ends_where_the_stock_decays():
    cqm = trader(0)
    cqm.constraints["balance", 3].lhs.set_linear(("load", 2), -1.8)
    assert stages_found(cqm) == [3]


def test_changes_out_of_path_order_are_no_carried_stock():
    cqm = trader(0)
    for t, other in ((1, 4), (4, 1)):
        cqm.constraints["balance", t].lhs.set_linear(("trade", (1, t)), 0)
        cqm.constraints["balance", t].lhs.add_linear(("trade", (1, other)), 2)
    assert stages_found(cqm) == []


def test_two_units_of_flow_are_no_path():
    cqm = trader(0, sink_row=False)
    next(iter(cqm.constraints.values())).lhs.offset = -1
    assert stages_found(cqm) == []


def test_plainly_infeasible_program_has_no_reformulation():
    cqm = dimod.CQM()
    cqm.add_constraint(dimod.Binary("x") + dimod.Binary("y") >= 3)
    assert reformulate(program_of(cqm)) is None


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("exclusive", [True, False])
def test_positions_form_a_path_only_if_they_exclude_each_other(seed, exclusive):
    program = program_of(position_trader(seed, exclusive=exclusive))
    form = reformulate(program)
    assert (len(form.arcs) > 0) == exclusive
    assert optimum(form.program).bound == pytest.approx(optimum(program).bound, abs=1e-4)
    for cost in np.random.default_rng(seed).normal(size=(3, len(program.cost))):
        point = form.restrict(optimum(replace(program, cost=cost)).point)
        assert abs(form.program.excess(point)).max() < 1e-5
