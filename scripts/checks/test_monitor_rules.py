"""A finding's rule selects the rows that its reason counts, when DuckDB runs it on the feed itself."""

import json

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from harness import records
from pyarrow import parquet

DAYS, ROWS = 30, 300


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    rows = DAYS * ROWS
    return pd.DataFrame(
        {
            "at": pd.date_range("2024-03-04", periods=rows, freq=f"{86_400 // ROWS}s"),
            "channel": rng.choice(["web", "app", "phone"], rows),
            "total": rng.lognormal(3, 0.4, rows).round(2),
        }
    )


def spoil(table, column, words):
    """Puts the words, in turn, in a third of the last day's cells, and returns the number of those."""
    rows = table.index[1 - ROWS :: 3]
    table[column] = table[column].astype(object)
    table.loc[rows, column] = np.resize(np.array(words, dtype=object), len(rows))
    return len(rows)


def selected(path, *flags):
    [period] = records("monitor", path, "--time", "at", "--last", "1", *flags)
    return period["kind"], duckdb.sql(f"select count(*) from '{path}' where {period['rule']}").fetchall()[0][0]


@pytest.mark.parametrize(
    ("column", "words", "flags", "kind"),
    [
        ("channel", ["NA", None, "null"], [], "gaps"),
        ("channel", ["none given"], ["--na", "none given"], "gaps"),
        ("total", ["NA", None, "-", "NaN"], [], "gaps"),
        ("total", [-999, None], ["--na=-999"], "gaps"),
        ("total", ["ERROR", "it's late"], [], "unreadable"),
        ("channel", ["fax", "post", "o'clock"], [], "new_level"),
        ("at", [None, "unknown"], [], "gaps"),
    ],
)
def test_in_text(tmp_path, table, column, words, flags, kind):
    count = spoil(table, column, words)
    table.to_csv(tmp_path / "t.csv", index=False)
    assert selected(tmp_path / "t.csv", *flags) == (kind, count)


@pytest.mark.parametrize(("column", "words"), [("total", [np.nan, None]), ("channel", ["", None])])
def test_in_parquet(tmp_path, table, column, words):
    count = spoil(table, column, words)
    cells = {name: pa.array(own.to_list(), from_pandas=False) for name, own in table.items()}
    parquet.write_table(pa.table(cells), tmp_path / "t.parquet")
    assert selected(tmp_path / "t.parquet") == ("gaps", count)


def test_in_a_nested_record(tmp_path, table):
    count = spoil(table, "total", [None])
    rows = ({"at": str(row.at), "order": {"channel": row.channel, "total": row.total}} for row in table.itertuples())
    (tmp_path / "t.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert selected(tmp_path / "t.jsonl") == ("gaps", count)
