"""Greedy selection of scalp regions."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import recall_score
from sklearn.model_selection import GroupKFold, StratifiedKFold
from sklearn.svm import LinearSVC
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..checks import check_counts, checked_classes
from ..scaling import robust_range, within_unit
from ..sentences import input_labels
from .electrodes import FeatureLayout, Positions

FOLDS = 3
#: Neighbouring windows overlap, so thinning them to this many loses little.
MOST_ROWS = 3000


class RegionSelector(SelectorMixin, BaseEstimator):
    """Keep the features of the best few regions, added one at a time (Al-Ani and Mesbah).

    A region is an electrode and up to four neighbours. Each candidate is judged by a linear
    SVM's class-wise accuracy, cross-validated inside the rows given to `fit`. Takes `X` of shape
    (rows, features), with rows in the order of time.

    Args:
        n_regions: How many regions to keep.
        feature_names: Channel and rhythm of each column, as in "O1 alpha". Default: the
            DataFrame's columns.
        positions: (x, y, z) in metres for channels outside the 10-05 system.

    Attributes:
        regions_: The chosen regions, each with its central electrode first.
        scores_: The accuracy after adding each.
    """

    def __init__(
        self,
        n_regions: int = 2,
        feature_names: Sequence[str] | None = None,
        positions: Positions | None = None,
    ) -> None:
        self.n_regions = n_regions
        self.feature_names = feature_names
        self.positions = positions

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Choose the regions. Rows of one of `groups`, such as a person, stay in one fold."""
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        layout = FeatureLayout.of(input_labels(self, self.feature_names, None)[0], self.positions)
        X = within_unit(X, *robust_range(X))
        rows = np.sort(np.argsort(codes, kind="stable")[:: -(-len(X) // MOST_ROWS)])
        X, codes = X[rows], codes[rows]
        folds = _folds(codes, None if groups is None else np.asarray(groups)[rows])
        self.regions_: list[list[str]] = []
        scores: list[float] = []
        kept: set[str] = set()
        while len(scores) < self.n_regions and len(kept) < len(layout.neighbours):
            candidates = [r for r in map(layout.region, layout.neighbours) if set(r) - kept]
            tried = [_accuracy(X[:, layout.columns({*kept, *r})], codes, folds) for r in candidates]
            self.regions_.append(candidates[np.argmax(tried)])
            scores.append(max(tried))
            kept |= set(self.regions_[-1])
        self.scores_ = np.array(scores)
        self.support_ = np.isin(np.arange(X.shape[1]), layout.columns(kept))
        return self

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, n_regions=1)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _folds(codes: np.ndarray, groups: np.ndarray | None) -> list[tuple[np.ndarray, np.ndarray]]:
    """Stretches of time, never shuffled rows, since neighbouring windows overlap."""
    if groups is not None and len(np.unique(groups)) > 1:
        return list(GroupKFold(min(FOLDS, len(np.unique(groups)))).split(codes, codes, groups))
    rarest = np.unique(codes, return_counts=True)[1].min()
    if rarest < 2:  # nothing can be held out, so judge by the fit
        return [(np.arange(len(codes)),) * 2]
    return list(StratifiedKFold(min(FOLDS, rarest)).split(codes, codes))


def _accuracy(
    X: np.ndarray, codes: np.ndarray, folds: list[tuple[np.ndarray, np.ndarray]]
) -> float:
    predicted = np.empty_like(codes)
    for train, test in folds:
        if len(np.unique(codes[train])) == 1:
            predicted[test] = codes[train][0]
        else:
            svm = LinearSVC(dual=False, class_weight="balanced", tol=1e-2)
            predicted[test] = svm.fit(X[train], codes[train]).predict(X[test])
    return recall_score(codes, predicted, labels=np.unique(codes), average="macro")
