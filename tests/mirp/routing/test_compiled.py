"""The cache of compiled code, and Ctrl-C while it loads. A one-line function stands for the search."""

import importlib
import signal

import numba
import pytest
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUTargetOptions

from pyomo_mirp.routing.compiled import announcing_compilation, compilation_seconds, entry_point


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def fresh_entry_point():
    def double(number):
        return 2 * number

    return entry_point(double)(int)


def has_to_compile():
    double, before = fresh_entry_point(), compilation_seconds()
    with announcing_compilation(double):
        assert double(21) == 42
    return compilation_seconds() > before


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again_once(files, kept, tmp_path):
    assert has_to_compile()
    (file,) = tmp_path.rglob(files)
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert has_to_compile()
    assert not has_to_compile()


def test_a_read_only_package_is_compiled_once(tmp_path, monkeypatch):
    (tmp_path / "read_only.py").write_text("def double(number):\n    return 2 * number\n")
    (tmp_path / "__pycache__").touch()  # not even root can make a folder there now
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    first, second = (entry_point(importlib.import_module("read_only").double)(int) for _ in range(2))
    assert first(21) == second(21) == 42
    assert first.stats.cache_misses and not second.stats.cache_misses


def test_a_cache_that_cannot_be_saved_costs_only_a_notice(monkeypatch, capsys):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert has_to_compile()
    assert "could not be saved (No space left on device)" in capsys.readouterr().err


class PressesCtrlC:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_in_a_destructor_is_not_lost():
    with pytest.raises(KeyboardInterrupt), announcing_compilation(fresh_entry_point()):
        PressesCtrlC()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_does_not_wait_for_the_whole_compilation():
    double = fresh_entry_point()
    with pytest.raises(KeyboardInterrupt), announcing_compilation(double):
        PressesCtrlC()
        double(21)
    assert not double.signatures
    assert has_to_compile()


def test_numba_still_has_the_private_names_that_we_lean_on():
    """Without them compiling or loading the search is slower, or fails; see compiled.py and linking.py."""
    for owner, name in (
        (JITCodeLibrary, "_optimize_final_module"),
        (JITCodeLibrary, "_finalize_final_module"),
        (JITCodeLibrary, "_get_module_for_linking"),
        (FunctionCache, "_load_overload"),
        (CPUTargetOptions, "_nrt"),
        (fresh_entry_point(), "_cache"),
    ):
        assert hasattr(owner, name), f"numba {numba.__version__} no longer has {name}"
