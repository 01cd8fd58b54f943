"""Estimators for scikit-learn 1.6 or later. They take missing values, and in a pandas frame also text and categories."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from sklearn.base import BaseEstimator, ClassifierMixin, OneToOneFeatureMixin, RegressorMixin, TransformerMixin
from sklearn.utils import check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_sample_weight, assert_all_finite, check_is_fitted, validate_data

import hmpt
from hmpt._frames import filled, kind_of, to_arrow

__all__ = ["Classifier", "Imputer", "Regressor"]

Array = Any


def _unused_name(table: pa.Table, name: str) -> str:
    taken = {own.lower() for own in table.column_names}
    while name in taken:
        name += "_"
    return name


class _Estimator(BaseEstimator):  # type: ignore[misc]
    model_: hmpt.Model

    def __init__(
        self,
        *,
        effort: Literal["low", "normal", "high"] = "normal",
        categorical: Any = None,
        random_state: Any = 0,
        n_jobs: int | None = None,
        flags: Mapping[str, Any] | None = None,
    ) -> None:
        """`categorical` has the names or the positions of numeric columns that are categories, or is a mask. `n_jobs` is
        the number of threads, by default one for each core. `flags` are further arguments for the fit, such as `{"no_rules": True}`."""
        self.effort = effort
        self.categorical = categorical
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.flags = flags

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _threads(self) -> int | None:
        return self.n_jobs if self.n_jobs and self.n_jobs > 0 else None

    def _table(self, X: Any, is_fitting: bool = False) -> pa.Table:
        """Its columns have the names that they had in the fit."""
        if not is_fitting:
            check_is_fitted(self)
        if kind_of(X) in ("pandas", "polars") and len(X.shape) == 2:
            validate_data(self, X, reset=is_fitting, skip_check_array=True)
        else:
            least = 2 if is_fitting else 1
            X = validate_data(self, X, reset=is_fitting, ensure_all_finite="allow-nan", ensure_min_samples=least)
        numbered = [f"x{place}" for place in range(self.n_features_in_)]
        return to_arrow(X).rename_columns(list(getattr(self, "feature_names_in_", numbered)))

    def _fit_flags(self, table: pa.Table) -> dict[str, Any]:
        chosen = np.atleast_1d([] if self.categorical is None else self.categorical)
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        names = [own if isinstance(own, str) else table.column_names[own] for own in places.tolist()]
        is_seed = isinstance(self.random_state, (int, np.integer))
        seed = self.random_state if is_seed else check_random_state(self.random_state).randint(2**31)
        return {
            "effort": self.effort,
            "categorical": names,
            "seed": seed,
            "threads": self._threads(),
            **(self.flags or {}),
        }


class _Predictor(_Estimator):
    def _outcomes(self, y: Any, table: pa.Table) -> Array:
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        y = column_or_1d(y, warn=True)
        check_consistent_length(range(table.num_rows), y)
        assert_all_finite(y, input_name="y")
        return y

    def _fit(self, table: pa.Table, outcomes: Array, sample_weight: Any) -> None:
        flags = self._fit_flags(table)
        if sample_weight is not None:
            flags["weight"] = _unused_name(table, "sample_weight")
            table = table.append_column(
                flags["weight"], pa.array(_check_sample_weight(sample_weight, outcomes, dtype=float))
            )
        target = _unused_name(table, "y")
        self.model_ = hmpt.fit(table.append_column(target, pa.array(outcomes)), target=target, no_fitted=True, **flags)

    def _predicted(self, X: Any, names: Sequence[str], **flags: Any) -> Array:
        table = self._table(X)
        answers = self.model_.predict(table, threads=self._threads(), **flags)
        return np.column_stack([answers[name].to_numpy() for name in names]).astype(float)


class Regressor(RegressorMixin, _Predictor):  # type: ignore[misc]
    """Predicts a number's whole distribution, as `hmpt fit --target` does. `model_` is the fitted `hmpt.Model`."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Regressor:
        table = self._table(X, is_fitting=True)
        self._fit(table, self._outcomes(y, table).astype(float), sample_weight)
        return self

    def predict(self, X: Any) -> Array:
        """The mean for each row."""
        return self._predicted(X, ["mean"])[:, 0]

    def predict_quantiles(self, X: Any, quantiles: Sequence[float] = (0.05, 0.95)) -> Array:
        """A column for each of the `quantiles`."""
        names = [f"q{np.format_float_positional(float(own))}" for own in quantiles]
        return self._predicted(X, names, quantiles=quantiles)


class Classifier(ClassifierMixin, _Predictor):  # type: ignore[misc]
    """Predicts the probability of each class, as `hmpt fit --target` does. `model_` is the fitted `hmpt.Model`."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Classifier:
        table = self._table(X, is_fitting=True)
        y = self._outcomes(y, table)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        self._learnt = np.unique(codes if sample_weight is None else codes[_check_sample_weight(sample_weight, y) > 0])
        if len(self._learnt) < 2:
            raise ValueError("a classifier needs two classes or more, and y has only one class")
        # A class may be any object, or a word such as NA, so the model knows it by its position.
        self._fit(table, np.char.add("class ", codes.astype(str)), sample_weight)
        return self

    def predict_proba(self, X: Any) -> Array:
        """A column for each of `classes_`."""
        check_is_fitted(self)
        learnt = self._predicted(X, [f"prob_class {code}" for code in self._learnt])
        probabilities = np.zeros((len(learnt), len(self.classes_)))
        probabilities[:, self._learnt] = learnt
        return probabilities

    def predict(self, X: Any) -> Array:
        """The likeliest class for each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]


class Imputer(OneToOneFeatureMixin, TransformerMixin, _Estimator):  # type: ignore[misc]
    """Fills missing values, as `hmpt impute` does. A pandas frame stays one. `model_` is the fitted `hmpt.Model`."""

    def fit(self, X: Any, y: Any = None) -> Imputer:
        table = self._table(X, is_fitting=True)
        self.model_ = hmpt.fit_imputer(table, **self._fit_flags(table))
        return self

    def transform(self, X: Any) -> Any:
        table = self._table(X)
        if kind_of(X) == "polars":
            return self.model_.impute(X, threads=self._threads())
        answers = self.model_.impute(table, threads=self._threads())
        if kind_of(X) == "pandas":
            return filled(X, answers)
        return np.column_stack([column.to_numpy() for column in answers.columns]).astype(float)
