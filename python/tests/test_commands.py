"""Each function gives what its command gives, as the kind of frame that it was given."""

import datetime
import pickle
import re
import runpy
from pathlib import Path

import harness
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import python_commands

import hmpt


def test_the_signatures_are_those_of_the_commands():
    assert python_commands.PATH.read_text() == python_commands.generated(), "run scripts/python_commands.py"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
@pytest.mark.filterwarnings("ignore::hmpt.Warning")
def test_the_examples_in_the_manual_run(page):
    Path("testdata").symlink_to(harness.ROOT / "testdata")
    blocks = re.findall(r"```python\n(.*?)```", (harness.ROOT / page).read_text(), re.DOTALL)
    assert blocks
    Path("example.py").write_text("\n".join(blocks))
    runpy.run_path("example.py")


def test_the_numbers_and_the_model_are_the_commands(table):
    table.to_parquet("t.parquet", index=False)
    harness.hmpt("fit", "t.parquet", "--target", "y", "--seed", 2, "-o", "m.parquet")
    expected = pd.DataFrame(harness.records("predict", "-m", "m.parquet", "t.parquet", "--quantiles", "0.2,0.8"))
    for model in (hmpt.fit(table, target="y", seed=2), hmpt.load("m.parquet")):
        found = pickle.loads(pickle.dumps(model)).predict(table, quantiles=np.array([0.2, 0.8]))
        pd.testing.assert_frame_equal(found, expected.set_axis(table.index))


