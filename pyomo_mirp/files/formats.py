"""Chooses the reader or writer that a path calls for."""

import math
import os
import re
import warnings
from collections.abc import Sequence
from numbers import Real
from pathlib import Path

from pyomo_mirp.atomic import PathLike, check_writable, write_text
from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.csv_writer import write_csv
from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.json_files import instance_json, plan_json, read_instance_json, read_plan_json
from pyomo_mirp.files.likely_mistakes import likely_mistakes
from pyomo_mirp.files.mirplib import is_mirplib_folder, read_mirplib
from pyomo_mirp.files.tables.call_list import CALLS
from pyomo_mirp.files.tables.changes import CHANGES, changes_table
from pyomo_mirp.files.tables.csv_files import read_csv, read_folder, write_folder
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.instance_reader import Request, instance_from_tables, with_period_length
from pyomo_mirp.files.tables.instance_writer import CHOICES, guide, instance_tables, template_tables
from pyomo_mirp.files.tables.layout import INSTANCE_LAYOUTS, Layout
from pyomo_mirp.files.tables.plans import FLAT, PLAN_LAYOUTS, flat_plan_table, plan_from_tables, plan_tables
from pyomo_mirp.files.tables.schedule import STOCKS, WARNINGS
from pyomo_mirp.files.tables.workbooks import read_workbook, write_workbook
from pyomo_mirp.instance import Instance, Voyage, paper_instance
from pyomo_mirp.instance.fields import MAX_PERIODS
from pyomo_mirp.instance.paper import PAPER_NAME
from pyomo_mirp.plan import Plan

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_TABLES = (".csv", ".tsv")


def read_instance(
    source: PathLike,
    periods: int | None = None,
    *,
    encoding: str | None = None,
    hours_per_period: float | None = None,
) -> Instance:
    """Read a JSON file, a workbook, a folder of CSV files or one of MIRPLib's, or make one of the paper's.

    MIRPLib's Group 1 comes as folders, and its Group 2 as JSON.
    `hours_per_period` converts the data to periods of another length, and `periods` sets another horizon in
    those. `encoding` is the code page of text files that are not Unicode.
    Raises FileFormatError, a ValueError, with every fault and its place. Warns of what it skips, and of
    what is valid but probably not meant.

    >>> from pyomo_mirp import read_instance
    >>> [vessel.name for vessel in read_instance("examples/baltic.xlsx").vessels]
    ['Sea Eagle', 'Eider', 'Arctic Tern']
    """
    if periods is not None and (isinstance(periods, bool) or periods not in range(1, MAX_PERIODS + 1)):
        raise ValueError(f"periods must be a whole number from 1 to {MAX_PERIODS:,}, not {periods!r}")
    if hours_per_period is not None and (
        isinstance(hours_per_period, bool)
        or not isinstance(hours_per_period, Real)
        or not 1e-6 <= float(hours_per_period) < math.inf
    ):
        raise ValueError(f"hours_per_period must be a positive number, not {hours_per_period!r}")
    periods, path = None if periods is None else int(periods), Path(source)
    hours = None if hours_per_period is None else float(hours_per_period)
    instance = _read(source, encoding, Request(periods, hours))
    if hours is not None and hours != instance.hours_per_period:
        instance = with_period_length(path, instance, hours)
    if periods is not None and periods != instance.periods:
        instance = instance.with_periods(periods)
    for mistake in likely_mistakes(instance) if os.path.exists(path) else ():
        warnings.warn(f"{path}: {mistake}", stacklevel=2)
    return instance


def read_real_voyages(
    source: PathLike, encoding: str | None, hours_per_period: float | None
) -> tuple[Voyage, ...]:
    """The voyages that a file would give if its ports had `port_hours`. It is known to be readable."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _read(source, encoding, Request(None, hours_per_period, only_hours=True)).voyages


def _read(source: PathLike, encoding: str | None, request: Request) -> Instance:
    path = Path(source)
    if not os.path.exists(path):
        return _by_name(os.fspath(source))
    if path.is_dir() and is_mirplib_folder(path):
        return read_mirplib(path, request.periods, encoding)
    if path.is_dir() or _suffix(path) in _WORKBOOKS:
        return instance_from_tables(path, read_tables(path, INSTANCE_LAYOUTS, encoding), request)
    if _suffix(path) in _TABLES:
        raise FileFormatError(path, "an instance takes several CSV files, so give their folder")
    return read_instance_json(path, request.periods, encoding, request.only_hours)


def read_tables(path: Path, layouts: Sequence[Layout], encoding: str | None) -> dict[Layout, Grid]:
    """Of a folder of CSV files, or a workbook. A single CSV file holds the first of them."""
    if path.is_dir():
        return read_folder(path, layouts, encoding)
    if _suffix(path) in _TABLES:
        return {layouts[0]: read_csv(path, layouts[0], encoding, "table")}
    return read_workbook(path, layouts)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write .json, .xlsx, or a folder of CSV files for a path with no extension. Reading gives it back."""
    if not isinstance(instance, Instance):
        raise TypeError(f"write_instance takes an Instance and then a path, not {type(instance).__name__}")
    export_instance(instance, path, sealed=False)


