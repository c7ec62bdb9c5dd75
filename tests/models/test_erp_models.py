import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier

from fuzzyflux.analysis.live.calibration_quality import cross_validate
from fuzzyflux.core.errors import InputError
from fuzzyflux.models import AnfisClassifier, BandScores, FuzzyRuleClassifier, Ica
from fuzzyflux.models.chain import Chain
from fuzzyflux.models.erp._noise import Noise, cross_spectra_of, shrinkage_of


def oddball(seed, size, n=150, channels=4):
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 5 == 0
    wave = size * np.exp(-0.5 * ((np.arange(26) - 11) / 2.5) ** 2)
    return rng.normal(size=(n, channels, 26)) + y[:, None, None] * wave, y


def test_ica_separates_sources_despite_flat_and_repeated_channels_and_a_spike():
    rng = np.random.default_rng(0)
    sources = rng.laplace(size=(60, 3, 100))
    mixed = rng.normal(size=(3, 3)) @ sources
    X = np.concatenate([mixed, mixed[:, :1], 0 * mixed[:, :1]], axis=1)
    X[0, 1, 5] = 7e5
    found = Ica(gain_control=False).fit(X).transform(X)[1:]
    assert found.shape[1] == 3
    matches = np.corrcoef(np.hstack(sources[1:]), np.hstack(found))[:3, 3:]
    assert np.abs(matches).max(axis=1).min() > 0.99


def test_phams_solver_separates_gaussian_sources_whose_power_varies():
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(150, 5, 60)) * rng.lognormal(0, 0.5, (150, 5, 1))
    X = rng.normal(size=(6, 5)) @ sources
    found = Ica(gain_control=False, solver="pham").fit_transform(X)
    assert found.shape[1] == 5
    assert (
        np.abs(np.corrcoef(np.hstack(sources), np.hstack(found))[:5, 5:]).max(axis=1).min() > 0.99
    )
    assert np.isfinite(Ica(solver="pham").fit_transform(X[:1, :, :3])).all()


def test_gain_control_mutes_only_loud_epochs():
    X = np.random.default_rng(0).laplace(size=(40, 3, 100))
    ica = Ica().fit(X)
    np.testing.assert_allclose(np.sqrt(np.mean(ica.transform(100 * X) ** 2, axis=2)), 1)
    np.testing.assert_allclose(ica.transform(X / 100), ica.unmixing_ @ X / 100)


def test_channels_that_go_noisy_after_the_fit_do_not_mute_the_rest():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(12, 12)) @ rng.laplace(size=(40, 12, 100))
    ica, noisy = Ica().fit(X), X.copy()
    noisy[:, [2, 7]] += rng.normal(0, 1000, (40, 2, 100))
    assert np.corrcoef(ica.transform(noisy).ravel(), ica.transform(X).ravel())[0, 1] > 0.85


def test_an_epoch_is_unmixed_alike_alone_and_among_others_with_other_loose_channels():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(12, 12)) @ rng.laplace(size=(120, 12, 100))
    ica = Ica(align=True).fit(X)
    X += rng.normal(0, 1000, X.shape) * (rng.random((120, 12, 1)) < 0.15)
    np.testing.assert_array_equal(ica.transform(X), [ica.transform(own[None])[0] for own in X])


def test_ica_names_a_dead_headset():
    with pytest.raises(InputError, match="flat"):
        Ica().fit(np.zeros((10, 3, 50)))


def test_covariance_is_the_tapered_average_over_lags():
    noise = np.random.default_rng(0).normal(size=(4000, 2, 7)).cumsum(axis=2)
    noise[:, 1, 1:] += noise[:, 0, :-1]
    times = Noise(cross_spectra_of(noise), 0).times
    covariance = np.array([times(unit) for unit in np.eye(14).reshape(14, 2, 7)]).reshape(
        2, 7, 2, 7
    )
    lagged = np.mean(np.sum(noise[:, 1, 2:] * noise[:, 0, :-2], axis=1)) / 7
    assert covariance[1, 5, 0, 3] == pytest.approx(lagged, rel=0.01)
    assert covariance[1, 2, 0, 0] == pytest.approx(covariance[1, 5, 0, 3])


@pytest.mark.parametrize("shape", [(20, 300), (300, 20)])
def test_the_shrinkage_is_that_of_scikit_learn(shape):
    rows = np.random.default_rng(0).normal(size=shape).cumsum(axis=1)
    assert shrinkage_of(rows) == pytest.approx(ledoit_wolf_shrinkage(rows, assume_centered=True))


def test_band_scores_sum_to_one_discriminant():
    (X, y), (fresh, truth) = oddball(0, 1), oddball(1, 1)
    parts = BandScores(rate=32).fit(X, y)
    whole = BandScores(levels=0).fit(X, y).transform(fresh)[:, 0]
    np.testing.assert_allclose(parts.transform(fresh).sum(axis=1), whole, atol=1e-10)
    assert roc_auc_score(truth, whole) > 0.95
    assert list(parts.get_feature_names_out()[[0, -1]]) == ["0-2 Hz match", "8-16 Hz match"]


def test_band_scores_of_the_training_set_are_cross_fitted():
    X, y = oddball(0, 0)
    assert roc_auc_score(y, BandScores().fit(X, y).transform(X).sum(axis=1)) > 0.9
    assert roc_auc_score(y, BandScores().fit_transform(X, y).sum(axis=1)) < 0.65


def test_prior_slope_holds_an_input_against_a_few_contrary_rows():
    X, y = np.array([[-1.0], [-0.5], [0.5], [1.0]]), [1, 1, 0, 0]
    assert list(AnfisClassifier(alpha=30).fit(X, y).predict(X)) == y
    assert list(AnfisClassifier(alpha=30, prior_slope=1).fit(X, y).predict(X)) == y[::-1]


def quality(X, y):
    chain = Chain([BandScores(), LogisticRegression()])
    return cross_validate(chain, X, y, np.arange(len(y)), span=2)


def test_quality_tells_a_response_from_none():
    assert quality(*oddball(0, 0.6)).beats_chance
    assert sum(quality(*oddball(seed, 0, n=80, channels=2)).beats_chance for seed in range(40)) <= 3


def test_quality_is_not_claimed_from_too_few_trials():
    assert quality(*oddball(0, 5, n=8)) is None


def test_a_fold_too_small_to_predict_from_gives_no_quality():
    X, y = np.random.default_rng(0).normal(size=(20, 2)), np.arange(20) % 2
    chain = Chain([KNeighborsClassifier(18)])
    chain.fit(X, y, ["a", "b"])
    assert cross_validate(chain, X, y, np.arange(20), 1) is None


def test_each_fold_names_the_features_that_it_selects():
    y = np.arange(40) % 2
    X = np.column_stack([y + np.linspace(0, 0.1, 40), np.arange(40) == 0])
    chain = Chain([VarianceThreshold(), FuzzyRuleClassifier(1, 8, 8, 2)])
    chain.fit(X, y, ["steady", "once"])
    assert cross_validate(chain, X, y, np.arange(40), 1).auc > 0.9
