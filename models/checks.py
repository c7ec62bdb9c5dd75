"""Checks of data and settings that the estimators share."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_array
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


def _is_plain(X: Any) -> bool:
    """Whether scikit-learn's checks would pass it as it is. They take longer than one decision."""
    contiguous = type(X) is np.ndarray and X.dtype == np.float64 and X.flags.c_contiguous
    return contiguous and X.size > 0 and math.isfinite(np.vdot(X, X))


def checked_rows(estimator: Any, X: Any) -> np.ndarray:
    """Return `X` as finite floats of shape (rows, inputs), as wide as at the estimator's fit."""
    width = getattr(estimator, "n_features_in_", None)
    if _is_plain(X) and X.shape[1:] == (width,) and not hasattr(estimator, "feature_names_in_"):
        return X
    check_is_fitted(estimator)
    return validate_data(estimator, X, dtype=np.float64, reset=False)


def checked_classes(estimator: Any, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Check training data and set `classes_`. Return `X`, and each row's index in `classes_`."""
    X, y = validate_data(estimator, X, y, dtype=np.float64)
    check_classification_targets(y)
    classes, codes = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"Expected two classes or more, got one class: {classes[0]}.")
    estimator.classes_ = _positive_last(classes, getattr(estimator, "positive", None))
    return X, codes if estimator.classes_[0] == classes[0] else 1 - codes


def _positive_last(classes: np.ndarray, positive: Any) -> np.ndarray:
    labels = [str(label) for label in classes]
    if positive is not None and str(positive) not in labels:
        raise ValueError(f"positive is {positive}, but must be one of {labels}.")
    is_first = positive is not None and len(labels) == 2 and str(positive) == labels[0]
    return classes[::-1].copy() if is_first else classes


def two_classes(y: Any, positive: Any = None) -> np.ndarray:
    """Return the two labels, sorted unless `positive` has to be last, or raise ValueError."""
    classes, counts = np.unique(y, return_counts=True)
    if len(counts) != 2 or counts.min() < 2:
        found = dict(zip(classes.tolist(), counts.tolist(), strict=True))
        raise ValueError(f"Expected two classes with two epochs or more each, got {found}.")
    return _positive_last(classes, positive)


def check_choices(estimator: Any, **choices: list[Any]) -> None:
    """Raise ValueError unless each named parameter has one of the listed values."""
    for name, allowed in choices.items():
        if (value := getattr(estimator, name)) not in allowed:
            raise ValueError(f"{name} must be one of {allowed}, not {value!r}.")


def check_counts(estimator: Any, **least: int) -> None:
    """Raise ValueError unless each named parameter is a whole number, at least the one given."""
    for name, bound in least.items():
        if not isinstance(value := getattr(estimator, name), Integral) or int(value) < bound:
            raise ValueError(f"{name} must be a whole number from {bound} up, not {value!r}.")


def check_amounts(estimator: Any, **limits: float) -> None:
    """Raise ValueError unless each named parameter is at least 0 and under its limit."""
    for name, limit in limits.items():
        if not isinstance(value := getattr(estimator, name), Real) or not 0 <= float(value) < limit:
            raise ValueError(f"{name} must be at least 0 and under {limit}, not {value!r}.")


def check_class_weight(estimator: Any) -> None:
    """Raise ValueError unless `class_weight` is None, "balanced" or a dictionary."""
    if not isinstance(value := estimator.class_weight, dict) and value not in (None, "balanced"):
        raise ValueError(f"class_weight must be 'balanced' or a dictionary, not {value!r}.")


def check_epochs(
    X: np.ndarray, n_channels: int | None = None, n_samples: int | None = None
) -> np.ndarray:
    """Return `X` as finite floats of shape (epochs, channels, samples), or raise ValueError.

    The array is contiguous, so that sums run in one order and a replay gives the same scores.
    """
    if not _is_plain(X):
        X = check_array(X, dtype=np.float64, order="C", allow_nd=True)
    if X.ndim != 3:
        raise ValueError(f"Expected shape (epochs, channels, samples), got {X.shape}.")
    fitted = (n_channels or X.shape[1], n_samples or X.shape[2])
    if X.shape[1:] != fitted:
        raise ValueError(f"Expected (channels, samples) of {fitted}, got {X.shape[1:]}.")
    return X