def test_imputing_keeps_every_type_and_the_index(table):
    table = table.assign(
        count=pd.array(np.round(5 + table.x).astype(int), "Int16"),
        narrow=table.y.round(1).astype("float32"),
        word=np.where(table.x > 0, "up", "down"),
        flag=pd.array(table.y > 0, "boolean"),
        at=pd.date_range("2024-01-01", periods=300, freq="h", tz="Europe/Berlin"),
    ).rename(columns={"x": 7})
    is_gap = np.random.default_rng(1).random(table.shape) < 0.05
    gapped = table.mask(is_gap).set_axis(table.index[np.arange(300) // 2])
    filled = hmpt.impute(gapped)
    assert filled.notna().all(axis=None)
    pd.testing.assert_frame_equal(filled.mask(is_gap), gapped)
    copies = hmpt.fit_imputer(gapped, draws=2).impute(gapped, draws=2)
    assert copies.draw.tolist() == [1] * 300 + [2] * 300 and copies.dtypes[1:].equals(gapped.dtypes)


def test_draws_and_passed_columns_keep_their_categories(table):
    model = hmpt.fit(table, all=True)
    drawn = model.sample(200, given={"size": "L", "x": (0.5, None)})
    assert drawn["size"].dtype == table["size"].dtype and (drawn["size"] == "L").all() and drawn.x.min() >= 0.5
    assert model.predict(table, pass_="size")["size"].equals(table["size"])
    frame = pl.from_pandas(table).cast({"size": pl.Enum(["S", "M", "L"])})
    assert hmpt.fit(frame.lazy(), all=True).sample(n=5).schema == frame.schema == hmpt.impute(frame).schema


def test_outliers_have_the_labels_of_their_rows(table):
    new = table[:50].copy()
    new.loc["id7", "y"] = 40
    assert hmpt.outliers(new, reference=table[50:], top=1).index.tolist() == ["id7"]
    with pytest.raises(hmpt.CheckFailed) as failure:
        hmpt.fit_outliers(table[50:]).outliers(new, check=True, fdr=0.3)
    assert "id7" in failure.value.result.index


@pytest.mark.parametrize("name", ["--seed", "a,b", "*", "a=b", " wide ", "größe", "x\ny"])
def test_any_name_is_a_column(table, name):
    named = table.rename(columns={"y": name})
    assert list(hmpt.fit(named, columns=[name, "x"], effort="low").sample(1)) == ["x", name]
    assert hmpt.fit(named, target=name, effort="low").info()["target"] == name
    assert hmpt.fit(named, all=True, effort="low").sample(20, given={name: (1, None)})[name].min() >= 1


def test_tables_are_groups_with_the_names_that_they_are_given(table):
    result = hmpt.test({"before 1.0": table, "after": table.assign(y=table.y + 3)}, columns=["x", "y"])
    assert result.p_value < 0.01 and set(result.groups.name) == {"before 1.0", "after"} and "after" in repr(result)
    assert pickle.loads(pickle.dumps(result)).report == result.report
    trial = hmpt.test(table.assign(arm=np.arange(300) % 2, y=table.y + np.arange(300) % 2), group="arm", adjust="x")
    effect = trial.effects().set_index("column").loc["y"]
    assert effect.lower < 1 < effect.upper


def test_plots_are_saved_in_either_form(table):
    days = table.assign(at=pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(300) // 10, "D"))
    assert len(hmpt.monitor(days, time="at", end=datetime.date(2024, 1, 20))) == 20
    model = hmpt.fit(table, target="y")
    for plot in (
        model.plot("effects", data=table),
        model.evaluate(table, calibration=True, plot=True),
        hmpt.monitor(days, time="at", plot=True),
    ):
        plot.save("plot.png")
        assert "<svg" in plot._repr_svg_() and Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_other_commands(table):
    numbers = pa.table(table[["x", "y"]].reset_index(drop=True))
    forest = hmpt.fit(numbers, method="forest", rotate=False)
    assert forest.merge(forest.recount(numbers[:100])).info()["rows"] == 400
    assert forest.tree(max_depth=1)["depth"].to_pylist() == [0, 1, 1]
    assert forest.query(where={"x": (0, None)})["estimate"][0].as_py() == pytest.approx(0.5, abs=0.1)
    restored = hmpt.transform(hmpt.transform(numbers), inverse=True)
    assert np.allclose(restored["y"], numbers["y"])
    assert hmpt.columns(table).name.tolist() == ["x", "y", "size"] and "300 rows" in repr(forest)


def test_errors_name_the_table_and_not_its_pipe(table):
    with pytest.raises(hmpt.Error, match='^the table: has no column "z"') as failure:
        hmpt.fit(table, target="z")
    assert failure.value.status == 1
    with pytest.raises(hmpt.Error, match="invalid value 'most'") as failure:
        hmpt.fit(table, effort="most")
    assert failure.value.status == 2 and "--help" not in str(failure.value)
    with pytest.raises(hmpt.Error, match="the model"):
        hmpt.load(b"no model")
    with pytest.raises(TypeError, match="a table is"):
        hmpt.fit(3)
    with pytest.warns(hmpt.Warning, match="1 incomplete row") as caught:
        hmpt.fit(table.assign(x=table.x.mask(table.index == "id3")), effort="low")
    assert caught[0].filename == __file__


def test_bins_mixed_cells_and_long_ids_survive(table):
    ids = pd.array([None, *range(2**60, 2**60 + 299)], "Int64")
    table = table[["y"]].assign(bin=pd.cut(table.x, 5), id=ids, mixed=np.array([1, "a"] * 150, object))
    with pytest.warns(hmpt.Warning, match='"mixed"'):
        model = hmpt.fit(table, target="y", exclude=["id", "mixed"])
    passed = model.predict(table.drop(columns="mixed"), pass_all=True)
    assert passed["mean"].corr(table.y) > 0.7 and passed[["bin", "id"]].equals(table[["bin", "id"]])
    gapped = table[["y", "bin"]].assign(bin=table.bin.mask(np.arange(300) % 9 == 0))
    assert (hmpt.impute(gapped).bin == table.bin).mean() > 0.93


def test_a_small_batch_is_filled_with_levels_that_it_lacks(table):
    imputer = hmpt.fit_imputer(table.astype({"size": str}))
    for gaps in (np.nan, pd.Categorical([None], ["S"])):
        assert imputer.impute(pd.DataFrame({"x": [2.5], "y": [5.0], "size": gaps}))["size"].tolist() == ["L"]


def test_a_list_is_never_taken_for_a_range_or_for_its_last_value(table):
    model = hmpt.fit(table, all=True, effort="low")
    with pytest.raises(TypeError, match="tuple"):
        model.query(where={"x": [0, 1]})
    with pytest.raises(TypeError, match="by takes one value"):
        model.query(of="y", by=["size", "x"])
