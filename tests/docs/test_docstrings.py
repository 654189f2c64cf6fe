"""Runs every example in a docstring of the two packages."""

import doctest
from importlib import import_module

import pytest

import pyomo_dwave
import pyomo_mirp
from tests.docs.pages import ROOT

MAIN_NAMES = {
    pyomo_dwave: "LocalCQMSampler refine to_cqm from_cqm to_stride",
    pyomo_mirp: "Instance paper_instance MIRPBlock build_model extract_plan load_plan solve check_plan "
    "evaluate_plan roll_forward compare_plans read_instance write_plan plot_schedule",
}
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("pyomo_*/**/*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("module", MODULES)
def test_examples_give_what_they_show(module, scratch_folder, short_searches):
    """An example sees none of its module's names, so a reader can paste it."""
    failed, attempted = doctest.testmod(import_module(module), globs={}, verbose=False)
    assert attempted and not failed


@pytest.mark.parametrize("package", MAIN_NAMES, ids=lambda package: package.__name__)
def test_the_main_names_have_an_example(package):
    documented = [package, *(getattr(package, name) for name in MAIN_NAMES[package].split())]
    assert [each.__name__ for each in documented if ">>> " not in each.__doc__] == []
