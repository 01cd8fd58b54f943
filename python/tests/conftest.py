import numpy as np
import pandas as pd
import pytest
from harness import binary


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HMPT", binary())
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 300))
    size = pd.Categorical.from_codes(np.digitize(x + rng.normal(size=300), [-1, 1]), ["S", "M", "L"], ordered=True)
    return pd.DataFrame({"x": x, "y": 2 * x + noise, "size": size}, index=[f"id{row}" for row in range(300)])
