"""Pick the one independent component that follows a target best."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ..checks import check_counts


class ComponentSelector(SelectorMixin, BaseEstimator):
    """Keep the features of the one independent component that best predicts `y`.

    Ramírez-Cortes et al. pick their component by eye, and this does it by linear regression.
    Takes `X` of shape (rows, components * width), with each component's columns side by side.

    Args:
        width: Columns for each component.

    Attributes:
        scores_: Each component's share of explained variance.
    """

    def __init__(self, width: int = 4) -> None:
        self.width = width

    def fit(self, X: Any, y: Any) -> Self:
        """Score each component against `y`, of shape (rows,) or (rows, targets)."""
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True, ensure_min_samples=2)
        self.check_settings()
        parts = [X[:, first : first + self.width] for first in range(0, X.shape[1], self.width)]
        self.scores_ = np.array([LinearRegression().fit(part, y).score(part, y) for part in parts])
        return self

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, width=1)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return np.arange(self.n_features_in_) // self.width == self.scores_.argmax()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
