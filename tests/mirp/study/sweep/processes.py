"""Runs the command in a process that a test can kill."""

import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def started(*words, prelude=""):
    """`prelude` is code to run first."""
    code = f"import signal; signal.signal(2, signal.default_int_handler)\n{prelude}\n"
    code += "from pyomo_mirp.cli import main; main()"
    with subprocess.Popen(
        [sys.executable, "-c", code, *map(str, words)], stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.005)
