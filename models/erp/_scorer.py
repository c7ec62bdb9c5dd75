"""What the estimators share that score an epoch by a linear discriminant of two classes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.model_selection import GroupKFold, StratifiedKFold
from sklearn.utils import Tags

from ...dsp.response import resampled
from ..protocols import Prior
from ..separation import shares
from ._discriminant import Moments, at_unit_noise, moments_of
from ._noise import Noise
from .band_scores import BandScores
from .ica import Ica, rotation_to_channels

USUAL_RATE = 32.0
#: What a prior is taken to reach on its own people, if its file does not say.
USUAL_AUC = 0.75
#: With more channels, the statistics to go on from would make a model file too large.
MOST_CHANNELS_KEPT = 64


class ErpScorer(TransformerMixin, BaseEstimator):
    """The base class. It cross-validates, starts from a prior, and learns on."""

    rate: float | None
    start: float | None
    folds: int
    prior: dict[str, Any] | None
    earlier: dict[str, Any] | None
    positive: Any = None  # as in a model that was saved without it
    moments_: dict[str, Any] | None

    def sample_times(self, n_samples: int) -> np.ndarray:
        """Return the seconds from the stimulus of each sample of an epoch."""
        return (self.start or 0.0) + np.arange(n_samples) / (self.rate or USUAL_RATE)

    def start_from(self, prior: Prior) -> bool:
        """Mix a prior's discriminant into each later fit. See `StartsFromPrior`."""
        theirs = _scorer_of(prior)
        weights = theirs.weights_ if isinstance(theirs, ErpScorer) else theirs.weights_.sum(axis=0)
        auc = np.clip(prior.auc or USUAL_AUC, 0.5, 0.99)
        self.prior = {
            "weights": on_our_channels(weights, prior),
            "separation": float(np.sqrt(2) * ndtri(auc)),
            "rate": theirs.rate,
            "positive": theirs.classes_[1],
        }
        return isinstance(theirs, ErpScorer)

    def without_calibration(self, prior: Prior, shape: tuple[int, ...]) -> list[Any]:
        """Return the prior's own steps, for epochs of this shape. See `StartsFromPrior`."""
        theirs = _scorer_of(prior)
        moved = theirs._moved(prior, self.rate or USUAL_RATE, shape[1])
        moved.prior, moved.earlier = self.prior, None
        moved.moments_, moved.prior_share_ = None, 1.0
        return [moved, *prior.steps[prior.steps.index(theirs) + 1 :]]

    def keep_trials(self) -> int | None:
        """Let this fit's epochs count in each later fit. See `LearnsOn`."""
        if self.moments_ is None and self.prior_share_ < 1:
            return None
        self.earlier = self.moments_
        return int(self.moments_["counts"].sum()) if self.moments_ else 0

    def _moments(self, X: np.ndarray, positive: np.ndarray) -> Moments:
        return moments_of(X, positive, Moments.stored_in(self.earlier))

    def _folds(self, positive: np.ndarray, groups: Any) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Whole people where there are several, as the model is then meant for a new one."""
        if groups is not None and (count := len(np.unique(groups))) > 1:
            folds = list(GroupKFold(min(self.folds, count)).split(positive, groups=groups))
            if all(0 < positive[train].sum() < len(train) for train, _ in folds):
                return iter(folds)
        count = min(self.folds, positive.sum(), (~positive).sum())
        return StratifiedKFold(count).split(positive, positive)

    def _weigh_prior(
        self, X: np.ndarray, positive: np.ndarray, scores: np.ndarray, noise: Noise
    ) -> tuple[np.ndarray, float]:
        """Return what the prior adds to `weights_`, and the factor by which these then count.

        `scores` are those of the person's own discriminant, cross-validated.
        """
        assert self.prior is not None
        rate = self.rate or USUAL_RATE
        weights = resampled(self.prior["weights"], self.prior.get("rate") or rate, rate, X.shape[2])
        if self.prior.get("positive") == self.classes_[0]:
            weights = -weights
        weights = at_unit_noise(weights, noise)
        overlap = float(np.sum(noise.times(weights) * self.weights_))
        theirs = np.tensordot(X, weights)
        a, b = shares(theirs, scores, positive, overlap, self.prior["separation"])
        self.prior_share_ = float(a / (a + b))
        a, b = np.array([a, b]) / np.sqrt(a**2 + b**2 + 2 * a * b * overlap)
        return a * weights, b

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.target_tags.required = True
        return tags


def on_our_channels(waves: np.ndarray, prior: Prior) -> np.ndarray:
    """Bring a prior's (..., components, samples) onto our channels. Unknown ones get zeros."""
    for step in prior.steps:
        if isinstance(step, Ica) and not step.align:
            waves = rotation_to_channels(step.mixing_) @ waves
    return waves[..., prior.rows, :] * (prior.rows >= 0)[:, None]


def _scorer_of(prior: Prior) -> Any:
    for step in prior.steps:
        if isinstance(step, ErpScorer | BandScores):
            return step
    raise ValueError("it holds no ERP template. Make one with `fuzzyflux train`")
