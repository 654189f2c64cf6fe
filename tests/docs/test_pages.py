"""Runs every Python block and shell command of README.md and docs/, and checks their links."""

import re
from urllib.parse import unquote

import pytest

import pyomo_dwave
import pyomo_mirp
from tests.docs.pages import MANUAL, ROOT, anchors_of, code_spans_of, links_of
from tests.docs.reader import Reader
from tests.dwave.mock_leap import MockLeap


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each_of(MANUAL)
@pytest.mark.filterwarnings("ignore:.* is taken not to have done its work")
def test_a_reader_can_follow_the_page(page, scratch_folder, short_searches):
    with MockLeap() as leap:
        Reader(leap).follow(page)


@each_of([*ROOT.glob("*.md"), *MANUAL[1:]])
def test_links_and_named_scripts_exist(page):
    for link in links_of(page):
        if not link.startswith("https://"):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors_of(target), link
    for script in re.findall(r"python (\S+\.py)", page.read_text("utf-8")):
        assert (ROOT / script).exists(), script


def test_the_readme_leads_to_every_page():
    assert {ROOT / link.partition("#")[0] for link in links_of(MANUAL[0])} >= set(MANUAL[1:])


def test_the_reference_lists_every_public_name():
    listed = code_spans_of(ROOT / "docs" / "reference.md")
    assert {*pyomo_dwave.__all__, *pyomo_mirp.__all__} <= set(listed)
