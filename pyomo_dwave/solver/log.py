"""The solver's log, which goes to `tee`, to `logfile` and into the results."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TextIO

from pyomo_dwave.backends.request import logger


class SolverLog:
    def __init__(self, streams: Iterable[TextIO | None], path: str | None) -> None:
        self.lines: list[str] = []
        # Opened first, so that a bad path is found before any paid work.
        self._file = None if path is None else open(path, "a", encoding="utf-8")  # noqa: SIM115
        # Under pythonw, tee=True stands for a sys.stdout of None.
        self._streams = [stream for stream in (*streams, self._file) if stream is not None]

    def __enter__(self) -> "SolverLog":
        return self

    def __exit__(self, *error: Any) -> None:
        if self._file is not None:
            with suppress(OSError):  # a full disk, already reported
                self._file.close()

    def __call__(self, line: str) -> None:
        self.lines.append(line)
        for stream in list(self._streams):
            try:
                stream.write(f"{line}\n")
                stream.flush()
            except (OSError, ValueError) as error:  # a closed pipe must not cost the answer
                self._streams.remove(stream)
                logger.warning("The solver's log can no longer be written: %s", error)
