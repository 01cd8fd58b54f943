"""A comparison of real cytometry samples finds what is known to be there."""

import duckdb
import pytest
from harness import document, hmpt, records
from material import table
from sql import miscounted_nodes


def test_the_b_cells_ps6_response_is_a_region():
    report = document("test", table("cytof"), "--group", "group")
    cells = duckdb.read_csv(str(table("cytof")))

    strongest = report["regions"][0]
    inside, is_b_cell = strongest["rule"], "cell_type LIKE 'igm%'"

    def share(part, whole):
        return cells.filter(whole).aggregate(f"avg(({part})::INT)").fetchall()[0][0]

    assert strongest["column"] == "pS6"
    assert share(inside, is_b_cell) > 0.9
    # The region holds other cells too, but those that responded are mostly B cells.
    assert share(is_b_cell, f"{inside} AND pS6 > {strongest['cut']} AND \"group\" = 'bcr'") > 0.5


@pytest.mark.parametrize(
    ("name", "group"), [("cytof", "group"), ("cytof_4groups", "group"), ("cytof_zeros", "stim_type")]
)
def test_rules_select_their_rows(name, group):
    nodes = records("tree", stdin=hmpt("fit", table(name), "--group", group))
    assert len(nodes) > 10
    assert miscounted_nodes(table(name), nodes, group) == []
