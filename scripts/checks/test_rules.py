"""A node's rule, run by a real database on the raw table, selects exactly the node's rows."""

import duckdb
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


def test_rules_on_levels_gaps_and_times_select_their_rows(tmp_path):
    rng, count = np.random.default_rng(0), 4000
    group = rng.integers(2, size=count)
    table = pd.DataFrame(
        {
            "x": np.where(rng.random(count) < 0.1 + 0.2 * group, np.nan, rng.normal(group / 2).round(2)),
            "it's": rng.choice(["a'b", 'c"d', "e", None], count),
            "shop": [f"s{shop}" for shop in rng.integers(40 + 20 * group)],
            "paid": rng.random(count) < 0.4 + 0.2 * group,
            "size": rng.integers(3 + group),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(50 + 20 * group), unit="D"),
            "group": group,
        }
    )
    path = str(tmp_path / "t.parquet")
    table.to_parquet(path)
    model = hmpt("fit", path, "--all", "-g", "group", "-c", ",".join(table.columns[:-1]), "--categorical", "size")
    nodes = [node for tree in range(8) for node in records("tree", "--tree", tree, stdin=model)]
    assert all(any(word in node["rule"] for node in nodes) for word in (" IN (", "IS NULL", "epoch("))
    for node in nodes:
        assert duckdb.read_parquet(path).filter(node["rule"]).shape[0] == node["rows"], node["rule"]
