"""Adaptive neuro-fuzzy inference systems (Jang 1993)."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.validation import validate_data

from ..checks import check_class_weight, checked_classes
from ._consequents import LogLoss, SquaredLoss, with_reference
from ._sugeno import Sugeno


class AnfisRegressor(RegressorMixin, Sugeno):
    """An adaptive neuro-fuzzy inference system (ANFIS) that predicts a number.

    It learns rules such as "IF x1 is low AND x2 is high THEN y = a x1 + b x2 + c", and averages
    their outputs by how well a row meets each IF. Each epoch solves the THEN parts by least
    squares, and moves the fuzzy sets by gradient descent. See Jang (1993), "ANFIS:
    adaptive-network-based fuzzy inference system".

    Takes `X` of shape (rows, inputs) and `y` of shape (rows,), at any scale.

    Args:
        n_sets: Fuzzy sets on each input of a grid: one number, or one per input.
        shape: "triangular", "trapezoidal", "gaussian", "two_sided_gaussian", "bell", "pi",
            "sigmoid_product" or "sigmoid_difference".
        epochs: The most rounds of learning. The best one is kept.
        consequent: "linear" or "constant".
        partition: "grid" has a rule for each combination of sets, and "cluster" one for each
            k-means cluster. "auto" clusters from seven inputs up, unless `n_sets` is changed.
        n_rules: Rules of a clustered partition.
        step_size: The first step of the sets, as a share of each input's range.
        alpha: Ridge on each rule's deviation from the mean rule. A large one gives a linear
            model. None picks it by leave-one-out error on the starting sets.
        prior_slope: Let `alpha` also draw the mean rule to this slope on every input. Zero makes
            it an ordinary ridge.
        validation_fraction: Hold out this share of the rows, from the end, and stop early.
        patience: Epochs without a better validation error before stopping.
        random_state: Seed of the clustering.

    Attributes:
        errors_: Training RMSE of each epoch.
        validation_errors_: Held-out RMSE of each epoch. Empty without `validation_fraction`.
        steps_: Step size of each epoch.
        best_epoch_: The index of the epoch that was kept.
        alpha_: The ridge that was used.
    """

    def __init__(
        self,
        n_sets: int | Sequence[int] = 2,
        shape: str = "gaussian",
        epochs: int = 50,
        *,
        consequent: str = "linear",
        partition: str = "auto",
        n_rules: int = 8,
        step_size: float = 0.01,
        alpha: float | None = None,
        prior_slope: float | None = None,
        validation_fraction: float | None = None,
        patience: int = 20,
        random_state: int | None = 0,
    ) -> None:
        self.n_sets = n_sets
        self.shape = shape
        self.epochs = epochs
        self.consequent = consequent
        self.partition = partition
        self.n_rules = n_rules
        self.step_size = step_size
        self.alpha = alpha
        self.prior_slope = prior_slope
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the rules from `X` of shape (rows, inputs) and `y` of shape (rows,)."""
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self.check_settings()
        peak = float(np.abs(y).max()) or 1.0  # dividing first keeps huge targets' squares finite
        mean, scale = peak * np.mean(y / peak), peak * np.std(y / peak) or 1.0
        prior = None if self.prior_slope is None else self.prior_slope / scale
        self._learn(X, (y[None] - mean) / scale, SquaredLoss(), np.zeros(len(y)), prior)
        self.consequents_ *= scale
        self.consequents_[:, :, 0] += mean
        self.errors_ *= scale
        self.validation_errors_ *= scale
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return predictions of shape (rows,), in the unit of `y`."""
        return self._outputs(X)[0]


class AnfisClassifier(ClassifierMixin, Sugeno):
    """An ANFIS (Jang 1993) that predicts a class. Its rules give log-odds.

    Takes `X` of shape (rows, inputs) and two or more classes. Arguments and attributes are
    those of `AnfisRegressor`, with errors as mean cross-entropy, and these differences.

    Args:
        alpha: Ridge on each rule's deviation from the mean rule. A large one gives a logistic
            regression.
        class_weight: "balanced" gives probabilities as if all classes were equally common.
            A dictionary weighs each class.
        prior_slope: For inputs that are already evidence for the second of two classes: `alpha`
            also draws the mean rule to this slope on every input. With few rows, noise then
            cannot turn an input's meaning round.
    """

    def __init__(
        self,
        n_sets: int | Sequence[int] = 2,
        shape: str = "gaussian",
        epochs: int = 50,
        *,
        consequent: str = "linear",
        partition: str = "auto",
        n_rules: int = 8,
        step_size: float = 0.01,
        alpha: float = 1.0,
        class_weight: str | dict[Any, float] | None = None,
        prior_slope: float | None = None,
        validation_fraction: float | None = None,
        patience: int = 20,
        random_state: int | None = 0,
    ) -> None:
        self.n_sets = n_sets
        self.shape = shape
        self.epochs = epochs
        self.consequent = consequent
        self.partition = partition
        self.n_rules = n_rules
        self.step_size = step_size
        self.alpha = alpha
        self.class_weight = class_weight
        self.prior_slope = prior_slope
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the rules from `X` of shape (rows, inputs) and labels of shape (rows,)."""
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        if self.prior_slope is not None and len(self.classes_) > 2:
            raise ValueError("prior_slope needs two classes. Leave it out.")
        weights = compute_sample_weight(self.class_weight, self.classes_[codes])
        targets = (np.arange(len(self.classes_))[:, None] == codes) * weights
        self._learn(X, targets, LogLoss(), strata=codes, prior_slope=self.prior_slope)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Probabilities of shape (rows, classes), in the order of `classes_`."""
        evidence = with_reference(self._outputs(X))
        odds = np.exp(evidence - evidence.max(axis=0))
        return (odds / odds.sum(axis=0)).T

    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _output_names(self) -> list[str]:
        if len(self.classes_) == 2:
            return [f"log-odds of {self.classes_[1]}"]
        return [f"evidence for {label}" for label in self.classes_]

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        super().check_settings()
        check_class_weight(self)
