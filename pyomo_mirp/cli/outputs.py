"""Where a command may write, so that it replaces nothing but its own earlier output."""

import os
from itertools import chain, count
from pathlib import Path

import click

from pyomo_mirp.atomic import check_writable
from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.earlier_outputs import may_replace_report
from pyomo_mirp.files.tables.csv_files import table_files

force_option = click.option(
    "--force", "--overwrite", "force", is_flag=True, help="Replace a file that is not an earlier output."
)


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"a report is a web page, so {path} must end in .html")
    check_writable(path)
    require_extra("plot")


def check_not_an_input(output: Path, source: str, what: str = "the instance") -> None:
    """A slip of the hand must not replace the instance, with --force or without."""
    given = Path(source)
    if output.exists() and given.exists():
        written, read = ([path, *(table_files(path) if path.is_dir() else ())] for path in (output, given))
        if any(one.samefile(other) for one in written for other in read):
            raise ValueError(f"{output} holds {what}; choose another name for the output")


def refusal_to_replace(path: Path | str, kind: str) -> ValueError:
    return ValueError(
        f"{path} exists, and is not an earlier {kind} or has your own entries; "
        "choose another name, or pass --force to replace it"
    )


def report_path(path: Path | None, force: bool) -> Path | None:
    """Someone's own page stays, and the report goes beside it."""
    if path is None or force or may_replace_report(path):
        return path
    return beside(path, "report", "the report")


def beside(path: Path, mark: str, what: str) -> Path:
    marks = chain([mark], (f"{mark}-{number}" for number in count(2)))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    vacant = next(name for name in names if not os.path.lexists(name))
    click.echo(f"Kept {path} as it is; {what} goes to {vacant}", err=True)
    return vacant
