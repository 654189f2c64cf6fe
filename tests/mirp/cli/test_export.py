import dimod
import highspy
import pytest

from pyomo_mirp import Instance, paper_instance, read_instance, write_instance
from tests.mirp.cli.running import run
from tests.mirp.instances import shuttle


@pytest.fixture
def source(tmp_path):
    """The shuttle, with names that are the same once they are reduced to ASCII."""
    text = shuttle(name="a *\\ b").model_dump_json().replace("Mine", "上海").replace("Mill", "青岛")
    write_instance(Instance.model_validate_json(text), tmp_path / "a.json")
    return tmp_path / "a.json"


@pytest.mark.parametrize("name", ["b.json", "b.xlsx", "folder", "v1.2/"])
def test_an_instance(tmp_path, name):
    assert run("export", "T9_V2_P3_tt3_prmin5", f"{tmp_path}/{name}", "--no-reward").exit_code == 0
    assert read_instance(tmp_path / name) == paper_instance("T9_V2_P3_tt3_prmin5").replace(end_reward=False)


@pytest.mark.parametrize("name", ["m.lp", "m.MPS"])
@pytest.mark.parametrize("formulation", ["flow", "paper"])
def test_a_model_keeps_its_optimum(source, tmp_path, name, formulation):
    assert run("export", source, tmp_path / name, "--formulation", formulation).exit_code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(516)


def test_a_cqm(source, tmp_path):
    assert run("export", source, tmp_path / "m.cqm", "--formulation", "quadratic").exit_code == 0
    with (tmp_path / "m.cqm").open("rb") as file:
        cqm = dimod.ConstrainedQuadraticModel.from_file(file)
    assert cqm.objective.num_interactions > 0 and len(cqm.constraints) > 0


def test_refusals(source, tmp_path):
    assert "use .json, .xlsx, .lp" in run("export", source, tmp_path / "m.txt").stderr
    assert "holds the instance" in run("export", source, source, "--periods", 2).stderr
    assert list(tmp_path.iterdir()) == [source]
