"""A node's rule, run by a real database on the raw table, selects exactly the node's rows."""

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, hmpt, records
from sql import miscounted_nodes


@pytest.fixture(params=["csv", "parquet"])
def awkward_table(request, tmp_path):
    rng, rows = np.random.default_rng(0), 3000
    group = rng.integers(0, 3, rows)
    frame = pd.DataFrame(
        {
            'a"; DROP TABLE t;--': rng.poisson(2 + group),
            "two words": (rng.normal(size=rows) + 0.5 * group).round(1),
            "it's": rng.exponential(1 + group) * (rng.random(rows) < 0.3),
            "sums": 0.1 * rng.poisson(1 + group) + 0.1 * rng.poisson(2, rows),
            "tiny": rng.normal(1e-9 * group, 1e-9),
            "select": np.where(rng.random(rows) < 0.05, np.nan, 1e12 + rng.normal(group, 1)),
            "group": np.array(["a", "b c", "d'"])[group],
        }
    )
    path = tmp_path / f"table.{request.param}"
    getattr(frame, f"to_{request.param}")(path, index=False)
    return path


@pytest.mark.parametrize(
    "flags",
    [
        "--group group",
        "--group group --asinh 5 --depth 8",
        "--group group --paper --particles 20 --depth 8",
        "--effort low --depth 8",
        "--method boost --trees 2 --depth 8",
    ],
)
def test_rules_survive_ties_gaps_and_awkward_names(awkward_table, flags):
    nodes = records("tree", stdin=hmpt("fit", awkward_table, *flags.split()))
    assert len(nodes) > 10
    assert miscounted_nodes(awkward_table, nodes, "group") == []


def test_a_wrong_count_would_be_noticed():
    table = ROOT / "testdata" / "penguins.csv"
    nodes = records("tree", stdin=hmpt("fit", table, "--group", "species"))
    nodes[1]["rows_Adelie"] += 1
    assert miscounted_nodes(table, nodes, "species") == [nodes[1]]
