"""Feature selection by information gain."""

from typing import Any, Self

import numpy as np
from scipy.special import entr
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..checks import check_counts, checked_classes


def information_gain(column: np.ndarray, codes: np.ndarray, n_bins: int) -> float:
    """Return how many bits one feature, of shape (rows,), tells about the class.

    This is H(class) - H(class | bin), with equally many rows in each bin. `codes` number the
    classes from 0.
    """
    edges = np.quantile(column, np.arange(1, n_bins) / n_bins, method="lower")
    bins, n_classes = np.searchsorted(edges, column), codes.max() + 1
    joint = np.bincount(bins * n_classes + codes, minlength=n_bins * n_classes) / len(codes)
    joint = joint.reshape(n_bins, n_classes)
    nats = entr(joint.sum(axis=0)).sum() + entr(joint.sum(axis=1)).sum() - entr(joint).sum()
    return max(0.0, nats / np.log(2))


class InformationGainSelector(SelectorMixin, BaseEstimator):
    """Keep the features that tell most about the class (Abiyev et al. 2016).

    Takes `X` of shape (rows, features).

    Args:
        k: How many to keep, if there are that many.
        n_bins: Bins of each feature. Default: from 2 to 10, with about 15 rows in each.

    Attributes:
        scores_: Each feature's information gain in bits.
    """

    def __init__(self, k: int = 100, n_bins: int | None = None) -> None:
        self.k = k
        self.n_bins = n_bins

    def fit(self, X: Any, y: Any) -> Self:
        """Score each feature of `X` against labels of shape (rows,)."""
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        n_bins = self.n_bins or int(np.clip(len(X) // 15, 2, 10))
        self.scores_ = np.array([information_gain(column, codes, n_bins) for column in X.T])
        return self

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, k=1, **({} if self.n_bins is None else {"n_bins": 2}))

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return np.argsort(np.argsort(-self.scores_, kind="stable")) < self.k

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
