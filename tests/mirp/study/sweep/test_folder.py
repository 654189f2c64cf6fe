import json
import shutil
from pathlib import Path

import pytest

from pyomo_mirp import FileFormatError, check_plan
from pyomo_mirp.study.sweep.folder import ResultsFolder
from tests.mirp.instances import shuttle
from tests.mirp.study.benchmark.test_run import run


class TestStoredFormat:
    @pytest.fixture
    def folder(self, tmp_path):
        return shutil.copytree(Path(__file__).parents[1] / "results_v1", tmp_path / "results")

    def test_version_1_opens_and_resumes(self, folder, solves, no_page):
        (result,) = run(folder)
        assert not solves
        assert check_plan(shuttle(), ResultsFolder(folder).plan_of(result)) == []

    @pytest.mark.parametrize(
        ("change", "cause"),
        [
            ({"version": 2}, "upgrade"),
            ({"format": "x"}, "not a"),
            ({"status": 1}, "status"),
            (None, "damaged"),
        ],
    )
    def test_a_newer_or_damaged_file_is_named_and_left_alone(self, folder, change, cause):
        (path,) = (folder / "runs").iterdir()
        text = json.dumps(json.loads(path.read_text()) | change) if change else "{"
        path.write_text(text)
        with pytest.raises(FileFormatError, match=f"{path.name}.*{cause}"):
            run(folder)
        assert path.read_text() == text
