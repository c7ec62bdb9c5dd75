"""An ANFIS that chooses its own shrinkage, up to predicting the mean."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.signal import correlate
from scipy.stats import t as student
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ..checks import check_counts, checked_rows
from ..sentences import input_labels
from .estimators import AnfisRegressor

#: The bounds of the share of the mean's squared error that a model has to save.
NEEDED_SKILL = (0.1, 0.8)
#: How often a useless candidate may pass each of the two tests.
LEVEL = 0.05


def _skill_by_chance(y: np.ndarray) -> float:
    """The squared correlation that an unrelated series reaches, given how slowly `y` changes."""
    centred = y - y.mean()
    alike = correlate(centred, centred)[len(y) - 1 :] / (centred @ centred or 1.0)
    independent = len(y) / max(2 * alike[: np.argmax(alike <= 0)].sum() - 1, 1)
    freedom = max(independent - 2, 1)
    critical = student.isf(LEVEL / 2, freedom) ** 2
    return float(critical / (critical + freedom))


class AnfisRegressorCV(RegressorMixin, BaseEstimator):
    """An `AnfisRegressor` whose ridge is cross-validated inside the rows given to `fit`.

    Takes `X` of shape (rows, inputs) and `y` of shape (rows,), with the rows in their order of
    time. The folds are blocks of neighbouring rows. A ridge counts only if it beats the mean
    steadily from fold to fold (a one-sided t-test on the log of the errors' ratio), and saves
    enough of its squared error: from 10% up to 80% where `y` has few independent values. If none
    counts, the model has one rule: the mean.

    Args:
        alphas: The ridges to try. Each draws all rules together, and their slopes to zero.
        epochs: The final model's rounds of learning. Candidates keep their starting sets.
        folds: The number of blocks.
        overlap: Rows on either side of a block that do not train, as their windows overlap it.
            A Learn node fills it in. Default: none.

    Attributes:
        best_estimator_: The chosen model, fitted on all rows.
        predicts_mean_: Whether it found nothing to learn.
        skills_: For each of `alphas`, the share of the mean's squared error that it saved. NaN if
            the rows are too few to cross-validate.
    """

    def __init__(
        self,
        alphas: Sequence[float] = (10, 100, 1000, 10_000),
        epochs: int = 10,
        folds: int = 5,
        overlap: int | None = None,
    ) -> None:
        self.alphas = alphas
        self.epochs = epochs
        self.folds = folds
        self.overlap = overlap

    def fit(self, X: Any, y: Any) -> Self:
        """Choose the ridge, and fit on `X` of shape (rows, inputs) and `y` of shape (rows,)."""
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self.check_settings()
        self.skills_, proven = np.full(len(self.alphas), np.nan), np.zeros(len(self.alphas), bool)
        scaled = y / (np.abs(y).max() or 1.0)
        if (errors := self._fold_errors(X, scaled)) is not None:
            self.skills_ = 1 - errors[:, 1:].sum(axis=0) / errors[:, 0].sum()
            gains = np.log(errors[:, :1] / errors[:, 1:])
            margin = student.isf(LEVEL, self.folds - 1) * gains.std(axis=0, ddof=1)
            steady = gains.mean(axis=0) > margin / np.sqrt(self.folds)
            proven = steady & (self.skills_ > np.clip(_skill_by_chance(scaled), *NEEDED_SKILL))
        self.predicts_mean_ = not proven.any()
        if self.predicts_mean_:
            self.best_estimator_ = AnfisRegressor(1, epochs=1, consequent="constant", alpha=1)
        else:
            alpha = self.alphas[int(np.argmax(proven * self.skills_))]
            self.best_estimator_ = AnfisRegressor(epochs=self.epochs, alpha=alpha, prior_slope=0)
        self.best_estimator_.fit(X, y)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return predictions of shape (rows,), in the unit of `y`."""
        X = checked_rows(self, X)
        return self.best_estimator_.predict(X)

    def rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[str]:
        """The chosen model's rules as sentences."""
        check_is_fitted(self)
        if self.predicts_mean_:
            mean = self.best_estimator_.consequents_.item()
            return [f"IF anything THEN output = {mean:.3g} (the mean: it found nothing to learn)"]
        return self.best_estimator_.rules(*input_labels(self, feature_names, units))

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, epochs=1, folds=2, **({} if self.overlap is None else {"overlap": 0}))
        if np.ndim(self.alphas) != 1 or not len(self.alphas) or None in list(self.alphas):
            raise ValueError(f"alphas needs a list of at least one number, not {self.alphas!r}.")
        for alpha in self.alphas:
            AnfisRegressor(alpha=alpha).check_settings()

    def _fold_errors(self, X: np.ndarray, y: np.ndarray) -> np.ndarray | None:
        """Squared errors of shape (folds, 1 + alphas), the mean's first. None for too few rows."""
        rows, gap, errors = np.arange(len(y)), self.overlap or 0, []
        if len(rows) < self.folds:
            return None
        for test in np.array_split(rows, self.folds):
            train = (rows < test[0] - gap) | (rows > test[-1] + gap)
            if train.sum() < 2:
                return None
            models = [AnfisRegressor(epochs=1, alpha=alpha, prior_slope=0) for alpha in self.alphas]
            guesses = [model.fit(X[train], y[train]).predict(X[test]) for model in models]
            errors.append([np.sum((y[test] - own) ** 2) for own in (y[train].mean(), *guesses)])
        return np.maximum(errors, 1e-24)
