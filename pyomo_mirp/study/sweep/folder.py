"""A results folder. Each run is a file of its own, written atomically, so a kill can damage nothing."""

import json
import re
import secrets
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.atomic import PathLike, write_text
from pyomo_mirp.files import FileFormatError, read_plan, write_instance, write_plan
from pyomo_mirp.files.faults import version_fault
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan
from pyomo_mirp.study.results import Result, RunIdentity, fingerprint

VERSION = 1
_RESULT_FORMAT = "pyomo-mirp-result"
_JOB_FORMAT = "pyomo-mirp-leap-job"


class ResultsFolder:
    def __init__(self, path: PathLike) -> None:
        self.path = make_folder(path)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """SQLite's lock works on every system, and ends with its process however that dies."""
        try:
            lock = sqlite3.connect(self.path / ".lock", timeout=0)
        except sqlite3.Error as error:
            raise OSError(f"cannot write in {self.path}: {error}") from None
        with closing(lock):
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                busy = error.sqlite_errorname == "SQLITE_BUSY"
                cause = "another command is running there" if busy else str(error)
                raise OSError(f"cannot use {self.path}: {cause}") from None
            yield

    def results(self) -> list[Result]:
        """Every stored run, oldest first."""
        found = []
        for path in sorted(self.path.glob("runs/[!.]*.json")):
            try:
                found.append(Result.model_validate(read_record(path, _RESULT_FORMAT)))
            except ValidationError as error:
                faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors())
                raise FileFormatError(path, faults) from None
        found.sort(key=lambda result: result.finished or "")
        return list({result.key: result for result in found}.values())

    def add(self, result: Result, plan: Plan | None) -> Result:
        """The plan goes first, so that no result lacks its plan."""
        name = _file_name(result)
        if plan is not None:
            write_plan(plan, self._place("plans", name))
            result = result.replace(plan_file=f"plans/{name}")
        write_record(self._place("runs", name), _RESULT_FORMAT, result.model_dump(mode="json"))
        return result

    def plan_of(self, result: Result) -> Plan | None:
        """None unless the run has a valid plan."""
        if result.profit is None or result.plan_file is None:
            return None
        return read_plan(self.path / result.plan_file)

    def history_of(self, result: Result) -> tuple[HistoryRow, ...]:
        """It is kept with the plan. A report does without it if that file is gone or damaged."""
        with suppress(OSError, FileFormatError):
            if plan := self.plan_of(result):
                return plan.history
        return ()

    def add_instance(self, instance: Instance) -> None:
        path = self._place("instances", f"{plain_name(instance.name)}-{fingerprint(instance)}.json")
        if not path.exists():
            write_instance(instance, path)

    def leap_tag(self, run: RunIdentity) -> str | None:
        """What marks the label of any Leap job that was started for this run."""
        path = self.path / "leap" / _file_name(run)
        if not path.exists():
            return None
        if not isinstance(tag := read_record(path, _JOB_FORMAT).get("tag"), str) or not tag:
            raise FileFormatError(path, "it has no tag")
        return tag

    def reserve_leap_tag(self, run: RunIdentity) -> str:
        """To be called before the job is submitted."""
        if (tag := self.leap_tag(run)) is None:
            tag = f"run-{secrets.token_hex(8)}"
            write_record(self._place("leap", _file_name(run)), _JOB_FORMAT, {"tag": tag})
        return tag

    def _place(self, part: str, name: str) -> Path:
        return make_folder(self.path / part) / name


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise type(error)(f"cannot use {path} as a folder: {cause}") from None
    return Path(path)


def plain_name(text: str) -> str:
    """Fit for a file name on any system, and for a label on Leap."""
    return re.sub(r"[^A-Za-z0-9_]+", "_", text)[:48]


def write_record(path: Path, kind: str, data: Mapping[str, Any]) -> None:
    write_text(path, json.dumps({"format": kind, "version": VERSION, **data}, indent=1) + "\n")


def read_record(path: Path, kind: str) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except ValueError:
        raise FileFormatError(path, "it is damaged; delete it to repeat that run") from None
    if not isinstance(data, dict) or data.pop("format", None) != kind:
        raise FileFormatError(path, f"it is not a {kind} file; move it out of the results folder")
    if fault := version_fault(data.pop("version", None), VERSION):
        raise FileFormatError(path, fault)
    return data


def _file_name(run: RunIdentity) -> str:
    parts = (run.instance, run.setup.solver, run.setup.formulation, f"{run.time_limit:g}s", run.key)
    return "-".join(map(plain_name, parts)) + ".json"
