"""What the studies' pages and terminal summaries share."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_mirp.atomic import write_text
from pyomo_mirp.extras import require_extra
from pyomo_mirp.report.page import render_page
from pyomo_mirp.study.results import Result

MISSING = "-"


class Table(NamedTuple):
    """Text for the terminal or a page. The first `labels` columns are words, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    labels: int = 1


def shown(value: float | None, form: str) -> str:
    return MISSING if value is None else format(value, form)


def environments_table(results: list[Result]) -> Table:
    runs = Counter(
        (result.setup.describe(), pairs(result.versions, " "), result.machine or "")
        for result in results
        if result.status != "not run"
    )
    rows = [[*key, str(number)] for key, number in sorted(runs.items())]
    return Table(["Solver and formulation", "Versions", "Machine", "Runs"], rows, labels=3)


def pairs(values: dict[str, str], sign: str) -> str:
    return "; ".join(f"{name}{sign}{value}" for name, value in values.items())


def check_replaceable(table: Path, page: Path) -> None:
    """A study rewrites its own table and page, but not someone's file that happens to have that name."""
    marks = {table: (b"format_version",), page: (b"check_plan</code>", b"published figures alone")}
    for path, own in marks.items():
        if path.is_file() and (content := path.read_bytes()) and not any(mark in content for mark in own):
            raise FileExistsError(f"{path} was not written by a study; move it, or choose another folder")


def write_page(path: Path, template: str, **values: Any) -> None:
    """Hours of runs must not end in an error for want of a plotting library."""
    try:
        require_extra("plot")
    except ImportError as error:
        warnings.warn(f"{path} was not written. {error}", stacklevel=2)
    else:
        write_text(path, render_page(f"study/{template}", shown=shown, **values))
