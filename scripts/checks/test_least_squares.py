"""The table of effects agrees with statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from harness import records
from statsmodels.stats.multitest import multipletests

OUTCOMES = ["y", "z"]


@pytest.fixture
def trial():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"arm": list("abc") * 40, "pair": np.arange(120) // 3, "site": rng.choice(list("pqrs"), 120)})
    table["age"] = rng.normal(50, 10, 120).round()
    table["dose"] = rng.uniform(0, 5, 120).round(2)
    table["y"] = (0.1 * table.age + (table.arm == "b") + (table.site == "q") + rng.normal(size=120)).round(3)
    table["z"] = (rng.exponential(size=120) + 0.3 * table.dose).round(3)
    return table.drop(index=[4, 17])


@pytest.mark.parametrize(
    ("flags", "formula"),
    [
        ("--group arm", "arm"),
        ("--group arm --adjust age,site", "arm + age + site"),
        ("--group arm --pair pair --adjust age,site", "arm + age + site + C(pair)"),
        ("--along dose --adjust site", "dose + site"),
    ],
)
def test_rows_as_units(tmp_path, trial, flags, formula):
    trial.to_csv(path := tmp_path / "t.csv", index=False)
    table = pd.DataFrame(records("test", path, "--columns", ",".join(OUTCOMES), "--effects", *flags.split()))
    assert set(table.column) == set(OUTCOMES)
    for row in table.itertuples():
        fit = smf.ols(f"{row.column} ~ {formula}", trial).fit()
        term = "dose" if pd.isna(row.group) else f"arm[T.{row.group}]"
        expected = [fit.params[term], fit.bse[term], *fit.conf_int().loc[term], fit.pvalues[term]]
        assert [row.effect, row.standard_error, row.lower, row.upper, row.p_value] == pytest.approx(expected, rel=1e-5)
    assert np.allclose(table.q_value, multipletests(table.p_value, method="fdr_bh")[1])
