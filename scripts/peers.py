"""The programs that hmpt is measured against. Each runs in its own process, and prints its result."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pyarrow import parquet
from scenarios import Array


def read(path: str) -> Array:
    return np.column_stack([np.asarray(column, float) for column in parquet.read_table(path).columns])


def kernel_density(training: Array, new: Array) -> float:
    from scipy.stats import gaussian_kde

    return float(gaussian_kde(training.T).logpdf(new.T).mean())


def gaussian_mixture(training: Array, new: Array) -> float:
    """Full covariances, with the number of components chosen on a tenth of the rows."""
    from sklearn.mixture import GaussianMixture

    tenth = len(training) // 10
    trials = [GaussianMixture(2**power, random_state=0).fit(training[tenth:]) for power in range(8)]
    best = max(trials, key=lambda trial: trial.score(training[:tenth]))
    return float(best.fit(training).score(new))


def kernel_test(table: Array, permutations: int = 199) -> float:
    """The p-value of a Gaussian MMD test with the median bandwidth. The last column holds the labels."""
    from scipy.spatial.distance import pdist, squareform

    distances = pdist(table[:, :-1], "sqeuclidean")
    kernel = np.exp(-squareform(distances) / np.median(distances))
    signs, rng = table[:, -1] - table[:, -1].mean(), np.random.default_rng(0)
    orders = np.column_stack([signs, *(rng.permutation(signs) for _ in range(permutations))])
    statistics = (orders * (kernel @ orders)).sum(0)
    return float(np.mean(statistics >= statistics[0]))


def natural_gradient_boosting(training: Array, new: Array) -> float:
    """The mean absolute error of the last column's median."""
    from ngboost import NGBRegressor

    model = NGBRegressor(verbose=False, random_state=0).fit(training[:, :-1], training[:, -1])
    return float(np.abs(model.predict(new[:, :-1]) - new[:, -1]).mean())


def quantile_models(training: Array) -> list[Any]:
    """LightGBM needs a model for the median and for each end of a 90% interval."""
    from lightgbm import LGBMRegressor

    models = [
        LGBMRegressor(objective="quantile", alpha=level, n_estimators=500, verbose=-1) for level in (0.05, 0.5, 0.95)
    ]
    return [model.fit(training[:, :-1], training[:, -1]) for model in models]


def quantile_boosting(training: Array, new: Array) -> float:
    """The same error from LightGBM."""
    _, median, _ = (model.predict(new[:, :-1]) for model in quantile_models(training))
    return float(np.abs(median - new[:, -1]).mean())


def iterative_forests(gapped: Array, whole: Array) -> float:
    """The mean absolute error of the filled cells, by missForest's method."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    filled = IterativeImputer(RandomForestRegressor(n_jobs=-1, random_state=0), max_iter=5).fit_transform(gapped)
    return float(np.abs(filled - whole)[np.isnan(gapped)].mean())


def isolation_forest(training: Array, new: Array) -> float:
    """The seconds that scoring the new rows takes, once the forest has been fitted."""
    from sklearn.ensemble import IsolationForest

    forest = IsolationForest(random_state=0).fit(training)
    start = time.perf_counter()
    forest.score_samples(new)
    return time.perf_counter() - start


def quantile_prediction(training: Array, new: Array) -> float:
    """The same for LightGBM's three models of the last column."""
    models = quantile_models(training)
    start = time.perf_counter()
    for model in models:
        model.predict(new[:, :-1])
    return time.perf_counter() - start


if __name__ == "__main__":
    peers: dict[str, Callable[..., float]] = {
        "kde": kernel_density,
        "mixture": gaussian_mixture,
        "mmd": kernel_test,
        "ngboost": natural_gradient_boosting,
        "lightgbm": quantile_boosting,
        "forests": iterative_forests,
        "isolation": isolation_forest,
        "lightgbm-predict": quantile_prediction,
    }
    print(peers[sys.argv[1]](*map(read, sys.argv[2:])))
