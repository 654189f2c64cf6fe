"""The process that runs the `pyomo-mirp` command."""

import gc
import sys

_INTERRUPTED = 130


def main() -> None:
    try:
        from pyomo_mirp.cli import main as command

        command(prog_name="pyomo-mirp")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()  # or Python ends by searching all that numba and Pyomo have loaded for garbage


if __name__ == "__main__":
    main()
