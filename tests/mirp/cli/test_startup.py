"""What shows only in a fresh process."""

import subprocess
import sys

import pytest

import pyomo_mirp
from pyomo_mirp import Plan, write_instance, write_plan
from pyomo_mirp.cli import main
from tests.mirp.instances import shuttle

SLOW_TO_LOAD = ("numba", "pydantic", "pyomo")


def python(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)


def loaded_by(code, *arguments):
    report = f"lambda: print(*(name for name in {SLOW_TO_LOAD} if name in sys.modules), end='.')"
    done = python(f"import atexit, sys; atexit.register({report}); {code}", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1].removesuffix(".")


def test_importing_the_packages_loads_nothing_slow():
    assert loaded_by("import pyomo_dwave, pyomo_mirp") == ""


@pytest.mark.parametrize(
    ("command", "loaded"),
    [
        ("--help", ""),
        ("template {}/empty", "pydantic"),
        ("check {}/shuttle.json {}/plan.json", "pydantic"),
        ("export {}/shuttle.json {}/copy.json", "pydantic"),
        ("export {}/shuttle.json {}/model.lp", "pydantic pyomo"),
        ("solve {}/shuttle.json --time-limit 0.01 --backend local", "numba pydantic"),
    ],
)
def test_a_command_loads_only_what_it_needs(command, loaded, tmp_path):
    write_instance(shuttle(), tmp_path / "shuttle.json")
    write_plan(Plan(routes={}), tmp_path / "plan.json")
    arguments = [word.format(tmp_path) for word in command.split()]
    assert loaded_by("from pyomo_mirp.__main__ import main; main()", *arguments) == loaded


@pytest.mark.parametrize("name", main.commands)
def test_the_list_of_commands_quotes_their_own_help(name):
    _, command, _ = main.resolve_command(main.make_context("pyomo-mirp", [name]), [name])
    assert command.help.splitlines()[0] == main.commands[name].help


def test_every_public_name_can_be_imported():
    assert all(getattr(pyomo_mirp, name).__name__ == name for name in pyomo_mirp.__all__)
    assert set(pyomo_mirp.__all__) <= set(dir(pyomo_mirp))
    assert not hasattr(pyomo_mirp, "Ship")


@pytest.mark.parametrize(
    "imports",
    [
        "import pyomo_mirp; from pyomo.environ import SolverFactory",
        "from pyomo.environ import SolverFactory; import pyomo_mirp",
        "import pyomo_mirp; from pyomo.opt import SolverFactory",
        "from pyomo.opt import SolverFactory; import pyomo_dwave",
        "import pyomo_dwave; from pyomo.contrib.solver.common.factory import SolverFactory",
        "import pyomo_dwave, importlib.util as u; u.find_spec('pyomo'); from pyomo.opt import SolverFactory",
        "import pyomo_dwave.solver.legacy; from pyomo.opt import SolverFactory",
        "import pyomo_dwave.cplex_fallback; from pyomo.opt import SolverFactory",
        "from pyomo_mirp import *; from pyomo.opt import SolverFactory",
    ],
)
def test_the_solvers_are_registered_in_any_order_of_imports(imports):
    done = python(
        f"{imports}; import pyomo.opt;"
        "print(SolverFactory('dwave_hybrid').name, pyomo.opt.SolverFactory.get_class('cplex').__module__)"
    )
    assert done.stdout == "dwave_hybrid pyomo_dwave.registration\n", done.stderr


@pytest.mark.parametrize("module", ["click", "pydantic"])
def test_ctrl_c_while_the_command_starts_is_quiet(module):
    done = python(
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"sys.addaudithook(lambda event, args: event == 'import' and args[0] == {module!r}"
        " and signal.raise_signal(signal.SIGINT));"
        "from pyomo_mirp.__main__ import main; main()",
        "solve",
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_first_solves_from_two_threads_both_return():
    done = python(
        "from concurrent.futures import ThreadPoolExecutor; from pyomo_mirp import paper_instance, solve;"
        "instance = paper_instance('T6_V1_P2_tt2_prmin5');"
        "print(*ThreadPoolExecutor().map(lambda _: solve(instance, 600, solver='highs').status, range(2)))"
    )
    assert done.stdout == "optimal optimal\n", done.stderr


def test_a_solve_that_shows_progress_leaves_the_global_generators_alone():
    done = python(
        "import random, numpy; from pyomo_mirp import paper_instance, solve;"
        "draws = lambda: (random.random(), numpy.random.random());"
        "seed = lambda: (random.seed(1), numpy.random.seed(1));"
        "seed(); before = draws(); seed();"
        "solve(paper_instance('T6_V1_P2_tt2_prmin5'), 5, progress=True); print(draws() == before)"
    )
    assert done.stdout == "True\n", done.stderr
