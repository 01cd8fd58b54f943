"""Default fits score well on held-out rows, and their tail probabilities mean what they say."""

import numpy as np
import pandas as pd
import pytest
from harness import auc, hmpt, records, to_parquet
from material import table, tool

# The best score of a kernel estimate, a Gaussian mixture and boostPM on the same split.
BEST_PEER = {
    "ccpp": -15.058,
    "wine": -1.579,
    "magic": -25.161,
    "housing": -44.352,
    "cytof": -19.530,
    "zipcodes": -6.193,
    "casp": -41.698,
}


def results(training, new, *flags):
    return pd.DataFrame(records("predict", new, stdin=hmpt("fit", training, *flags)))


@pytest.mark.parametrize("name", BEST_PEER)
def test_real_tables(name, tmp_path):
    tool("holdout", table(name), tmp_path / name)
    files = [tmp_path / f"{name}.{part}.csv" for part in ("train", "test")]
    scored = pd.concat(results(*files, "--seed", seed) for seed in range(3))
    score, rare, unusual = scored["log_density"].mean(), *((scored["tail_prob"] < p).mean() for p in (0.01, 0.1))
    print(f"{name}: {score:.3f}; tail_prob under 0.01: {rare:.4f}, under 0.1: {unusual:.4f}")
    assert score > BEST_PEER[name]
    assert 0.005 <= rare <= 0.02
    assert 0.08 <= unusual <= 0.12


@pytest.mark.parametrize(
    ("scenario", "flags", "least"),
    [
        ("blocks -n 1000", "--margins unit", 1.39),
        ("clusters -n 1000", "--margins unit", 1.31),
        ("smooth -n 1000", "--margins unit", 2.08),
        ("pairs -n 10000 -d 10", "--paper --margins unit --eta 0.01", 5.1),
        ("pairs -n 10000 -d 10", "", 10.55),
        ("pairs -n 10000 -d 50", "", 28.931),
    ],
)
def test_scenarios(scenario, flags, least, tmp_path):
    (tmp_path / "train").write_bytes(tool("scenarios", *scenario.split(), "--seed", 1))
    (tmp_path / "test").write_bytes(tool("scenarios", *scenario.split(), "--seed", 2, "-n", 10_000))
    score = results(tmp_path / "train", tmp_path / "test", *flags.split())["log_density"].mean()
    print(f"{scenario} {flags}: {score:.3f}")
    assert score >= least


@pytest.mark.parametrize("name", ["traffic", "cytof_zeros"])
def test_spikes_at_zero_get_finite_scores(name):
    assert np.isfinite(results(table(name), table(name))["log_density"].to_numpy(float)).all()


@pytest.mark.parametrize(("name", "least"), [("annthyroid", 0.902), ("mammography", 0.865)])
def test_anomalies_score_low(name, least, tmp_path):
    frame = pd.read_csv(table(name))
    is_anomaly, rows = frame.pop("label").to_numpy() == 1, frame.to_numpy(float)
    (tmp_path / "train").write_bytes(to_parquet(rows[::2][~is_anomaly[::2]]))
    (tmp_path / "test").write_bytes(to_parquet(rows[1::2]))
    surprise = -results(tmp_path / "train", tmp_path / "test")["log_density"].to_numpy()
    area = auc(surprise[~is_anomaly[1::2]], surprise[is_anomaly[1::2]])
    print(f"{name}: {area:.3f}")
    assert area >= least
