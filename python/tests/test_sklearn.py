"""The estimators behave as scikit-learn expects."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import hmpt
from hmpt.sklearn import Classifier, Imputer, Regressor

pytestmark = pytest.mark.filterwarnings("ignore::hmpt.Warning")

WEIGHTS = {"check_sample_weight_equivalence_on_dense_data": "a weight is a share of the population, and not a count"}
EXPECTED_FAILURES = {Regressor: WEIGHTS, Classifier: WEIGHTS, Imputer: {}}


@parametrize_with_checks(
    [Regressor(), Classifier(), Imputer()],
    expected_failed_checks=lambda estimator: EXPECTED_FAILURES[type(estimator)],
    xfail_strict=True,
)
def test_the_estimator_checks(estimator, check):
    check(estimator)


def test_a_frame_may_have_categories_and_gaps(table):
    X = table[["x", "size"]].mask(np.random.default_rng(0).random((300, 2)) < 0.1)
    search = GridSearchCV(make_pipeline(Imputer(), Regressor()), {"regressor__effort": ["low", "normal"]}, cv=2)
    assert search.fit(X, table.y).best_score_ > 0.6
    low, high = Regressor().fit(X[:200], table.y[:200]).predict_quantiles(X[200:], [0.1, 0.9]).T
    assert np.mean((low <= table.y[200:]) & (table.y[200:] <= high)) == pytest.approx(0.8, abs=0.12)


def test_a_class_may_be_any_word(table):
    labels = np.where(table.y > 0, "NA", "")
    classifier = Classifier().fit(table[["x"]], labels)
    assert classifier.classes_.tolist() == ["", "NA"] and classifier.score(table[["x"]], labels) > 0.8


@pytest.mark.parametrize("categorical", ["code", ["code"], [1], [False, True], np.array(["code"])])
def test_a_category_is_named_placed_or_masked(table, categorical):
    X = table[["x"]].assign(code=table["size"].cat.codes)
    with pytest.warns(hmpt.Warning, match="never seen"):
        Regressor(categorical=categorical, effort="low").fit(X, table.y).predict(X[:1].assign(code=9))
