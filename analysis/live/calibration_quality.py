"""How well a classifier does on its own calibration, without having seen the trials."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from ...dsp.response import Measured
from ...models.chain import Chain

FOLDS = 5
#: Each trial both trains and tests, which about doubles the variance of a cross-validated AUC.
VARIANCE_INFLATION = 2.0


@dataclass(frozen=True)
class CalibrationQuality:
    """A cross-validated AUC, and the AUC that shuffled labels stay under 95 times in 100."""

    auc: float
    chance: float

    @property
    def beats_chance(self) -> bool:
        return self.auc > self.chance


def cross_validate(
    chain: Chain,
    X: np.ndarray,
    y: np.ndarray,
    onsets: np.ndarray,
    span: float,
    independent: int | None = None,
    measured: Measured | None = None,
) -> CalibrationQuality | None:
    """Judge a chain by `over_time`. `X` has the trials, and `y` their labels or target values."""

    def held_out(train: np.ndarray, test: np.ndarray) -> np.ndarray:
        fold = chain.refitted(X[train], y[train], measured and measured.select(train))
        given = X[test], measured and measured.select(test)
        if chain.classifies:
            return fold.scores(*given)[:, np.argsort(fold.classes)]
        return np.outer(fold.values(*given).mean(axis=1), [-1, 1])

    if chain.classifies:
        return over_time(held_out, y, onsets, span, independent)
    # A regressor is judged on telling high values from low.
    independent = max(1, int(np.minimum(np.diff(np.sort(onsets)), span).sum() / span))
    is_high = y.mean(axis=1) > np.median(y.mean(axis=1))
    return over_time(held_out, is_high, onsets, span, independent)


def over_time(
    held_out: Callable[[np.ndarray, np.ndarray], np.ndarray],
    y: np.ndarray,
    onsets: np.ndarray,
    span: float,
    independent: int | None = None,
) -> CalibrationQuality | None:
    """Cross-validate over blocks of time, training on no trial that overlaps the test block.

    `held_out` gets the positions of the training and the test trials, and scores the latter for
    each class, in sorted order. `span` is a trial's length, in the unit of `onsets`. `independent`
    is how many trials the set is worth, where neighbours are alike. None means too few trials.
    """
    classes = np.unique(y)
    if len(classes) < 2:
        return None
    scores = np.empty((len(y), len(classes)))
    for test in np.array_split(np.argsort(onsets), min(FOLDS, len(y))):
        train = (onsets <= onsets[test].min() - span) | (onsets >= onsets[test].max() + span)
        if min((y[train] == label).sum() for label in classes) < 2:
            return None
        try:
            scores[test] = held_out(np.flatnonzero(train), test)
        except ValueError:  # the whole set may fit, while this part of it is too small
            return None
    return quality_of(y, classes, scores, independent)


def quality_of(
    y: np.ndarray,
    classes: np.ndarray,
    scores: np.ndarray,
    independent: int | None = None,
    refitted: bool = True,
) -> CalibrationQuality:
    """Judge held-out `scores` of shape (trials, classes). `refitted`: they are cross-validated."""
    auc = np.mean([roc_auc_score(y == label, scores[:, k]) for k, label in enumerate(classes)])
    rarest = min((y == label).sum() for label in classes)
    variance = (len(y) + 1) / (12 * rarest * (len(y) - rarest))
    variance *= max(1.0, len(y) / (independent or len(y)))
    variance /= len(classes) - 1  # the AUC is a mean over classes
    variance *= VARIANCE_INFLATION if refitted else 1.0
    return CalibrationQuality(float(auc), min(1.0, float(0.5 + norm.isf(0.05) * np.sqrt(variance))))
