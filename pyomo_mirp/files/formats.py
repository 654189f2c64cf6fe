"""Chooses the reader or writer that a path calls for."""

from pathlib import Path

from pyomo_mirp.files.atomic import PathLike, check_writable, write_text
from pyomo_mirp.files.json_files import instance_json, plan_json, read_instance_json, read_plan_json
from pyomo_mirp.files.mirplib import read_mirplib
from pyomo_mirp.instance import Instance, paper_instance
from pyomo_mirp.instance.paper import PAPER_NAME
from pyomo_mirp.plan import Plan


def read_instance(source: PathLike, periods: int | None = None, *, encoding: str | None = None) -> Instance:
    path = Path(source)
    if path.is_dir():
        return read_mirplib(path, periods, encoding)
    instance = (
        paper_instance(str(source))
        if PAPER_NAME.fullmatch(str(source))
        else read_instance_json(path, encoding)
    )
    return instance if periods is None else instance.with_periods(periods)


def write_instance(instance: Instance, path: PathLike) -> None:
    write_text(path, instance_json(instance))


def read_plan(path: PathLike, instance: Instance | None = None, *, encoding: str | None = None) -> Plan:
    return read_plan_json(Path(path), encoding)


def check_plan_path(path: PathLike) -> None:
    check_writable(path)


def write_plan(plan: Plan, path: PathLike) -> None:
    write_text(path, plan_json(plan))
