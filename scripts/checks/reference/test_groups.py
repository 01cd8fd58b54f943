"""A comparison of real cytometry samples finds what is known to be there."""

import duckdb
import pytest
from harness import document, hmpt, records
from material import table
from sql import miscounted_nodes


def test_the_b_cells_ps6_response_is_a_region():
    report = document("test", table("cytof"), "--group", "group")
    cells = duckdb.read_csv(str(table("cytof")))

    def b_cell_share(region):
        return cells.filter(region["rule"]).aggregate("avg((cell_type LIKE 'igm%')::INT)").fetchone()[0]

    assert any(region["column"] == "pS6" and b_cell_share(region) > 0.5 for region in report["regions"])


@pytest.mark.parametrize(
    ("name", "group"), [("cytof", "group"), ("cytof_4groups", "group"), ("cytof_zeros", "stim_type")]
)
def test_rules_select_their_rows(name, group):
    nodes = records("tree", stdin=hmpt("fit", table(name), "--group", group))
    assert len(nodes) > 10
    assert miscounted_nodes(table(name), nodes, group) == []
