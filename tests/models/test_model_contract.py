"""What every fuzzy model promises."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_classifier
from sklearn.utils.estimator_checks import check_estimator

from fuzzyflux import models
from fuzzyflux.core.errors import InputError
from fuzzyflux.models.anfis._memberships import SHAPES
from fuzzyflux.runtime.plan.estimators import build_estimators
from fuzzyflux.storage.models.model_file import Fitted, TrainedModel, load_model, save_model

from ..support import ROOT

PREDICTORS = [
    models.AnfisRegressor(epochs=10),
    models.AnfisClassifier(epochs=10),
    models.AnfisSearch(["bell"], n_sets=[2], step_sizes=[0.01], epochs=[2], folds=2),
    models.FuzzyNeuralClassifier(epochs=200),
    models.FuzzyNeuralClassifier(epochs=200, loss="squared"),
    models.FuzzyRuleClassifier(2, 20, 40, 30),
    models.ThresholdRuleClassifier(3, 2),
]
SELECTORS = [models.InformationGainSelector(k=2), models.RegionSelector()]
EVERY_SHAPE = [
    kind(shape=shape, epochs=10, step_size=0.3, partition=partition)
    for kind in (models.AnfisRegressor, models.AnfisClassifier)
    for shape in SHAPES
    for partition in ("grid", "cluster")
]
RNG = np.random.default_rng(0)
ROWS = RNG.normal(size=(90, 3))
CLASSES = np.digitize(ROWS[:, 0], [-0.5, 0.5])


def name(estimator):
    return type(estimator).__name__


def outputs(estimator, X):
    return estimator.predict_proba(X) if is_classifier(estimator) else estimator.predict(X)


def with_outliers(X):
    X = X.copy()
    X[3, 0], X[7, 1] = 1e12, -1e150
    return X


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", PREDICTORS + SELECTORS, ids=name)
def test_scikit_learns_checks_pass(estimator):
    results = check_estimator(estimator, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 35


@pytest.mark.parametrize("estimator", PREDICTORS + EVERY_SHAPE, ids=name)
def test_awkward_inputs_give_finite_output(estimator):
    awkward = {
        "a constant": np.column_stack([ROWS, np.full(90, 4200.0)]),
        "all constant": np.zeros((90, 3)),
        "collinear": np.column_stack([ROWS, 2 * ROWS[:, 0]]),
        "unscaled": ROWS * [1e-12, 1e12, 1] + [0, 0, 1e9],
        "outliers": with_outliers(ROWS),
        "few rows": ROWS[:6],
    }
    for case, X in awkward.items():
        fitted = clone(estimator).fit(X, CLASSES[: len(X)])
        far = np.vstack([X, np.full_like(X[:1], 1e300), np.full_like(X[:1], -1e300)])
        assert np.isfinite(outputs(fitted, far)).all(), case
        if case in ("a constant", "collinear", "unscaled", "outliers"):
            assert fitted.score(X, CLASSES) > 0.7, case


@pytest.mark.parametrize("estimator", PREDICTORS, ids=name)
def test_nan_is_named(estimator):
    spoiled = np.where(ROWS > 2, np.nan, ROWS)
    with pytest.raises(ValueError, match="NaN"):
        clone(estimator).fit(spoiled, CLASSES)
    with pytest.raises(ValueError, match="NaN"):
        clone(estimator).fit(ROWS, CLASSES).predict(spoiled)


@pytest.mark.parametrize("estimator", PREDICTORS + SELECTORS, ids=name)
def test_fits_repeat_and_save_without_pickle(estimator, tmp_path):
    X = pd.DataFrame(np.hstack([ROWS, RNG.normal(size=(90, 5))])).add_prefix("f")
    first, second = (clone(estimator).fit(X, CLASSES) for _ in range(2))
    save_model(TrainedModel([], 1, False, {"node": Fitted([first], [], {})}), tmp_path / "m")
    (loaded,) = load_model(tmp_path / "m").nodes["node"].estimators
    result = outputs if hasattr(first, "predict") else lambda model, X: model.transform(X)
    np.testing.assert_array_equal(result(loaded, X), result(second, X))


@pytest.mark.parametrize("estimator", PREDICTORS, ids=name)
def test_rules_have_names_and_units(estimator):
    X = pd.DataFrame(ROWS * 10 + 70, columns=["pulse", "breathing", "LF"])
    fitted = clone(estimator).fit(X, CLASSES)
    sentences = fitted.rules(units=["bpm", "per min", "n.u."])
    assert all(s.startswith("IF ") and " THEN " in s for s in sentences)
    assert any("pulse is high (" in s and " bpm)" in s for s in sentences)
    assert "heart is" in " ".join(fitted.rules(["heart", "b", "c"]))
    with pytest.raises(ValueError, match="3 inputs"):
        fitted.rules(["heart"])


@pytest.mark.parametrize(
    ("kind", "params", "named"),
    [
        ("AnfisRegressor", {"consequent": "constant", "prior_slope": 0}, "prior_slope"),
        ("AnfisRegressor", {"prior_slope": "one"}, "prior_slope"),
        ("AnfisClassifier", {"n_sets": [2, 0, 2]}, "n_sets"),
        ("AnfisClassifier", {"class_weight": "balance"}, "class_weight"),
        ("AnfisSearch", {"shapes": ["gauss"]}, "shape"),
        ("AnfisSearch", {"epochs": 10}, "epochs"),
        ("FuzzyNeuralClassifier", {"class_weight": "balance"}, "class_weight"),
        ("FuzzyNeuralClassifier", {"fuzziness": "two"}, "fuzziness"),
        ("InformationGainSelector", {"k": 0}, "k must"),
        ("RegionSelector", {"n_regions": 0}, "n_regions"),
        ("ComponentSelector", {"width": 0}, "width"),
        ("ThresholdRuleClassifier", {"n_conditions": 0}, "n_conditions"),
        ("Ica", {"max_iter": 0}, "max_iter"),
    ],
)
def test_a_wrong_parameter_is_named_before_the_calibration(kind, params, named):
    with pytest.raises(InputError, match=named):
        build_estimators([{f"fuzzyflux.models.{kind}": params}])
    with pytest.raises(ValueError, match=named):
        getattr(models, kind)(**params).fit(ROWS[:, None] if kind == "Ica" else ROWS, CLASSES)


def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "models.md").read_text(), re.S)
    exec("\n".join(blocks), {})
    assert capsys.readouterr().out.count(" THEN ") == 12
