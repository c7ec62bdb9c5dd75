"""Helpers that put fuzzy rules into words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_WORDS = {
    1: ["anything"],
    2: ["low", "high"],
    3: ["low", "medium", "high"],
    4: ["very low", "low", "high", "very high"],
    5: ["very low", "low", "medium", "high", "very high"],
}


def input_labels(
    estimator: Any, names: Sequence[str] | None, units: Sequence[str] | None
) -> tuple[list[str], list[str]]:
    """A name and a unit for each input of a fitted estimator."""
    count = estimator.n_features_in_
    if names is None:
        names = getattr(estimator, "feature_names_in_", [f"x{k + 1}" for k in range(count)])
    units = [""] * count if units is None else units
    if len(names) != count or len(units) != count:
        raise ValueError(
            f"The model has {count} inputs, but got {len(names)} names and {len(units)} units."
        )
    return list(names), list(units)


def rank_words(centres: np.ndarray) -> list[str]:
    """Words from low to high for the sets of one input, in the order given."""
    count = len(centres)
    words = _WORDS.get(count) or [f"level {k + 1} of {count}" for k in range(count)]
    return [words[rank] for rank in np.argsort(np.argsort(centres, kind="stable"))]


def quantity(value: float, unit: str) -> str:
    """Write a value to three digits, with its unit."""
    return f"{value:.3g} {unit}".rstrip()


def linear_formula(constant: float, slopes: Sequence[float], names: Sequence[str]) -> str:
    """Write a linear function as in "0.5 + 2 * [O1 alpha]", without its zero terms."""
    terms = [
        f"{'-' if slope < 0 else '+'} {abs(slope):.3g} * [{name}]"
        for slope, name in zip(slopes, names, strict=True)
        if slope
    ]
    return " ".join([f"{constant:.3g}", *terms])


def record_words(fired: int, right: int, total: int) -> str:
    """Write how often a rule was behind the decision in training, and how often rightly."""
    share = "under 1%" if 0 < fired < total / 100 else f"{fired / total:.0%}"
    rightly = f", right in {right / fired:.0%} of those" if fired else ""
    return f"[fires in {share} of {total:,} trials{rightly}]"
