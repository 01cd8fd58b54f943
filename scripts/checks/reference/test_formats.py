"""Files from other Parquet writers and from real cytometers give the counts and means that other readers found."""

import json

import numpy as np
import pytest
from harness import records
from material import REFERENCE
from pyarrow import parquet


def files(kind):
    folder = REFERENCE / "formats" / kind
    expected = json.loads((folder / "expected.json").read_text())["files"]
    return [pytest.param(folder / name, facts, id=name) for name, facts in expected.items()]


def mean_as_printed(path, name):
    """hmpt reads a float16 as the shortest decimal that rounds to it, which is how NumPy prints one."""
    values = parquet.read_table(path)[name].drop_null().to_numpy()
    return values[np.isfinite(values)].astype(str).astype(float).mean()


@pytest.mark.parametrize(("path", "expected"), files("parquet"))
def test_parquet(path, expected):
    columns = {column["name"]: column for column in records("columns", path)}
    assert {column["rows"] for column in columns.values()} == {expected["rows"]}
    for name, facts in expected["numeric_columns"].items():
        assert columns[name]["missing"] >= facts["nulls"] + facts["nan"]
        mean = mean_as_printed(path, name) if facts["type"] == "halffloat" else facts["finite_mean"]
        assert columns[name]["mean"] == pytest.approx(mean)
    if not expected["numeric_columns"]:
        assert not any(column["feature"] for column in columns.values())


@pytest.mark.parametrize(("path", "expected"), files("fcs"))
def test_fcs(path, expected):
    for flags, key in [((), "mean_raw"), (("--fcs-scale",), "mean_preprocessed")]:
        columns = records("columns", path, *flags)
        assert {column["rows"] for column in columns} == {expected["events"]}
        if key in expected:
            assert [column["mean"] for column in columns] == pytest.approx(expected[key], rel=1e-5)
