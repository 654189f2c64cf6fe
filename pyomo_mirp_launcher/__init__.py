"""Starts the `pyomo-mirp` command.

It stands outside pyomo_mirp, since importing any part of that package imports Pyomo first. That takes long
enough for a Ctrl-C, which would end in a traceback.
"""

import os
import signal

_INTERRUPTED = 130


def main() -> None:
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        # An exception would not do: an import may swallow it, or turn it into an ImportError.
        signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        from pyomo_mirp.cli import main as command
    finally:
        signal.signal(signal.SIGINT, usual)
    command()
