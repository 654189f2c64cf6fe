import csv
import re

import pytest

from pyomo_mirp import paper_instance
from pyomo_mirp.study.benchmark.comparison import PUBLISHED_CPLEX, PUBLISHED_LEAP, Comparison
from pyomo_mirp.study.benchmark.run import count_size
from pyomo_mirp.study.published import TABLE_2, TRIPLETS


def table_rows(page, table_id):
    table = re.search(rf'id="{table_id}">(.*?)</table>', page, re.DOTALL)[1]
    rows = (re.findall(r"<t[dh][ >].*?</t[dh]>", row, re.DOTALL) for row in table.split("<tr>"))
    texts = ([re.sub("<.*?>", "", cell).strip() for cell in row] for row in rows if row)
    return {name: cells for name, *cells in texts}


def test_the_figures_are_those_of_the_paper(shared_data):
    with (shared_data / "paper" / "results.csv").open() as file:
        theirs = {name: [float(x) if x else None for x in row] for name, *row in list(csv.reader(file))[1:]}
    assert theirs == {name: [*row[:2], *row.cplex, row.best, *row.leap] for name, row in TABLE_2.items()}


def test_the_page_of_published_figures_gives_table_1_and_19_feasible_leap_runs(command, tmp_path):
    assert command("benchmark", "--out", tmp_path, "--report-only").exit_code == 0
    page = (tmp_path / "benchmark.html").read_text()
    ratios = table_rows(page, "table-1")
    assert ratios["T16_V3_P4_tt3_prmin20"] == ["0.737", "0.662", "0.840"]
    assert ratios["T45_V7_P4_tt9_prmin0"] == ["0.457", "0.659", "0.194"]
    assert ratios["T16_V3_P4_tt3_prmin80"] == ["no plan"] * 3
    assert len(TRIPLETS) == 6
    assert sum(name in TABLE_2 for name in ratios) == 18
    values = [cells for name, cells in table_rows(page, "table-2").items() if name in TABLE_2]
    assert len(values) == 30
    assert sum(cells[-1] != "no plan" for cells in values) == 19
    assert PUBLISHED_LEAP in page
    assert "<script" not in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}


def test_summaries_of_the_published_runs():
    (group,) = Comparison([]).groups
    found = {
        (row.series, row.time_limit): (row.feasible, row.at_best, round(row.mean_ratio, 3), row.beats)
        for row in group.summaries()
    }
    assert found == {
        (PUBLISHED_CPLEX, 5): (29, 10, 0.908, []),
        (PUBLISHED_CPLEX, 15): (30, 18, 0.956, []),
        (PUBLISHED_CPLEX, 30): (30, 21, 0.981, []),
        (PUBLISHED_LEAP, 5): (17, 0, 0.367, []),
        (PUBLISHED_LEAP, 15): (15, 0, 0.361, []),
        (PUBLISHED_LEAP, 30): (19, 0, 0.403, []),
    }


@pytest.mark.parametrize("name", ["T45_V1_P2_tt5_prmin23", "T16_V3_P4_tt3_prmin20"])
def test_other_instances_are_sized_as_the_paper_sizes_its_own(name):
    assert count_size(paper_instance(name)) == TABLE_2[name][:2]
