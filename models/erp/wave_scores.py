"""Score how much an epoch looks like a target's ERP, in three windows of time."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from ...dsp.response import resampled
from ..checks import check_counts, check_epochs, two_classes
from ..protocols import Prior
from ..separation import separation
from ._discriminant import Discriminant, fit_discriminant, likely_waves
from ._scorer import MOST_CHANNELS_KEPT, USUAL_RATE, ErpScorer, on_our_channels


class WaveScores(ErpScorer):
    """Score how much of the positive class's wave each epoch has: early, in the middle and late.

    It fits one linear discriminant to whole epochs, and splits its score exactly by time. The
    wave is estimated by empirical Bayes, which removes much of the noise that few trials leave
    in an average. The background EEG has a block-Toeplitz covariance.

    Takes shape (epochs, channels, samples) and two classes. Gives shape (epochs, windows). A row
    sums to the discriminant's score, in standard deviations of the noise, and is positive for
    the `positive` class.

    As with scikit-learn's `TargetEncoder`, `fit_transform` scores each epoch with weights
    fitted on other epochs, so that the next step of a pipeline does not overfit.

    Args:
        rate: Sampling rate in Hz. Default: 32.
        start: Seconds from the stimulus to an epoch's first sample. Default: 0.
        edges: The seconds at which one window ends and the next begins.
        folds: Folds of `fit_transform`.
        prior: Other people's discriminant, as the setting PRIOR gives it. It has `weights` in
            the shape of an epoch, and the `separation` (d') that they reached.
        earlier: Another fit's `moments_`, whose epochs then count too.
        positive: The class whose wave it looks for. Default: the one that sorts last.

    Attributes:
        weights_: Shape (channels, samples).
        template_: The wave that they look for, one class less the other, in the same shape.
        times_: Each sample's seconds from the stimulus.
        windows_: Shape (windows, 2): the seconds at which each starts and stops.
        prior_share_: The prior's part in the score, from 0 to 1.
        moments_: The class means and the noise's spectra. None for over 64 channels.
    """

    unit = "SD"

    def __init__(
        self,
        rate: float | None = None,
        start: float | None = None,
        edges: tuple[float, ...] = (0.25, 0.5),
        folds: int = 5,
        prior: dict[str, Any] | None = None,
        earlier: dict[str, Any] | None = None,
        positive: Any = None,
    ) -> None:
        self.rate = rate
        self.start = start
        self.edges = edges
        self.folds = folds
        self.prior = prior
        self.earlier = earlier
        self.positive = positive

    def fit(self, X: np.ndarray, y: np.ndarray, groups: Any = None) -> Self:
        """Fit the discriminant to epochs of shape (epochs, channels, samples) and two classes."""
        self._fit(X, y, groups, cross_validate=self.prior is not None)
        return self

    def fit_transform(self, X: np.ndarray, y: np.ndarray, groups: Any = None) -> np.ndarray:
        """Fit, and return cross-validated scores. `groups` says whose each epoch is."""
        return self._fit(X, y, groups, cross_validate=True)

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return scores of shape (epochs, windows), in standard deviations of the noise."""
        if not hasattr(self, "weights_"):
            check_is_fitted(self)
        return self._scores(check_epochs(X, *self.weights_.shape), self.weights_, self.midpoint_)

    def take_prior(self, classes: np.ndarray) -> Self:
        """Score by `prior` alone, with no fit. It then needs a `midpoint` and a `template` too."""
        assert self.prior is not None
        own = Discriminant(*(self.prior[name] for name in Discriminant._fields))
        self.weights_, self.midpoint_, self.template_ = own
        self.moments_ = None
        self.classes_, self.prior_share_ = classes, 1.0
        self._find_windows(self.weights_.shape[1])
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name each window, as in "the wave at 250-500 ms"."""
        spans = np.round(self.windows_ * 1000, -1).astype(int)
        return np.array([f"the wave at {a}-{b} ms" for a, b in spans], dtype=object)

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, folds=2)
        edges = np.asarray(self.edges)
        if edges.ndim != 1 or edges.dtype.kind not in "if" or not (np.diff(edges) > 0).all():
            raise ValueError(f"edges must be rising seconds, as in [0.25, 0.5], not {self.edges}.")

    def _fit(self, X: np.ndarray, y: np.ndarray, groups: Any, cross_validate: bool) -> np.ndarray:
        self.check_settings()
        X, self.classes_ = check_epochs(X), two_classes(y, self.positive)
        positive = np.asarray(y) == self.classes_[1]
        self._find_windows(X.shape[2])
        scores = np.zeros((len(X), len(self.windows_)))
        for train, test in self._folds(positive, groups) if cross_validate else ():
            moments = self._moments(X[train], positive[train])
            fold = fit_discriminant(moments, *likely_waves(moments, self.times_))
            scores[test] = self._scores(X[test], fold.weights, fold.midpoint)
        moments = self._moments(X, positive)
        self.moments_ = moments.to_store() if X.shape[1] <= MOST_CHANNELS_KEPT else None
        likely, noise = likely_waves(moments, self.times_)
        self.weights_, self.midpoint_, self.template_ = fit_discriminant(moments, likely, noise)
        self.prior_share_ = 0.0
        if self.prior:
            added, factor = self._weigh_prior(X, positive, scores.sum(axis=1), noise)
            self.weights_ = added + factor * self.weights_
            scores = self._scores(X, added, self.midpoint_) + factor * scores
            height = max(separation(scores.sum(axis=1), positive), 0.1)
            self.template_ = height * noise.times(self.weights_)
        return scores

    def _moved(self, prior: Prior, rate: float, n_samples: int) -> Self:
        """A copy that decides on other channels, or at another rate."""
        waves = on_our_channels(np.array([self.weights_, self.midpoint_, self.template_]), prior)
        waves = resampled(waves, self.rate or USUAL_RATE, rate, n_samples)
        waves[0] *= self.weights_.shape[1] / n_samples  # the score is a sum over the samples
        moved = clone(self).set_params(rate=rate, prior=Discriminant(*waves)._asdict())
        return moved.take_prior(self.classes_)

    def _find_windows(self, n_samples: int) -> None:
        *times, stop = self.sample_times(n_samples + 1)
        self.times_ = np.array(times)
        inner = [edge for edge in self.edges if times[0] < edge <= times[-1]]
        self.windows_ = np.column_stack([[times[0], *inner], [*inner, stop]])
        inside = (self.times_ >= self.windows_[:, :1]) & (self.times_ < self.windows_[:, 1:])
        self.inside_ = inside.astype(float)

    def _scores(self, X: np.ndarray, weights: np.ndarray, midpoint: np.ndarray) -> np.ndarray:
        return ((X - midpoint) * weights).sum(axis=1) @ self.inside_.T
