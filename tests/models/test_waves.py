import numpy as np
import pytest
from scipy.linalg import sqrtm
from sklearn.metrics import roc_auc_score

from fuzzyflux.analysis.live.calibration_progress import expected_gain
from fuzzyflux.models import BandScores, Ica, WaveScores
from fuzzyflux.models.erp._noise import Noise, cross_spectra_of

from .test_erp_models import oddball

FRESH, TRUTH = oddball(99, 0.4, n=3000, channels=8)


def auc(scorer):
    return roc_auc_score(TRUTH, scorer.transform(FRESH).sum(axis=1))


def fits(n, seeds=4, **params):
    return [WaveScores(**params).fit(*oddball(k, 0.4, n, channels=8)) for k in range(seeds)]


def test_few_trials_go_further_than_with_plain_means():
    plain = [auc(BandScores().fit(*oddball(k, 0.4, 60, channels=8))) for k in range(4)]
    assert np.mean([auc(own) for own in fits(60)]) > np.mean(plain) + 0.03


def test_the_window_that_holds_the_wave_holds_the_score():
    scorer = WaveScores(rate=32, start=0).fit(*oddball(0, 1.0))
    assert scorer.get_feature_names_out()[1] == "the wave at 250-500 ms"
    scores = scorer.transform(oddball(1, 1.0)[0])
    gaps = scores[::5].mean(axis=0) - scores[1::5].mean(axis=0)
    assert gaps[1] > 0.9 * gaps.sum()
    assert scorer.times_[scorer.template_.mean(axis=0).argmax()] == pytest.approx(11 / 32, abs=0.04)


def test_cross_validated_scores_of_noise_are_at_chance():
    X, y = oddball(0, 0.0, n=300)
    assert roc_auc_score(y, WaveScores().fit(X, y).transform(X).sum(axis=1)) > 0.7
    assert roc_auc_score(y, WaveScores().fit_transform(X, y).sum(axis=1)) < 0.6


def test_dividing_by_the_noise_undoes_multiplying():
    rng = np.random.default_rng(0)
    residuals = rng.normal(size=(3, 3)) @ rng.normal(size=(40, 3, 9)).cumsum(axis=2)
    noise, wave = Noise(cross_spectra_of(residuals), 0.1), rng.normal(size=(3, 9))
    np.testing.assert_allclose(noise.divide(noise.times(wave)), wave, atol=1e-5)


@pytest.mark.parametrize("shape", [(10, 1, 1), (10, 70, 3), (10, 3, 40)])
def test_odd_shapes_and_flat_channels_give_finite_scores(shape):
    X, y = np.random.default_rng(0).normal(size=shape), np.arange(10) < 2
    X[:, 1:2], X[5] = 0, 0
    for epochs in (X, 0 * X):
        assert np.isfinite(WaveScores().fit_transform(epochs, y)).all()


def test_a_prior_helps_then_gives_way_and_a_useless_one_costs_little():
    weights = fits(150, seeds=5)[4].weights_
    good = {"weights": weights, "separation": 2.0}
    alone = np.mean([auc(own) for own in fits(40)])
    assert np.mean([auc(own) for own in fits(40, prior=good)]) > alone + 0.02
    assert fits(1500, 1, prior=good)[0].prior_share_ < fits(40, 1, prior=good)[0].prior_share_ / 2
    for useless in (-weights, weights[:, ::-1]):
        misled = fits(40, prior={"weights": useless, "separation": 2.0})
        assert np.mean([auc(own) for own in misled]) > alone - 0.01


def test_an_earlier_fit_counts_as_its_epochs_would():
    X, y = oddball(0, 0.4, n=400, channels=8)
    earlier = WaveScores().fit(X[:350], y[:350]).moments_
    continued, whole = WaveScores(earlier=earlier).fit(X[350:], y[350:]), WaveScores().fit(X, y)
    assert np.corrcoef(continued.weights_.ravel(), whole.weights_.ravel())[0, 1] > 0.99


def test_aligned_components_are_the_symmetrically_whitened_channels():
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(3, 3))
    X = mixing @ rng.uniform(-1, 1, size=(80, 3, 100))
    ica = Ica(gain_control=False, align=True).fit(X)
    whitened = np.linalg.inv(sqrtm(mixing @ mixing.T)) @ X
    assert np.corrcoef(ica.transform(X).ravel(), whitened.ravel())[0, 1] > 0.999
    np.testing.assert_allclose(ica.output_maps_ @ ica.transform(X), X, atol=1e-9)
    assert ica.get_feature_names_out(["Fz", "Cz", "Pz"]).tolist() == ["Fz", "Cz", "Pz"]


def test_each_person_is_whitened_alone():
    X = np.random.default_rng(0).laplace(size=(40, 3, 50))
    X[20:] *= 30
    ica = Ica(gain_control=False, align=True)
    out = ica.fit_transform(X, groups=np.arange(40) // 20)
    assert out[20:].std() == pytest.approx(out[:20].std(), rel=0.1)
    assert not ica.is_personal_


def test_more_trials_are_expected_to_add_less_and_less():
    gains = [expected_gain(0.8, np.array([4 * n, n]), 208, 100) for n in (12, 50, 200)]
    assert gains[0] > 0.03 > gains[1] > 0.005 > gains[2] > 0
