"""Typed values mean the same in every file, and passed columns come out as they went in."""

import datetime
import subprocess
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from harness import binary, hmpt, records
from pyarrow import parquet

X = np.random.default_rng(0).normal(20, 3, 60).round(2)
HOURS = pd.date_range("2024-01-01", periods=60, freq="h", tz="UTC")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, **columns):
    parquet.write_table(pa.table({"x": X, **columns}), name)
    return name


def model(*arguments):
    return hmpt("fit", *arguments, "--method", "forest", "--runs", 2)


def complaint(*arguments):
    return subprocess.run([binary(), *arguments], check=False, capture_output=True, text=True, errors="replace").stderr


def passed(tables, *flags):
    return hmpt("predict", *tables, "--pass-all", *flags, stdin=model(saved("plain")))


def test_narrow_floats_and_long_decimals_mean_what_they_print():
    tenths = (X - 15).round(1)
    expected = model(saved("double", y=tenths))
    decimals = pa.array([Decimal(str(value)) for value in tenths], pa.decimal128(38, 18))
    assert model(saved("narrow", y=tenths.astype("f4"))) == expected
    # This model records its column's type, so that its draws are decimals too.
    of_decimals = model(saved("decimal", y=decimals))
    for table in ("double", "decimal"):
        assert records("predict", table, stdin=of_decimals) == records("predict", "double", stdin=expected)


def test_an_instant_is_one_value_in_any_unit_zone_or_format():
    tokyo = saved("tokyo", at=HOURS.as_unit("ms").tz_convert("Asia/Tokyo"))
    pd.DataFrame({"x": X, "at": HOURS.tz_convert("America/Lima")}).to_csv("text", index=False)
    tables = [saved("nanos", at=HOURS.as_unit("ns")), tokyo, "text"]
    models = [model(table, "-c", "x,at") for table in tables]
    assert len({hmpt("predict", table, "--format", "csv", stdin=fitted) for table in tables for fitted in models}) == 1


@pytest.mark.parametrize("frequency", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h", "ms"])
def test_a_period_is_its_start(frequency):
    periods = pd.period_range("1968-02-03", periods=60, freq=frequency)
    pd.DataFrame({"x": X, "at": periods}).to_parquet("periods")
    assert not records("columns", "periods")[1]["feature"]
    assert model("periods", "-c", "x,at") == model(saved("starts", at=periods.start_time), "-c", "x,at")
    passed(["periods"], "-o", "out.parquet")
    passed(["periods"], "-o", "out.csv")
    assert list(pd.read_parquet("out.parquet")["at"]) == list(periods)
    assert list(pd.to_datetime(pd.read_csv("out.csv")["at"], format="ISO8601")) == list(periods.start_time)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(datetime.datetime(9999, 12, 31), "us", "9999-12-31T00:00:00"), (1, "ns", "1970-01-01T00:00:00.000000001")],
)
def test_int96_keeps_far_dates_and_nanoseconds(value, unit, text):
    table = pa.table({"x": X, "at": pa.array([value] * 60, pa.timestamp(unit))})
    parquet.write_table(table, "t", use_deprecated_int96_timestamps=True, store_schema=False)
    assert text.encode() in passed(["t"])


def test_a_named_index_is_no_feature():
    pd.DataFrame({"x": X}, index=pd.Index(np.arange(60) ** 2, name="visit")).to_parquet("t")
    assert [column["reason"] for column in records("columns", "t")] == [None, "row index"]


def test_huge_integers_are_not_called_constant():
    assert "too large" in complaint("fit", saved("t", serial=2**60 + np.arange(60)), "-o", "m.parquet")


