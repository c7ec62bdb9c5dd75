import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import mutual_info_score

from fuzzyflux.models import FuzzyNeuralClassifier, InformationGainSelector
from fuzzyflux.models.anfis._network import fuzzy_c_means


@pytest.mark.parametrize("loss", ["log", "squared"])
@pytest.mark.parametrize("n_inputs", [100, 900])
def test_it_stays_stable_with_many_inputs(n_inputs, loss):
    X, y = make_blobs(360, n_inputs, centers=6, cluster_std=12, random_state=0)
    model = FuzzyNeuralClassifier(6, 300, loss=loss).fit(X[:240], y[:240])
    strengths = model.firing_strengths(X)
    assert model.score(X[240:], y[240:]) > 0.9
    np.testing.assert_allclose(strengths.sum(axis=1), 1)
    assert len(np.unique(strengths.argmax(axis=1))) >= 5


def test_the_rate_adapts_and_momentum_helps():
    X, y = make_moons(300, noise=0.15, random_state=0)
    wild = FuzzyNeuralClassifier(learning_rate=1e4, epochs=300).fit(X, y)
    assert set(np.round(wild.rates_[1:] / wild.rates_[:-1], 2)) == {0.5, 1.05}
    assert (np.diff(wild.errors_) <= 0).all()
    assert wild.score(X, y) > 0.95
    fast, slow = (FuzzyNeuralClassifier(epochs=60, momentum=m).fit(X, y) for m in (0.9, 0))
    assert fast.errors_[-1] < slow.errors_[-1]


def test_c_means_finds_the_centres():
    truth = np.array([[-5.0, 0], [0, 5], [5, 0]])
    X, _ = make_blobs(600, centers=truth, random_state=0)
    centres = fuzzy_c_means(X, 3, 2.0, np.random.RandomState(0))
    np.testing.assert_allclose(centres[centres[:, 0].argsort()], truth, atol=0.25)


def test_information_gain_is_in_bits_and_sees_more_than_a_trend():
    rng = np.random.default_rng(0)
    X = rng.random((400, 30))
    y = np.abs(X[:, 7] - 0.5) > 0.25
    X[:, 3], X[:, 9] = y, 5.0
    selector = InformationGainSelector(k=2, n_bins=4).fit(X, y)
    bins = np.argsort(np.argsort(X[:, 7])) // 100
    assert selector.get_support(indices=True).tolist() == [3, 7]
    assert selector.scores_[7] == pytest.approx(mutual_info_score(y, bins) / np.log(2))
    assert selector.scores_[[3, 9]] == pytest.approx([1, 0], abs=0.02)
