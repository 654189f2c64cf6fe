"""Imports point one way, between modules and between folders."""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in ("pyomo_dwave", "pyomo_mirp")
    for file in sorted((ROOT / package).rglob("*.py"))
}
# `Instance.extended` returns a subclass of Instance, so it has to import that when it is called.
UNAVOIDABLE = {"pyomo_mirp.instance.instance": {"pyomo_mirp.instance.look_ahead"}}


def imported_by(file):
    """Inside functions too. Imports that serve only annotations never run, and do not count."""
    source = re.sub(r"(?m)^if TYPE_CHECKING:\n((    .*)?\n)*", "", file.read_text(encoding="utf-8"))
    yield from re.findall(r"(?m)^ *import ([\w.]+)", source)
    for module, names in re.findall(r"(?m)^ *from ([\w.]+) import (\([^)]*|.*)", source):
        for name in re.findall(r"\w+", names):
            yield f"{module}.{name}" if f"{module}.{name}" in FILES else module


@pytest.fixture(scope="module")
def imports():
    return {
        name: (FILES.keys() & imported_by(file)) - UNAVOIDABLE.get(name, set())
        for name, file in FILES.items()
    }


def cycle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


def test_no_modules_import_each_other(imports):
    assert cycle_in(imports) is None


def test_no_folders_of_a_package_import_each_other(imports):
    graph = defaultdict(set)
    for module, others in imports.items():
        folder, *needed = (".".join(name.split(".")[:2]) for name in (module, *others))
        graph[folder] |= set(needed) - {folder}
    assert cycle_in(graph) is None


def test_the_solver_knows_nothing_about_ships(imports):
    needed = {other for name, others in imports.items() if name.startswith("pyomo_dwave") for other in others}
    assert {name.split(".")[0] for name in needed} == {"pyomo_dwave"}