def test_duckdb_types_are_passed_whole():
    values = """uuid() id, [uuid()] ids, interval '14 months 3 days 2 seconds' wait, [interval 1 month] waits,
        {'a': [1, null], 'b': 'x'} nest, map {'k': 1.5::double} pairs, 'infinity'::date until,
        '-infinity'::timestamp since, '{"a": 1}'::json doc"""
    duckdb.sql(f"copy (select x, {values} from '{saved('x.parquet')}') to 't.parquet'")
    passed(["t.parquet"], "-o", "out.parquet")
    before = duckdb.sql("from 't.parquet'")
    after = duckdb.sql("select * exclude (row, log_density, tail_prob) from 'out.parquet'")
    assert after.types == before.types
    assert after.select("columns(*)::text").fetchall() == before.select("columns(*)::text").fetchall()
    row = records("transform", "t.parquet", "--format", "jsonl")[0]
    assert row["id"] == before.select("id::text").fetchall()[0][0]
    expected = [{"a": [1, None], "b": "x"}, {"k": 1.5}, "infinity", "-infinity", {"a": 1}]
    assert [row[name] for name in ("nest", "pairs", "until", "since", "doc")] == expected


def test_shards_widen():
    notes = [pa.nulls(60), pa.array([7] * 60, pa.int8()), pa.array([0.1] * 60, pa.float32())]
    passed([saved(f"{index}.parquet", note=note) for index, note in enumerate(notes)], "-o", "out.parquet")
    assert parquet.read_table("out.parquet")["note"].to_pylist()[::60] == [None, 7, 0.1]


def test_folders_from_pyarrow_and_duckdb():
    table = pd.DataFrame({"x": X, "site": ["a/b c", "é=1"] * 30, "year": [2024] * 20 + [2025] * 40})
    table.to_parquet("arrow", partition_cols=["site", "year"])
    duckdb.from_df(table).write_parquet("duck", partition_by=["site", "year"])
    for folder in ("arrow", "duck"):
        passed([folder], "-o", "out.parquet")
        rows = pd.read_parquet("out.parquet")[list(table)]
        assert sorted(rows.itertuples(index=False)) == sorted(table.itertuples(index=False))


def test_a_column_replaced_after_transform_is_refused_but_a_filter_is_not():
    hmpt("transform", saved("t", y=X[::-1]), "-o", "mapped.parquet")
    mapped = parquet.read_table("mapped.parquet")
    parquet.write_table(mapped.set_column(0, "x", pa.array(X / 100)), "edited")
    assert "replaced" in complaint("fit", "edited", "-o", "m.parquet")
    parquet.write_table(mapped.slice(10), "fewer")
    scores = [[row["log_density"] for row in records("predict", name, stdin=model("t"))] for name in ("t", "fewer")]
    assert scores[1] == pytest.approx(scores[0][10:])


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_every_layout_of_pandas_json(orient):
    pd.DataFrame({"x": X, "y": X[::-1]}).to_json("t.json", orient=orient)
    assert model("t.json", "-c", "x,y") == model(saved("t", y=X[::-1]))


@pytest.mark.parametrize(("source", "result"), [("arrow", "arrow"), ("arrow", "parquet"), ("parquet", "parquet")])
def test_impute_keeps_categories_and_never_states_a_false_order(tmp_path, source, result):
    x = np.random.default_rng(0).normal(size=200)
    is_gap = np.arange(200) % 20 == 1
    grade = pd.Categorical(np.where(x > 0, "high", "low"), ["low", "unused", "high"], ordered=True)
    table = pd.DataFrame({"x": x, "grade": grade, "dose": pd.Categorical(np.where(x > 0.5, 50, 10))})
    table.loc[is_gap, ["grade", "dose"]] = np.nan
    given, filled = tmp_path / f"given.{source}", tmp_path / f"filled.{result}"
    (table.to_feather if source == "arrow" else table.to_parquet)(given)
    hmpt("impute", given, "-o", filled)
    back = (pd.read_feather if result == "arrow" else pd.read_parquet)(filled)
    assert back.notna().all().all()
    assert list(back.grade[~is_gap]) == list(table.grade[~is_gap])
    assert set(back.dose) == {10, 50}
    if result == "arrow":
        assert list(back.dtypes) == list(table.dtypes)
    else:
        assert back.grade.dtype == "category"
        assert not back.grade.cat.ordered


