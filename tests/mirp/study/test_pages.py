import pytest


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["benchmark", "--instances"], "results.csv"),
        (["benchmark", "--report-only", "--instances"], "benchmark.html"),
        (["horizon"], "horizon.csv"),
        (["horizon"], "horizon.html"),
    ],
)
def test_someones_own_file_is_not_replaced(command, shuttle_file, tmp_path, solves, words, name):
    (tmp_path / name).write_text("my own figures")
    done = command(*words, shuttle_file, "--out", tmp_path)
    assert done.exit_code == 4
    assert f"{name} was not written by a study" in done.stderr
    assert (tmp_path / name).read_text() == "my own figures"
    assert not solves


def test_a_studys_own_files_are_replaced(command, shuttle_file, tmp_path):
    words = ["benchmark", "--out", tmp_path, "--instances", shuttle_file, "--solvers", "highs"]
    for more in (["--report-only"], ["--time-limits", 5], ["--report-only"]):
        assert command(*words, *more).exit_code == 0
    assert "shuttle" in (tmp_path / "benchmark.html").read_text()
