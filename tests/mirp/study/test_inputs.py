import shutil
from pathlib import Path

from pyomo_mirp import compare_treatments, run_benchmark, write_instance
from tests.mirp.instances import shuttle

QUICK = {"search": False, "threads": 1}


def test_a_file_that_now_names_its_units_finds_its_version_1_runs(tmp_path, solves, no_page):
    out = shutil.copytree(Path(__file__).parent / "results_v1", tmp_path / "out")
    labelled, path = shuttle(quantity_unit="t", currency="EUR"), tmp_path / "fleet.json"
    write_instance(labelled, path)
    settings = {"solvers": "highs", "formulations": "flow", "time_limits": 5, **QUICK}
    run_benchmark(out, path, **settings)
    compare_treatments(path, 2, treatments=["none", "reward+soft"], solver="highs", out=out, **QUICK)
    assert not solves

    run_benchmark(out, labelled, **settings)
    run_benchmark(tmp_path / "new", path, **settings)
    assert [call["instance"] for call in solves] == [labelled, labelled]
