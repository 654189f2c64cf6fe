"""The ways to put a block into a model."""

import pickle

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    FinalInventory,
    MIRPBlock,
    SpotMarket,
    build_model,
    extract_plan,
    load_plan,
)
from pyomo_mirp.model.block import MIRPBlockData
from tests.mirp.instances import shuttle, with_port
from tests.mirp.test_model import FORMULATIONS, solved

INSTANCES = {"high": shuttle(), "low": shuttle(end_reward=False)}


def by_name(_, scenario):
    return INSTANCES[scenario]


def returned(_, scenario):
    return MIRPBlock(INSTANCES[scenario], "paper")


def scenarios(fleet, kind=pyo.ConcreteModel):
    model = kind()
    model.scenarios = pyo.Set(initialize=list(INSTANCES))
    model.fleet = fleet(model.scenarios)
    if kind is pyo.AbstractModel:
        model = model.create_instance()
    model.objective = pyo.Objective(expr=sum(b.profit for b in model.fleet.values()), sense=pyo.maximize)
    return model


@pytest.mark.parametrize("kind", [pyo.ConcreteModel, pyo.AbstractModel])
@pytest.mark.parametrize(
    ("fleet", "formulation"),
    [
        (lambda s: MIRPBlock(s, rule=lambda _, name: INSTANCES[name]), "flow"),
        (lambda s: MIRPBlock(s, rule=by_name, formulation="quadratic"), "quadratic"),
        (lambda s: MIRPBlock(s, rule=returned), "paper"),
        (lambda s: pyo.Block(s, rule=lambda _, name: MIRPBlock(INSTANCES[name], "paper")), "paper"),
    ],
)
def test_each_member_works_as_a_scalar_block_does(fleet, formulation, kind):
    original = scenarios(fleet, kind)
    for model in (pickle.loads(pickle.dumps(original.clone())), original):
        high, low = model.fleet["high"], model.fleet["low"]
        assert isinstance(low, MIRPBlockData)
        assert low.formulation == formulation
        assert solved(model, formulation) == pytest.approx(516 + 268)
        low.update(shuttle())
        load_plan(low, extract_plan(high))
        assert pyo.value(low.profit) == pytest.approx(516)
    low.prepare_start()
    assert low.suggest_start(work_limit=20_000, threads=1).profit == pytest.approx(516)


@pytest.mark.parametrize(
    "fleet", [lambda s: MIRPBlock(s, rule=by_name), lambda s: pyo.Block(s, rule=returned)]
)
def test_dwave_hybrid_finds_the_members(fleet):
    from pyomo_dwave.solver.block_starts import find_suggesting_blocks

    model = scenarios(fleet)
    assert [block.name for block in find_suggesting_blocks(model)] == ["fleet[high]", "fleet[low]"]
    with pytest.raises(TypeError, match=r"fleet\[index\]"):
        extract_plan(model.fleet)


@pytest.mark.parametrize(
    "block",
    [lambda: MIRPBlock(rule=lambda _: shuttle()), lambda: pyo.Block(rule=lambda _: MIRPBlock(shuttle()))],
)
def test_a_scalar_block_from_a_rule(block):
    abstract = pyo.AbstractModel()
    abstract.mirp = block()
    model = abstract.create_instance()
    model.objective = pyo.Objective(expr=model.mirp.profit, sense=pyo.maximize)
    model.mirp.update(INSTANCES["low"])
    assert isinstance(model.mirp, MIRPBlock)
    assert solved(model, "flow") == pytest.approx(268)


def test_several_index_sets_and_members_that_come_later():
    model = pyo.ConcreteModel()
    model.prices = pyo.Set(initialize=[2])
    model.fleet = MIRPBlock(
        model.prices, ["Mill"], rule=lambda _, x, port: with_port(shuttle(), port, price=x)
    )
    copy, stored = model.clone(), pickle.loads(pickle.dumps(model))
    copy.prices.add(5)
    assert copy.fleet[5, "Mill"].instance.ports[1].price == 5
    stored.prices.add(5)
    with pytest.raises(ValueError, match="could not be pickled"):
        stored.fleet[5, "Mill"]


def test_mistakes_in_indexing_are_named():
    with pytest.raises(TypeError, match=r"MIRPBlock\(index, rule="):
        scenarios(MIRPBlock)
    with pytest.raises(TypeError, match=r"fleet\[high\] must return an Instance, not str"):
        scenarios(lambda s: MIRPBlock(s, rule=lambda _, name: name))
    with pytest.raises(TypeError, match="only as a keyword"):
        scenarios(lambda s: MIRPBlock(s, "paper", rule=by_name))
    with pytest.raises(ValueError, match="flow, paper, quadratic"):
        scenarios(lambda s: MIRPBlock(s, rule=by_name, formulation="flows"))


class Reserved(MIRPBlock):
    def __init__(self, reserve):
        super().__init__(instance=shuttle(), formulation="paper", doc="with a reserve")
        self.reserve = pyo.Constraint(expr=self.port_inventory["Mine", 5] >= reserve)


def test_own_components_are_those_of_the_formulation_wherever_they_stand():
    block = pickle.loads(pickle.dumps(Reserved(10).clone()))
    block.update(with_port(shuttle(), "Mill", final_inventory=FinalInventory(minimum=5)))
    own = {component.local_name for component in block.own_components()}
    assert "final_minimum" in own
    assert set(block.component_map()) - own == {"reserve"}


@pytest.mark.parametrize("rename", [True, False])
@pytest.mark.parametrize("formulation", FORMULATIONS[:2])
def test_a_scaled_model_solves_and_its_block_says_why_it_has_no_start(formulation, rename):
    model = build_model(shuttle(), formulation)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.mirp.cargo] = 10
    scaled = pyo.TransformationFactory("core.scale_model").create_using(model, rename=rename)
    for call in (
        scaled.mirp.suggest_start,
        lambda: scaled.mirp.update(shuttle()),
        lambda: extract_plan(scaled.mirp),
    ):
        with pytest.raises(ValueError, match=r"after core\.scale_model"):
            call()
    pyo.SolverFactory("highs").solve(scaled)
    assert pyo.value(next(scaled.component_data_objects(pyo.Objective))) == pytest.approx(516)


def test_a_param_in_any_numeric_field_is_refused_with_advice():
    model, instance = pyo.ConcreteModel(), shuttle()
    model.one = pyo.Param(initialize=1, mutable=True)
    model.constant = pyo.Param(initialize=1)
    model.each = pyo.Param(range(1, 6), initialize=3, mutable=True)
    market, final = SpotMarket(price=1, limit=1), FinalInventory()
    words = ("name", "kind", "region", "start_port", "end_port", "origin", "destination", "vessel")
    parts = ("tanks", "ports", "dockings", "compartments", "initial_mix", "spot_market", "final_inventory")
    others = (*words, *parts, "required", "call_begun", "trip_begun")
    fields = [(instance, "periods"), (instance, "hours_per_period")]
    for part in (instance.ports[0], instance.vessels[0], instance.voyages[0], market, final):
        fields += [(part, field) for field in type(part).model_fields if field not in others]
    for part, field in fields:
        for param in (model.one, model.constant, model.each, model.each[1], 2 * model.one):
            with pytest.raises(ValueError, match=r"Pyomo object .*pyomo\.environ\.value.*update"):
                part.replace(**{field: param})
    with pytest.raises(ValueError, match=r"each\[1\] in period 1"):
        with_port(instance, "Mill", price=list(model.each.values()))
