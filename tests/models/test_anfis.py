import re

import numpy as np
import pytest
from sklearn.datasets import make_classification, make_moons
from sklearn.linear_model import LinearRegression
from sklearn.metrics import log_loss, root_mean_squared_error

from benchmarks.fuzzy_models import check_ndei, mackey_glass
from fuzzyflux.models import AnfisClassifier, AnfisRegressor, AnfisSearch
from fuzzyflux.models.anfis._hybrid import AdaptiveStep
from fuzzyflux.models.anfis._memberships import SHAPES

RNG = np.random.default_rng(0)
X = RNG.uniform(-2, 2, (400, 2))
Y = np.sin(2 * X[:, 0]) + 0.3 * X[:, 1]


def test_jangs_benchmark(data):
    model = AnfisRegressor(n_sets=2, shape="bell", epochs=500).fit(*mackey_glass("train"))
    assert check_ndei(model) <= 0.0072


@pytest.mark.parametrize("consequent", ["constant", "linear"])
@pytest.mark.parametrize("shape", SHAPES)
def test_moving_the_sets_lowers_the_error(shape, consequent):
    model = AnfisRegressor((4, 2), shape, 80, consequent=consequent).fit(X[:300], Y[:300])
    assert len(model.rules()) == 8
    assert len(model.errors_) == len(model.steps_) == 80
    assert model.errors_.min() < 0.9 * model.errors_[0]
    error = root_mean_squared_error(Y[:300], model.predict(X[:300]))
    assert error == pytest.approx(model.errors_.min(), rel=1e-6)
    assert model.score(X[300:], Y[300:]) > 0.9


@pytest.mark.parametrize(
    ("errors", "factor"),
    [([5, 4, 3, 2, 1], 1.1), ([5, 4, 3, 2], 1), ([1, 2, 1, 2, 1], 0.9), ([1, 2, 3, 4, 5], 1)],
)
def test_the_step_follows_jangs_two_rules(errors, factor):
    step = AdaptiveStep(1.0)
    for count in range(1, len(errors) + 1):
        step.follow(errors[:count])
    assert step.size == pytest.approx(factor)


def test_early_stopping_keeps_the_best_held_out_epoch():
    noisy = Y + np.random.default_rng(1).normal(0, 0.5, len(Y))
    model = AnfisRegressor(4, epochs=2000, validation_fraction=0.25, patience=5).fit(X, noisy)
    assert len(model.errors_) == model.best_epoch_ + 6 < 2000
    error = root_mean_squared_error(noisy[300:], model.predict(X[300:]))
    assert error == pytest.approx(model.validation_errors_.min())


def test_a_large_ridge_gives_a_linear_model_and_the_automatic_one_resists_noise():
    linear = LinearRegression().fit(X, Y).predict(X)
    np.testing.assert_allclose(AnfisRegressor(alpha=1e8).fit(X, Y).predict(X), linear, atol=1e-3)
    rng = np.random.default_rng(0)
    wide = rng.normal(size=(240, 5))
    y = wide[:, 0] + rng.normal(0, 0.3, 240)
    assert AnfisRegressor().fit(wide[:40], y[:40]).score(wide[40:], y[40:]) > 0.8
    assert AnfisRegressor(alpha=0).fit(wide[:40], y[:40]).score(wide[40:], y[40:]) < 0.8


def test_the_printed_formulas_are_the_model():
    rows = X * [1000, 0.001] + [5000, 0]
    model = AnfisRegressor(alpha=0.01).fit(rows, Y)
    formulas = [sentence.split(" = ")[1].replace(" ", "") for sentence in model.rules()]
    numbers = [re.findall(r"[-+]?[\d.]+(?:e[-+]\d+)?", re.sub(r"\[x\d\]", "", f)) for f in formulas]
    by_rule = np.column_stack([np.ones(len(rows)), rows]) @ np.array(numbers, float).T
    rebuilt = (model.firing_strengths(rows) * by_rule).sum(axis=1)
    np.testing.assert_allclose(rebuilt, model.predict(rows), atol=0.15)


def test_the_classifier_bends_its_boundary_and_gives_probabilities():
    rows, labels = make_moons(900, noise=0.2, random_state=0)
    model = AnfisClassifier(3, alpha=0.1).fit(rows[:500], labels[:500])
    assert model.score(rows[500:], labels[500:]) > 0.94
    assert log_loss(labels[500:], model.predict_proba(rows[500:])) < 0.15


def test_many_inputs_are_clustered_and_a_huge_grid_is_refused():
    rows, labels = make_classification(
        600, 30, n_informative=6, n_classes=3, class_sep=2.5, random_state=0
    )
    model = AnfisClassifier(epochs=10).fit(rows[:400], labels[:400])
    assert len(model.rules()) == 8
    assert model.score(rows[400:], labels[400:]) > 0.85
    for settings in ({"partition": "grid"}, {"n_sets": 3}):
        with pytest.raises(ValueError, match="partition='cluster'"):
            AnfisClassifier(**settings).fit(rows, labels)


@pytest.mark.parametrize(
    "setting", [{"shape": "round"}, {"n_sets": (2, 2, 2)}, {"epochs": 0}, {"alpha": -1}]
)
def test_a_wrong_setting_is_named(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} must be"):
        AnfisRegressor(**setting).fit(X, Y)


def test_the_search_gives_sets_to_the_input_that_needs_them_and_prints_its_tables(capsys):
    y = np.sin(4 * X[:, 0]) + 3
    search = AnfisSearch(n_sets=(1, 6), epochs=(2, 5), folds=3, verbose=True).fit(X[:150], y[:150])
    assert search.best_params_["n_sets"][0] == 6
    assert search.score(X[150:], y[150:]) > 0.9
    printed = capsys.readouterr().out
    for words in [*SHAPES, "Sets on x2", "Order", "Step size", "Epochs", "the mean"]:
        assert words in printed
    assert printed.count("* ") == 6


def test_the_search_finds_no_skill_in_noise_even_where_rows_repeat_within_groups():
    rng = np.random.default_rng(0)
    people = np.tile(np.arange(12), 6)
    rows, y = rng.normal(size=(12, 3))[people], rng.normal(size=12)[people]
    search = AnfisSearch(["gaussian"], epochs=[5], step_sizes=[0.01])

    def error_ratio():
        return search.results_[-1]["rmse"] / search.baseline_["rmse"]

    search.fit(rows, y)
    assert error_ratio() < 0.1
    search.fit(rows, y, groups=people)
    assert error_ratio() > 0.8
