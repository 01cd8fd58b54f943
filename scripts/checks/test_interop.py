"""hmpt reads what pandas, Polars and DuckDB write, and they read what it writes."""

import json
import os
import struct
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from harness import ROOT, document, hmpt, records
from pyarrow import parquet

PENGUINS = ROOT / "testdata" / "penguins.csv"


def in_pandas():
    return pd.read_csv(PENGUINS)


def in_polars():
    return pl.read_csv(PENGUINS, null_values="NA")


def in_duckdb():
    return duckdb.read_csv(str(PENGUINS), na_values="NA")


def with_codec(codec):
    return lambda path: in_pandas().to_parquet(path, compression=codec)


WRITERS = {
    "pandas csv with its index": lambda path: in_pandas().to_csv(path),
    "pandas csv, European": lambda path: in_pandas().to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "pandas json": lambda path: in_pandas().to_json(path, orient="records"),
    "pandas jsonl": lambda path: in_pandas().to_json(path, orient="records", lines=True),
    "pandas feather": lambda path: in_pandas().to_feather(path),
    "pandas parquet with its index": lambda path: in_pandas().to_parquet(path, index=True),
    "pandas nullable types": lambda path: in_pandas().convert_dtypes().to_parquet(path),
    "pandas categories": lambda path: in_pandas().astype({"species": "category", "year": "category"}).to_parquet(path),
    **{f"pandas parquet, {codec}": with_codec(codec) for codec in (None, "gzip", "brotli", "lz4", "zstd")},
    "polars csv": lambda path: in_polars().write_csv(path),
    "polars parquet": lambda path: in_polars().write_parquet(path),
    "polars ipc": lambda path: in_polars().write_ipc(path, compression="zstd"),
    "polars ipc stream": lambda path: in_polars().write_ipc_stream(path),
    "polars ndjson": lambda path: in_polars().write_ndjson(path),
    "duckdb csv": lambda path: in_duckdb().write_csv(path),
    "duckdb parquet": lambda path: in_duckdb().write_parquet(path),
    "duckdb decimals": lambda path: (
        in_duckdb().select("* REPLACE (bill_length_mm::DECIMAL(5, 1) AS bill_length_mm)").write_parquet(path)
    ),
}

READERS = {
    ("pandas", "parquet"): pd.read_parquet,
    ("pandas", "csv"): pd.read_csv,
    ("pandas", "jsonl"): lambda path: pd.read_json(path, lines=True),
    ("pandas", "json"): pd.read_json,
    ("polars", "parquet"): lambda path: pl.read_parquet(path).to_pandas(),
    ("polars", "arrow"): lambda path: pl.read_ipc(path).to_pandas(),
    ("polars", "csv"): lambda path: pl.read_csv(path).to_pandas(),
    ("duckdb", "parquet"): lambda path: duckdb.read_parquet(path).df(),
    ("duckdb", "tsv"): lambda path: duckdb.read_csv(path).df(),
    ("duckdb", "jsonl"): lambda path: duckdb.read_json(path).df(),
}


def scores(table):
    model = hmpt("fit", table, "--method", "forest", "--runs", 4)
    return [row["log_density"] for row in records("predict", stdin=model)]


@pytest.mark.parametrize("writer", WRITERS)
def test_their_files_give_the_same_model(writer, tmp_path):
    WRITERS[writer](str(tmp_path / "table"))
    assert scores(tmp_path / "table") == scores(PENGUINS)


@pytest.mark.parametrize(("library", "extension"), READERS)
def test_they_read_the_scores(library, extension, tmp_path):
    path = str(tmp_path / f"scores.{extension}")
    model = hmpt("fit", PENGUINS, "--method", "forest", "--runs", 4)
    hmpt("predict", PENGUINS, "--pass", "species", "-o", path, stdin=model)
    frame = READERS[library, extension](path)
    assert list(frame) == ["row", "species", "log_density", "tail_prob"]
    assert list(frame["species"]) == list(in_pandas()["species"])
    np.testing.assert_allclose(frame["log_density"], np.array(scores(PENGUINS), float), rtol=1e-12)


def test_a_model_is_a_table_that_they_can_query(tmp_path):
    path = str(tmp_path / "model.parquet")
    hmpt("fit", PENGUINS, "--effort", "low", "-o", path)
    info = document("info", path)
    assert len(pd.read_parquet(path)) == len(pl.read_parquet(path)) == info["nodes"]
    roots = duckdb.read_parquet(path).filter("parent IS NULL").aggregate("count(*), min(rows)").fetchall()[0]
    assert roots == (info["trees"], 342)
    assert json.loads(parquet.read_metadata(path).metadata[b"hmpt.model"])["format_version"] == 4


def test_unusual_number_types_keep_their_values(tmp_path):
    columns = {
        "half": pa.array(np.array([0.5, 1.5, 4.0], np.float16)),
        "unsigned": pa.array([0, 2, 4], pa.uint64()),
        "wide": pa.array([Decimal("0.25"), Decimal("1.75"), Decimal(4)], pa.decimal256(50, 2)),
        "coded": pa.array([1.0, 1.0, 4.0]).dictionary_encode(),
    }
    parquet.write_table(pa.table(columns), tmp_path / "table")
    means = {column["name"]: column["mean"] for column in records("columns", tmp_path / "table")}
    assert means == dict.fromkeys(columns, 2.0)


@pytest.mark.skipif(not hasattr(os, "setxattr"), reason="needs Linux's access control lists")
def test_a_replaced_file_gains_no_reader_from_its_folder(tmp_path):
    def entry(tag, permissions, user=0xFFFFFFFF):
        return struct.pack("<HHI", tag, permissions, user)

    output = tmp_path / "columns.csv"
    output.write_text("old")
    output.chmod(0o640)
    # The owner, one more user, the group, the mask and all others.
    entries = entry(0x01, 6) + entry(0x02, 6, 12345) + entry(0x04, 4) + entry(0x10, 6) + entry(0x20, 0)
    try:
        os.setxattr(tmp_path, "system.posix_acl_default", struct.pack("<I", 2) + entries)
    except OSError:
        pytest.skip("this file system has no access control lists")
    hmpt("columns", ROOT / "testdata" / "penguins.csv", "-o", output)
    assert "system.posix_acl_access" not in os.listxattr(output)
    assert (output.stat().st_mode & 0o777, output.read_text()[:4]) == (0o640, "name")
