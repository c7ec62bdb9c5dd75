"""A fitted fuzzy model as curves and surfaces, in its inputs' own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..models.anfis.sugeno_system import SugenoSystem, membership
from ..models.rules.fuzzy_rules import FuzzyRuleClassifier, log_memberships

POINTS = 60


@dataclass
class FuzzyCurves:
    """The membership functions and the control surface of a fitted fuzzy model.

    Attributes:
        ranges: Shape (inputs, 2): the lowest and highest value to draw.
        typical: Shape (inputs,): where an input rests while others move.
    """

    estimator: Any
    ranges: np.ndarray
    typical: np.ndarray
    system: SugenoSystem | None

    @classmethod
    def of(cls, estimator: Any, names: list[str]) -> Self | None:
        """Describe an estimator whose inputs have these names. None unless it is a fuzzy model."""
        if isinstance(estimator, FuzzyRuleClassifier):
            low, *middle, high = estimator.corners_.T
            margin = 0.15 * np.where(high > low, high - low, 1)
            ranges = np.column_stack([low - margin, high + margin])
            return cls(estimator, ranges, np.mean(middle, axis=0), None)
        if not hasattr(estimator, "sugeno_system"):
            return None
        system = estimator.sugeno_system(names)
        if (typical := getattr(estimator, "typical_", None)) is None:
            typical = estimator.input_low_ + estimator.term_mean_ * estimator.input_span_
        return cls(estimator, np.array([own.range for own in system.inputs]), typical, system)

    @property
    def classes(self) -> list[str]:
        return [str(label) for label in getattr(self.estimator, "classes_", ())]

    @cached_property
    def ranking(self) -> list[int]:
        """The inputs' positions, sorted by how far each alone moves the output, most first."""
        count, steps = len(self.typical), 7
        rows = np.tile(self.typical, (count, steps, 1))
        for column in range(count):
            rows[column, :, column] = self._sweep(column, steps)
        outputs = self._outputs(rows)
        return np.argsort(-np.ptp(outputs, axis=1).sum(axis=1), kind="stable").tolist()

    def has_sets(self, column: int) -> bool:
        """False for an input that no rule mentions."""
        return self.system is None or bool(self.system.inputs[column].terms)

    def memberships(self, column: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Values of one input, and each set's degrees there, from the lowest set up."""
        values = self._sweep(column, 3 * POINTS)
        if self.system is None:
            degrees = np.exp(log_memberships(values[:, None], self.estimator.corners_[[column]]))
            return values, dict(zip(("low", "medium", "high"), degrees[0], strict=True))
        sets = {term.name: membership(term, values) for term in self.system.inputs[column].terms}
        return values, dict(sorted(sets.items(), key=lambda pair: pair[1].argmax()))

    def described(self, inputs: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Those of `inputs` that have sets, each with its `column`, and its `sets` at `values`."""
        curves = {k: self.memberships(k) for k in range(len(inputs)) if self.has_sets(k)}
        return [
            inputs[k]
            | {"column": k, "values": values[::3].tolist()}
            | {"sets": {word: degrees[::3].round(3).tolist() for word, degrees in sets.items()}}
            for k, (values, sets) in curves.items()
        ]

    def surface(self, columns: Sequence[int]) -> tuple[list[np.ndarray], np.ndarray]:
        """A grid over one or two inputs, and the outputs or class scores along a last axis."""
        grids = list(np.meshgrid(*(self._sweep(k, POINTS) for k in columns)))
        rows = np.tile(self.typical, (*grids[0].shape, 1))
        rows[..., list(columns)] = np.stack(grids, axis=-1)
        return grids, self._outputs(rows)

    def _sweep(self, column: int, steps: int) -> np.ndarray:
        low, high = self.ranges[column]
        return np.linspace(low, high, steps)

    def _outputs(self, rows: np.ndarray) -> np.ndarray:
        predict = self.estimator.predict_proba if self.classes else self.estimator.predict
        return predict(rows.reshape(-1, rows.shape[-1])).reshape(*rows.shape[:-1], -1)
