"""Fuzzy rules for a score that slides along the EEG, of which only the peaks count."""

from typing import Any, Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...dsp.peaks import crests
from ..checks import check_amounts, check_counts, checked_classes
from .evidence_rules import REACH, EvidenceRuleClassifier

_BISECTIONS = 16


class PeakRuleClassifier(EvidenceRuleClassifier):
    """An `EvidenceRuleClassifier` for overlapping windows, of which a few start at a target.

    Takes `X` of shape (rows, inputs), with the rows in their order of time. `positive` marks
    the targets. A detection is a peak of the probability above one half, and it is right if a
    target lies within `apart`. The rules' thresholds are raised together until false alarms are
    few enough. The rules' record counts peaks, not rows.

    Args:
        apart: Rows on either side within which a peak is the highest.
        false_alarms: The false alarms to allow for each missed target, in the training rows.
        positive: The targets' class. Default: the one that sorts last.
    """

    def __init__(self, apart: int = 8, false_alarms: float = 0.5, positive: Any = None) -> None:
        self.positive = positive
        self.apart = apart
        self.false_alarms = false_alarms

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the rules from `X` of shape (rows, inputs) and two classes of shape (rows,)."""
        self.check_settings()
        super().fit(X, y)
        X, codes = checked_classes(self, X, y)
        near_target = self._widened(codes)
        midway, low, high = self.thresholds_, 0.0, REACH
        for _ in range(_BISECTIONS):
            rise = (low + high) / 2
            self.thresholds_ = midway + rise * self.reach_
            peaks, evidence = self._peaks(X)
            found = np.bincount(peaks[evidence > 0], minlength=len(X))
            false, missed = np.sum(found > near_target), np.sum(codes > self._widened(found))
            low, high = (rise, high) if false > self.false_alarms * missed else (low, rise)
        self.thresholds_ = midway + high * self.reach_
        if len(peaks := self._peaks(X)[0]):
            self._keep_record(X[peaks], near_target[peaks])
        return self

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, apart=1)
        check_amounts(self, false_alarms=np.inf)

    def _peaks(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows at which the log-odds peak, and the log-odds there."""
        evidence = self._leanings(X) @ self.log_odds_
        peaks = crests(evidence, self.apart)
        return peaks, evidence[peaks]

    def _widened(self, marks: np.ndarray) -> np.ndarray:
        return maximum_filter1d(marks, 2 * self.apart + 1)
