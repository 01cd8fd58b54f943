"""Files from other Parquet writers and from real cytometers give the counts and means that other readers found."""

import json

import pytest
from harness import records
from material import REFERENCE


def files(kind):
    folder = REFERENCE / "formats" / kind
    expected = json.loads((folder / "expected.json").read_text())["files"]
    return [pytest.param(folder / name, facts, id=name) for name, facts in expected.items()]


@pytest.mark.parametrize(("path", "expected"), files("parquet"))
def test_parquet(path, expected):
    columns = {column["name"]: column for column in records("columns", path)}
    assert {column["rows"] for column in columns.values()} == {expected["rows"]}
    for name, facts in expected["numeric_columns"].items():
        assert columns[name]["missing"] >= facts["nulls"] + facts["nan"]
        assert columns[name]["mean"] == pytest.approx(facts["finite_mean"])
    if not expected["numeric_columns"]:
        assert not any(column["feature"] for column in columns.values())


@pytest.mark.parametrize(("path", "expected"), files("fcs"))
def test_fcs(path, expected):
    for flags, key in [((), "mean_raw"), (("--fcs-scale",), "mean_preprocessed")]:
        columns = records("columns", path, *flags)
        assert {column["rows"] for column in columns} == {expected["events"]}
        if key in expected:
            assert [column["mean"] for column in columns] == pytest.approx(expected[key], rel=1e-5)
