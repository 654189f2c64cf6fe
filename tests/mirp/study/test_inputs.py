import shutil
from pathlib import Path

import pytest

from pyomo_mirp import compare_treatments, run_benchmark, write_instance
from tests.mirp.instances import shuttle

QUICK = {"search": False, "threads": 1}


def test_a_file_that_now_names_its_units_finds_its_version_1_runs(tmp_path, solves, no_page):
    out = shutil.copytree(Path(__file__).parent / "results_v1", tmp_path / "out")
    labelled, path = shuttle(quantity_unit="t", currency="EUR"), tmp_path / "fleet.json"
    write_instance(labelled, path)
    settings = {"solvers": "highs", "formulations": "flow", "time_limits": 5, **QUICK}
    run_benchmark(out, path, **settings)
    assert not solves

    # A continuation was another instance in version 1, so only those are solved again, and only once.
    stored = {file: file.read_bytes() for file in out.rglob("*.json")}
    study = {"treatments": ["none", "reward+soft"], "solver": "highs", **QUICK}
    resumed = [loss.profit for loss in compare_treatments(path, 2, out=out, **study)]
    compare_treatments(path, 2, out=out, **study)
    assert [call["instance"].name for call in solves] == ["shuttle continued"] * 2
    assert {file: file.read_bytes() for file in stored} == stored
    assert resumed == pytest.approx([loss.profit for loss in compare_treatments(path, 2, **study)])

    solves.clear()
    run_benchmark(out, labelled, **settings)
    run_benchmark(tmp_path / "new", path, **settings)
    assert [call["instance"] for call in solves] == [labelled, labelled]