def test_draws_keep_a_named_zone_and_dates_in_strings_are_times(tmp_path):
    days = pd.date_range("2024-01-01", periods=100).repeat(2)
    pd.DataFrame({"at": days.tz_localize("Asia/Tokyo"), "day": days.strftime("%d/%m/%Y")}).to_parquet(tmp_path / "t")
    hmpt("sample", "-n", 50, "-o", tmp_path / "drawn.parquet", stdin=hmpt("fit", tmp_path / "t", "--all"))
    drawn = pd.read_parquet(tmp_path / "drawn.parquet")
    assert str(drawn["at"].dt.tz) == "Asia/Tokyo"
    assert list(drawn["at"].dt.date) == list(drawn.day)


def test_a_parquet_enum_is_text(tmp_path):
    path = tmp_path / "t.parquet"
    duckdb.sql(f"COPY (SELECT sin(range) x, ['left', 'right'][1 + range % 2] arm FROM range(40)) TO '{path}'")
    # The converted type, in the footer, from UTF8 to ENUM.
    assert path.read_bytes().count(b"\x03arm\x25\x00") == 1
    path.write_bytes(path.read_bytes().replace(b"\x03arm\x25\x00", b"\x03arm\x25\x08"))
    assert [group["name"] for group in records("test", path, "-g", "arm", "--format", "jsonl")[0]["groups"]] == [
        "left",
        "right",
    ]


def test_half_precision_means_what_it_prints():
    tenths = (X - 15).round(1)
    assert model(saved("half", y=tenths.astype("f2"))) == model(saved("double", y=tenths))


def test_a_time_and_a_count_do_not_stack():
    files = saved("times", at=HOURS), saved("counts", at=np.arange(60))
    for order in (files, files[::-1]):
        assert "error" in complaint("impute", *order) and '"at"' in complaint("impute", *order)


def test_arrow_times_that_parquet_lacks_are_still_times():
    table = pa.table({"x": X, "day": pa.array(HOURS.date, pa.date64()), "at": pa.array(HOURS.as_unit("s"))})
    with pa.ipc.new_file("t.arrow", table.schema) as writer:
        writer.write_table(table)
    hmpt("impute", "t.arrow", "-o", "out.parquet")
    types = duckdb.sql("select typeof(day), typeof(\"at\") from 'out.parquet'").fetchall()[0]
    assert types == ("DATE", "TIMESTAMP WITH TIME ZONE")


def test_a_field_of_a_struct_is_a_column_and_is_filled_in_its_place():
    parcels = [{"size": {"kg": None if row == 3 else 2 * x}, "via": "air"} for row, x in enumerate(X)]
    hmpt("impute", saved("t", parcel=parcels), "-o", "out.parquet")
    filled = parquet.read_table("out.parquet")["parcel"].to_pylist()
    assert filled[3]["size"]["kg"] == pytest.approx(2 * X[3], rel=0.05)
    assert filled[4:] == parcels[4:]
    assert "parcel.size.kg" in [row["name"] for row in records("columns", "t")]


def test_nesting_past_the_limit_is_refused():
    cells = pa.array(X)
    for _ in range(3000):
        cells = pa.StructArray.from_arrays([cells], ["k"])
    parquet.write_table(pa.table({"deep": cells}), "t", store_schema=False)
    assert "limit of 50 levels" in complaint("columns", "t")


def test_draws_of_decimals_are_decimals_of_the_same_type():
    rng = np.random.default_rng(0)
    cents = [Decimal(int(value)) / 100 for value in rng.integers(1, 99_999, 200)]
    types = {"money": pa.decimal128(5, 2), "wide": pa.decimal128(38, 18)}
    parquet.write_table(
        pa.table({name: pa.array(rng.permutation(cents), own) for name, own in types.items()}), "t.parquet"
    )
    hmpt("sample", "-n", 500, "-o", "d.parquet", stdin=hmpt("fit", "t.parquet"))
    drawn = parquet.read_table("d.parquet")
    assert dict(zip(drawn.schema.names, drawn.schema.types, strict=True)) == types
    assert all(value % Decimal("0.01") == 0 for name in types for value in drawn[name].to_pylist())
