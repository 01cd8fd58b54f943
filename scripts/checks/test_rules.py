"""A node's rule, run by a real database on the raw table, selects exactly the node's rows."""

import os
import subprocess
import tempfile
from pathlib import Path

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
    assert all(any(word in node["rule"] for node in nodes) for word in (" IN (", "IS NULL", "TIMESTAMP '"))
    for node in nodes:
        assert duckdb.read_parquet(path).filter(node["rule"]).shape[0] == node["rows"], node["rule"]


@pytest.fixture
def psql():
    """Runs SQL in a PostgreSQL server of its own, which listens only on a socket in a temporary directory."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    if programs is None:
        pytest.skip("PostgreSQL is not installed")
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as directory:
        Path(directory).chmod(0o777)

        def run(program, *arguments, stdin=""):
            command = [programs / program, *arguments]
            done = subprocess.run(
                command, input=stdin, capture_output=True, text=True, user=user, cwd=directory, check=False
            )
            assert done.returncode == 0, done.stderr
            return done.stdout

        run("initdb", "--no-sync", "--encoding=UTF8", "--locale=C", "data")
        options = f"-k {directory} -c listen_addresses= -c timezone=Asia/Tokyo"
        run("pg_ctl", "start", "--wait", "-D", "data", "-l", "log", "-o", options)
        yield lambda sql: run("psql", "-h", directory, "-qAt", "-v", "ON_ERROR_STOP=1", "postgres", stdin=sql)
        run("pg_ctl", "stop", "-D", "data", "-m", "immediate")


def test_rules_on_every_type_select_their_rows_in_duckdb_and_postgresql(tmp_path, psql):
    rng, count = np.random.default_rng(0), 3000
    group = rng.integers(2, size=count)

    def offsets(most, unit):
        return pd.to_timedelta(rng.integers(most * (1 + group)), unit=unit)

    start = pd.Timestamp("2024-03-01")
    columns = {
        "plan": ("text", np.where(rng.random(count) < 0.2 + 0.3 * group, "", rng.choice(["it's", "plus"], count))),
        "paid": ("boolean", rng.random(count) < 0.3 + 0.3 * group),
        "x": ("float8", rng.normal(group)),
        "day": ("date", (start + offsets(50, "D")).date),
        "order_date": ("bigint", (start + offsets(50, "D")).strftime("%Y%m%d").astype(int)),
        "local": ("timestamp", start + offsets(10**12, "us")),
        "instant": ("timestamptz", (start + offsets(900, "h")).tz_localize("UTC").tz_convert("Europe/Oslo")),
        "clock": ("time", (start + offsets(40_000, "s")).time),
        "took": ("interval", offsets(10**6, "ms")),
    }
    path = str(tmp_path / "t.parquet")
    table = pd.DataFrame({name: values for name, (_, values) in columns.items()})
    table.assign(group=group).to_parquet(path)
    nodes = []
    for name in columns:
        model = hmpt("fit", path, "--all", "-g", "group", "-c", f"{name},paid", "--permutations", 0)
        own = records("tree", "--max-depth", 4, stdin=model)
        assert any(f'"{name}"' in node["rule"] for node in own)
        nodes += own
    stated = [node["rows"] for node in nodes]
    assert [duckdb.from_df(table).filter(node["rule"]).shape[0] for node in nodes] == stated

    types = ", ".join(f'"{name}" {sql_type}' for name, (sql_type, _) in columns.items())
    load = f"CREATE TABLE t ({types});\nCOPY t FROM STDIN (FORMAT csv, NULL 'NULL');\n"
    rows = table.to_csv(index=False, header=False) + "\\.\n"
    queries = "".join(f"SELECT count(*) FROM t WHERE {node['rule']};\n" for node in nodes)
    assert list(map(int, psql(load + rows + queries).split())) == stated
