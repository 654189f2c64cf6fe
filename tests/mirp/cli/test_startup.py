"""What shows only in a fresh process."""

import subprocess
import sys


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_ctrl_c_while_the_command_starts_is_quiet():
    done = python(
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sys.addaudithook(lambda event, args: event == 'import' and args[0] == 'pydantic'"
        " and signal.raise_signal(signal.SIGINT));"
        "from pyomo_mirp_launcher import main; main()"
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_once_started_ctrl_c_is_python_s_again():
    done = python(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "import pyomo_mirp.cli, pyomo_mirp_launcher;"
        "pyomo_mirp.cli.main = lambda: print(signal.getsignal(signal.SIGINT) is signal.default_int_handler);"
        "pyomo_mirp_launcher.main()"
    )
    assert done.stdout == "True\n"


def test_a_solve_that_shows_progress_leaves_the_global_generators_alone():
    done = python(
        "import random, numpy; from pyomo_mirp import paper_instance, solve;"
        "draws = lambda: (random.random(), numpy.random.random());"
        "seed = lambda: (random.seed(1), numpy.random.seed(1));"
        "seed(); before = draws(); seed();"
        "solve(paper_instance('T6_V1_P2_tt2_prmin5'), 5, progress=True); print(draws() == before)"
    )
    assert done.stdout == "True\n", done.stderr
