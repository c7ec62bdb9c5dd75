"""The IF halves of a rule base, on inputs scaled to 0-1."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from ._memberships import HALF_HEIGHT, SHAPES


@dataclass(frozen=True)
class Premises:
    """Fuzzy sets, and the rules that combine them by product.

    Attributes:
        shape: A key of `SHAPES`.
        sets: Parameters, of shape (sets, parameters).
        set_inputs: The input that each set reads, of shape (sets,).
        rule_sets: The set that each rule asks of each input, or -1 for none: (rules, inputs).
    """

    shape: str
    sets: np.ndarray
    set_inputs: np.ndarray
    rule_sets: np.ndarray

    @classmethod
    def grid(cls, shape: str, n_sets: Sequence[int]) -> Self:
        """Evenly spaced sets that cross at one half, and a rule for each combination."""
        centres = np.concatenate([np.linspace(0, 1, n) if n > 1 else [0.5] for n in n_sets])
        half_widths = np.repeat([0.5 / (n - 1) if n > 1 else 1.0 for n in n_sets], n_sets)
        firsts = np.cumsum([0, *n_sets[:-1]])
        return cls(
            shape,
            SHAPES[shape].place(centres, half_widths),
            np.repeat(np.arange(len(n_sets)), n_sets),
            firsts + np.array(list(itertools.product(*map(range, n_sets)))),
        )

    @classmethod
    def clusters(cls, shape: str, X: np.ndarray, n_rules: int, random_state: Any) -> Self:
        """A rule for each k-means cluster, with a set of its own on every input."""
        n_rules = min(n_rules, len(np.unique(X, axis=0)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            centres = KMeans(n_rules, n_init=3, random_state=random_state).fit(X).cluster_centers_
        # Wider sets for more inputs, or the product would leave one rule firing at a time.
        spread = np.maximum(X.std(axis=0), 0.05) * max(1.0, X.shape[1] ** 0.25)
        sets = SHAPES[shape].place(centres.T.ravel(), np.repeat(spread * HALF_HEIGHT, n_rules))
        return cls.own_sets(shape, sets, n_rules)

    @classmethod
    def own_sets(cls, shape: str, sets: np.ndarray, n_rules: int) -> Self:
        """Rules that share no set. `sets` has all of the first input's, then the second's."""
        numbers = np.arange(len(sets))
        return cls(shape, sets, numbers // n_rules, numbers.reshape(-1, n_rules).T)

    def fire(self, X: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """Normalised strengths of shape (rules, rows), and the slopes that `gradient` takes."""
        logs, slopes = SHAPES[self.shape].evaluate(X.T[self.set_inputs], self.sets)
        log_strengths = self._incidence() @ logs
        strengths = np.exp(log_strengths - log_strengths.max(axis=0))
        return strengths / strengths.sum(axis=0), slopes

    def gradient(self, by_log_strength: np.ndarray, slopes: list[np.ndarray]) -> np.ndarray:
        """Carry a gradient from log strengths, of shape (rules, rows), back to `sets`."""
        by_set = self._incidence().T @ by_log_strength
        return np.column_stack([np.einsum("sn,sn->s", by_set, slope) for slope in slopes])

    def moved(self, change: np.ndarray) -> Self:
        """Return a copy with `change` added to the sets' parameters, keeping the sets valid."""
        return replace(self, sets=SHAPES[self.shape].repair(self.sets + change))

    def _incidence(self) -> np.ndarray:
        incidence = np.zeros((len(self.rule_sets), len(self.sets) + 1))
        incidence[np.arange(len(incidence))[:, None], self.rule_sets] = 1
        return incidence[:, :-1]