def export_instance(instance: Instance, path: PathLike, *, sealed: bool = True) -> None:
    """A `sealed` workbook may be replaced by a later export, until someone works in it."""
    target = Path(path)
    if target.suffix.lower() == ".json":
        write_text(target, instance_json(instance))
    elif target.suffix.lower() == ".xlsx":
        write_workbook(target, instance_tables(instance) | {"guide": guide()}, CHOICES, sealed=sealed)
    elif names_a_folder(path):
        write_folder(target, instance_tables(instance))
    else:
        raise ValueError(f"cannot write {path}: use .json, .xlsx, or no extension for a folder of CSV files")


def write_template(path: PathLike) -> None:
    """Write an empty workbook, or a folder of empty CSV files, with every column."""
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(Path(path), template_tables() | {"guide": guide()}, CHOICES, sealed=True)
    elif names_a_folder(path):
        write_folder(Path(path), template_tables())
    else:
        raise ValueError(f"cannot write {path}: use .xlsx, or no extension for a folder of CSV files")


def read_plan(path: PathLike, instance: Instance | None = None, *, encoding: str | None = None) -> Plan:
    """Read a plan from JSON, a workbook or a CSV file. Whether it is valid is for `check_plan` to say.

    With `instance`, the file may name its ports and vessels in any letter case, and have dates for periods.
    """
    path = Path(path)
    if _suffix(path) in _WORKBOOKS:
        return plan_from_tables(
            path, read_workbook(path, PLAN_LAYOUTS, [STOCKS, WARNINGS, CHANGES]), instance
        )
    if _suffix(path) in _TABLES:
        return plan_from_tables(path, {FLAT: read_csv(path, FLAT, encoding, "table")}, instance)
    return read_plan_json(path, encoding, instance)


def write_plan(
    plan: Plan, path: PathLike, instance: Instance | None = None, *, start: Plan | None = None
) -> None:
    """Write .json or .xlsx, which keep everything, or .csv, which keeps the routes, rates and spot trades.

    The status "invalid" is marked in all three. With `instance`, tables show dates, and a workbook gains a
    call list and the stocks, and with the `start` that it was planned from, what changed.

    >>> from pyomo_mirp import Plan, Stop, read_plan, write_plan
    >>> plan = Plan(routes={"V0": [Stop(port="P1", period=4, amount=100)]})
    >>> write_plan(plan, "plan.json")
    >>> read_plan("plan.json") == plan
    True
    """
    if not isinstance(plan, Plan):
        raise TypeError(f"write_plan takes a Plan and then a path, not {type(plan).__name__}")
    check_plan_path(path)
    target = Path(path)
    if target.suffix.lower() == ".xlsx":
        changes = {CHANGES: changes_table(instance, start, plan)} if instance and start else {}
        write_workbook(
            target,
            plan_tables(plan, instance) | changes,
            {"pinned": ("yes", "no")},
            for_people=(CALLS.name, STOCKS, CHANGES),
        )
    elif target.suffix.lower() == ".csv":
        write_csv(target, flat_plan_table(plan, instance))
    else:
        write_text(target, plan_json(plan))


def check_plan_path(path: PathLike) -> None:
    """Raise now whatever `write_plan` can be foreseen to raise."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".xlsx", ".csv"):
        raise ValueError(f"cannot write {path}: a plan's file ends in .json, .xlsx or .csv")
    if suffix == ".xlsx":
        require_extra("excel")
    check_writable(path)


def names_a_folder(path: PathLike) -> bool:
    return not Path(path).suffix or Path(path).is_dir() or os.fspath(path).endswith(("/", os.sep))


def _suffix(path: Path) -> str:
    if (suffix := path.suffix.lower()) in (".xlsb", ".numbers"):
        raise FileFormatError(path, f"{suffix} cannot be read; save the workbook as .xlsx")
    return suffix


def _by_name(name: str) -> Instance:
    if PAPER_NAME.fullmatch(name):
        return paper_instance(name)
    meant_as_name = re.fullmatch(r"\w+", name)
    advice = ", and it is not one of the paper's names, like T16_V3_P4_tt3_prmin20" if meant_as_name else ""
    raise FileFormatError(name, f"there is no such file or folder{advice}")
