"""How well a calibration tells the classes apart so far, and whether more trials would help."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...dsp.clock import to_nanoseconds
from .calibration_quality import CalibrationQuality

#: The least trials, and the least time, from one look to the next.
EVERY_TRIALS, EVERY_TIME = 25, to_nanoseconds(10)
#: The trials of the rarest class before the first look, and before the calibration may end.
FEWEST_TO_LOOK, FEWEST_TO_END = 5, 15
#: It may end once this many more trials would add less than this to the AUC.
MORE_TRIALS, LITTLE = 100, 0.01


class Look(NamedTuple):
    """The cross-validated AUC after some trials. `gain` is what 100 more are expected to add."""

    trials: int
    auc: float
    chance: float
    gain: float
    is_enough: bool


def expected_gain(auc: float, counts: np.ndarray, n_features: int, more: int) -> float:
    """What `more` trials would add to a linear discriminant's AUC.

    Its d' follows d'² = D⁴ / (D² + p (1/n₁ + 1/n₀)), where D is the best d' (Raudys 1967). p is
    the number of features, of which the template's prior leaves about a third.
    """
    seen = 2 * ndtri(np.clip(auc, 0.501, 0.9999)) ** 2
    error = min(n_features / 3, 120) * np.sum(1 / counts)
    best = (seen + np.sqrt(seen**2 + 4 * seen * error)) / 2
    later = best**2 / (best + error * counts.sum() / (counts.sum() + more))
    return float(ndtr(np.sqrt(later / 2)) - ndtr(np.sqrt(seen / 2)))


class CalibrationProgress:
    """Counts a calibration's trials, and says when to look at them and what a look means."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._next = EVERY_TRIALS, np.iinfo(np.int64).min

    def add(self, onset: int, label: str) -> bool:
        """Count a trial, and return whether it is time for a look."""
        self._counts[label] += 1
        total = self._counts.total()
        if total < self._next[0] or onset < self._next[1]:
            return False
        if len(self._counts) < 2 or min(self._counts.values()) < FEWEST_TO_LOOK:
            return False
        self._next = total + max(EVERY_TRIALS, total // 10), onset + EVERY_TIME
        return True

    def look(self, quality: CalibrationQuality, n_features: int) -> Look:
        """Judge the trials so far, given how a decoder of so many features does on them."""
        counts = np.array(list(self._counts.values()))
        rarest_and_rest = np.array([counts.min(), counts.sum() - counts.min()])
        gain = expected_gain(quality.auc, rarest_and_rest, n_features, MORE_TRIALS)
        # It is looked at many times, so beating chance just barely does not count.
        is_clear = quality.auc - 0.5 > 1.5 * (quality.chance - 0.5)
        is_enough = is_clear and gain < LITTLE and counts.min() >= FEWEST_TO_END
        return Look(self._counts.total(), quality.auc, quality.chance, gain, bool(is_enough))
