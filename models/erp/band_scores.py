"""Score event-related potentials, band by band."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.model_selection import StratifiedKFold
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ...dsp.wavelets import band_projectors, checked_wavelet
from ..checks import check_counts, check_epochs, two_classes
from ._discriminant import at_unit_noise
from ._noise import Noise, cross_spectra_of, shrinkage_of


class BandScores(TransformerMixin, BaseEstimator):
    """Score how much each epoch looks like a target's ERP, in each octave band.

    It fits one linear discriminant to whole epochs, with Ledoit-Wolf (2004) shrinkage of a
    block-Toeplitz covariance, and splits its score exactly among the wavelet bands.

    Takes shape (epochs, channels, samples) and two classes. Gives shape (epochs, levels + 1),
    lowest band first. A row sums to the discriminant's score, in standard deviations of
    the noise, and is positive for the class that sorts last.

    As with scikit-learn's `TargetEncoder`, `fit_transform` scores each epoch with weights
    fitted on other epochs, so that the next step of a pipeline does not overfit.

    Args:
        rate: Sampling rate in Hz. It only names the bands.
        levels: Wavelet levels.
        wavelet: An orthogonal wavelet of PyWavelets.
        folds: Folds of `fit_transform`.
    """

    unit = "SD"

    def __init__(
        self, rate: float | None = None, levels: int = 3, wavelet: str = "db4", folds: int = 5
    ) -> None:
        self.rate = rate
        self.levels = levels
        self.wavelet = wavelet
        self.folds = folds

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Fit the discriminant to epochs of shape (epochs, channels, samples) and two classes."""
        self.check_settings()
        X = check_epochs(X)
        self.classes_ = two_classes(y)
        self.weights_, self.offsets_ = self._band_weights(X, np.asarray(y) == self.classes_[1])
        return self

    def fit_transform(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Fit, and return cross-validated scores of shape (epochs, levels + 1)."""
        X = check_epochs(X)
        self.fit(X, y)
        positive = np.asarray(y) == self.classes_[1]
        scores = np.empty((len(X), self.levels + 1))
        folds = StratifiedKFold(min(self.folds, positive.sum(), (~positive).sum()))
        for train, test in folds.split(X, positive):
            weights, offsets = self._band_weights(X[train], positive[train])
            scores[test] = np.tensordot(X[test], weights, ((1, 2), (1, 2))) - offsets
        return scores

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return scores of shape (epochs, levels + 1), in standard deviations of the noise."""
        if not hasattr(self, "weights_"):
            check_is_fitted(self)
        X = check_epochs(X, *self.weights_.shape[1:])
        return X.reshape(len(X), -1) @ self.weights_.reshape(self.levels + 1, -1).T - self.offsets_

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name each band, as in "2-4 Hz match"."""
        if self.rate is None:
            return np.array([f"band {k + 1} match" for k in range(self.levels + 1)], dtype=object)
        tops = [self.rate / 2**k for k in range(self.levels + 1, 0, -1)]
        bands = zip([0, *tops], tops, strict=False)
        return np.array([f"{low:.2g}-{top:.2g} Hz match" for low, top in bands], dtype=object)

    def check_settings(self) -> None:
        """Raise an error for a parameter that is not valid. This needs no data."""
        check_counts(self, levels=0, folds=2)
        checked_wavelet(self.wavelet)

    def _band_weights(self, X: np.ndarray, positive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means = np.stack([X[~positive].mean(axis=0), X[positive].mean(axis=0)])
        residuals = X - means[positive.astype(int)]
        shrinkage = shrinkage_of(residuals.reshape(len(X), -1))
        noise = Noise(cross_spectra_of(residuals), shrinkage, towards=(0.0, 1.0))
        weights, midpoint = at_unit_noise(noise.divide(means[1] - means[0]), noise), means.mean(0)
        by_band = weights @ band_projectors(X.shape[2], self.levels, self.wavelet)
        return by_band, np.tensordot(by_band, midpoint)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.target_tags.required = True
        return tags
