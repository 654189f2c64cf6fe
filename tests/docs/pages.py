"""Reads the manual's pages: their steps, links and anchors.

A comment just above a block or a table says what to do with it:

    <!-- not run: REASON -->             only check its syntax
    <!-- on Leap -->                     run it against the mock of Leap
    <!-- printed -->                     the block before must have printed these words
    <!-- saved as FILE -->               write the block to that file
    <!-- typed into WORKBOOK, SHEET -->  enter the table's cells there

`<!-- after PAGE -->` stands alone, and first runs that page's steps on this machine.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@dataclass
class Step:
    kind: str  # a block's language, "table" or "after"
    text: str
    note: str
    line: int


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def steps_of(page):
    lines, note = page.read_text("utf-8").splitlines(), ""
    for token in _tokens(page):
        if token.type == "html_block":
            note = re.fullmatch(r"<!-- (.*) -->\n", token.content)[1]
            if note.startswith("after "):
                yield Step("after", note.removeprefix("after "), "", token.map[0])
                note = ""
            continue
        if token.type == "fence":
            yield Step(token.info, token.content, note, token.map[0] + 1)
        elif token.type == "table_open" and note:
            yield Step("table", "\n".join(lines[slice(*token.map)]), note, token.map[0])
        else:
            assert not note, f"{page.name}: no block or table follows '{note}'"
            assert token.type != "code_block", f"{page.name}: an indented block would not be run"
        note = ""


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def links_of(page):
    return [t.attrs.get("href") or t.attrs["src"] for t in _inline(page) if t.type in ("link_open", "image")]


def code_spans_of(page):
    return [token.content for token in _inline(page) if token.type == "code_inline"]


def anchors_of(page):
    """As GitHub makes them."""
    titles = [title.content for token, title in pairwise(_tokens(page)) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}
