"""Bring inputs of any scale to 0-1."""

import numpy as np

#: An input is followed this many training ranges beyond the training range, and then held.
REACH = 1.0


def robust_range(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's low end and span, without far outliers, which would squash the rest."""
    lower, upper = np.quantile(X, [0.1, 0.9], axis=0, method="nearest")
    fence = np.where(upper > lower, 2 * (upper - lower), np.inf)
    low = X.min(axis=0, where=lower - fence <= X, initial=np.inf)
    span = X.max(axis=0, where=upper + fence >= X, initial=-np.inf) - low
    return low, np.where(span > 0, span, np.maximum(np.abs(low), 1.0))


def to_unit(X: np.ndarray, low: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Scale columns so that the training range is 0-1, and clip them `REACH` beyond it."""
    with np.errstate(over="ignore"):
        return np.minimum(np.maximum((X - low) / span, -REACH), 1 + REACH)


def within_unit(X: np.ndarray, low: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Scale columns so that the training range is 0-1, and clip them to it."""
    return np.clip(to_unit(X, low, span), 0, 1)


def unit_moments(X: np.ndarray, low: np.ndarray, span: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and standard deviation within 0-1. A constant one keeps a scale of 1."""
    inside = within_unit(X, low, span)
    spread = np.maximum(inside.std(axis=0), 1e-3)
    return inside.mean(axis=0), np.where(inside.any(axis=0), spread, 1.0)
