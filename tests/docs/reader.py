"""Follows a page as its reader would, but within this process."""

import configparser
import io
import os
import re
import shlex
import shutil
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import openpyxl
from pyomo.scripting.pyomo_main import main as pyomo_main

from pyomo_mirp.cli import main
from tests.docs.pages import ROOT, steps_of
from tests.dwave.mock_leap import MockLeap
from tests.mirp.cli.running import run


class Reader:
    """A page's Python blocks share their names, and all its steps share the working folder."""

    def __init__(self, leap: MockLeap):
        self.leap, self.names, self.printed = leap, {}, ""

    def follow(self, page, with_leap=True):
        for step in steps_of(page):
            try:
                if with_leap or step.note != "on Leap":
                    self._take(page, step)
            except Exception as error:
                error.add_note(f"in the step at {page.relative_to(ROOT)}:{step.line}")
                raise

    def _take(self, page, step):
        if step.kind == "after":
            self.follow(page.with_name(step.text), with_leap=False)
        elif step.note == "printed":
            assert " ".join(step.text.split()) in " ".join(self.printed.split()), self.printed
        elif step.note.startswith("saved as "):
            Path(step.note.removeprefix("saved as ")).write_text(step.text, "utf-8")
        elif step.note.startswith("typed into "):
            type_into(*step.note.removeprefix("typed into ").split(", "), step.text)
        elif step.note.startswith("not run: "):
            check_syntax(step)
        elif step.note == "on Leap":
            with patch.dict(os.environ, self.leap.environment):
                requests = len(self.leap.requests)
                self._run(page, step)
                assert len(self.leap.requests) > requests
        else:
            assert not step.note, f"unknown comment '{step.note}'"
            if step.kind != "text":
                self._run(page, step)

    def _run(self, page, step):
        with redirect_stdout(io.StringIO()) as output:
            if step.kind == "python":
                exec(compile("\n" * step.line + step.text, page, "exec"), self.names)
            else:
                assert step.kind == "sh", f"a block of '{step.kind}' needs a comment that says what to do"
                for program, *arguments in commands_in(step.text):
                    PROGRAMS[program](*arguments)
        self.printed = output.getvalue()


def commands_in(script):
    lines = re.split(r"\n|&&", script.replace("\\\n", " "))
    return list(filter(None, (shlex.split(line, comments=True) for line in lines)))


def check_syntax(step):
    if step.kind == "python":
        compile(step.text, "<block>", "exec")
        return
    for program, *arguments in commands_in(step.text):
        if program == "pip":
            check_install(*arguments)
        elif program == "pyomo-mirp":
            name, command, rest = main.resolve_command(main.make_context(program, arguments[:]), arguments)
            command.make_context(name, rest)


def check_install(verb, target):
    """The project is installed already, so this only checks that the extras exist."""
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    assert verb == "install" and re.fullmatch(r"\.(\[.+\])?", target)
    assert set(re.findall(r"\w+", target)) <= set(setup["options.extras_require"])


def run_pyomo_mirp(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    # What `roll` has to assume depends on the plan that the search found.
    assert arguments[0] == "roll" or "Warning" not in result.stderr, result.stderr
    print(result.stdout)


def run_pyomo(*arguments):
    assert not pyomo_main(list(arguments)).errorcode


PROGRAMS = {"cp": shutil.copy, "pip": check_install, "pyomo": run_pyomo, "pyomo-mirp": run_pyomo_mirp}


def type_into(workbook, sheet_name, table):
    """A row goes where its first cell already stands, or else below the others. A heading may add a unit."""
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    book = openpyxl.load_workbook(workbook)
    if sheet_name not in book:
        book.create_sheet(sheet_name).append(header)
    sheet = book[sheet_name]
    tops = {cell.value: cell for cell in sheet[1]}
    columns = [(tops.get(heading) or tops[heading.split(" (")[0]]).column for heading in header]
    filled = [row for row in sheet.iter_rows() if any(cell.value for cell in row)]
    known = {row[columns[0] - 1].value: row[0].row for row in filled}
    for number, row in enumerate([header, *rows]):
        place = known.get(row[0], filled[-1][0].row + number) if number else 1
        for column, text in zip(columns, row, strict=True):
            sheet.cell(place, column, text or None)
    book.save(workbook)
