"""The measures that `evaluate` gives are scikit-learn's."""

import numpy as np
import pandas as pd
import pytest
from harness import hmpt, records
from sklearn import metrics


def evaluated(folder, make_target):
    """The true values of new rows, their predictions, and each measure."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(3000, 2)).round(3), columns=["a", "b"])
    table["y"] = make_target(table.a + 0.5 * table.b + rng.normal(size=3000))
    table[:1500].to_parquet(folder / "training.parquet", index=False)
    table[1500:].to_parquet(new := folder / "new.parquet", index=False)
    model = hmpt("fit", folder / "training.parquet", "--target", "y", "--effort", "low")
    found = {row["measure"]: row["value"] for row in records("evaluate", new, stdin=model)}
    return table.y[1500:].to_numpy(), new, model, found


def test_a_skewed_number(tmp_path):
    truth, new, model, found = evaluated(tmp_path, lambda score: np.exp(score / 2).round(3))
    probs = (np.arange(500) + 0.5) / 500
    out = pd.DataFrame(records("predict", new, "--quantiles", ",".join(map(str, probs)), stdin=model))
    assert found["rmse"] == pytest.approx(metrics.root_mean_squared_error(truth, out["mean"]))
    assert found["mean_absolute_error"] == pytest.approx(metrics.mean_absolute_error(truth, out["median"]))
    pinball = [metrics.mean_pinball_loss(truth, out[f"q{prob}"], alpha=prob) for prob in probs]
    assert found["crps"] == pytest.approx(2 * np.mean(pinball), rel=0.005)


@pytest.mark.parametrize("cuts", [[2.0], [-1.0, 0.0, 1.5]])
def test_a_category(tmp_path, cuts):
    truth, new, model, found = evaluated(tmp_path, lambda score: np.array(list("pqrs"))[np.digitize(score, cuts)])
    out = pd.DataFrame(records("predict", new, stdin=model))
    probs = out[[f"prob_{level}" for level in sorted(set(truth))]].to_numpy()
    scores = probs[:, 1] if len(cuts) == 1 else probs
    assert found["accuracy"] == pytest.approx(metrics.accuracy_score(truth, out.prediction))
    assert found["log_loss"] == pytest.approx(metrics.log_loss(truth, probs))
    assert found["brier"] == pytest.approx(metrics.brier_score_loss(truth, probs))
    area = metrics.roc_auc_score(truth, scores, multi_class="ovr", average="weighted")
    assert found["auc"] == pytest.approx(area, abs=1e-4)
