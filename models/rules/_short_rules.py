"""What the classifiers share whose few rules each have a constant conclusion."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ..anfis.sugeno_system import Term, Variable
from ..checks import checked_rows
from ..sentences import input_labels, quantity, record_words

MOST_RULES = 8


class Threshold(NamedTuple):
    """That an input is above a threshold, or below it if `slope` is negative.

    Its truth is the sigmoid of `slope * (input - threshold)`, so one half at the threshold.
    """

    column: int
    threshold: float
    slope: float


class ShortRules(ClassifierMixin, BaseEstimator):
    """The base class: it puts the rules into words, and keeps each one's record in training."""

    #: For an input that is below its threshold, and one that is above.
    _words = ("low", "high")

    def conditions(self) -> list[list[Threshold]]:
        """Return each rule's conditions, which are joined by AND."""
        raise NotImplementedError

    def deciding_rules(self, X: Any) -> np.ndarray:
        """Return for each row the index of the rule that speaks most for its predicted class."""
        return self._deciding(checked_rows(self, X))

    def _conclusions(self) -> list[str]:
        raise NotImplementedError

    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[str]:
        """Return the rules as sentences in the inputs' units, ordered as in `firing_strengths`.

        Each ends with its record on the training rows: how often it fired, which is to be the rule
        behind the decision, and how often that decision was right.
        """
        check_is_fitted(self)
        names, units = input_labels(self, feature_names, units)
        sentences, total = [], self.fired_.sum()
        for conditions, conclusion, fired, right in zip(
            self.conditions(), self._conclusions(), self.fired_, self.right_, strict=True
        ):
            premise = " AND ".join(
                f"{names[k]} is {self._words[slope > 0]} "
                f"({'above' if slope > 0 else 'below'} {quantity(threshold, units[k])})"
                for k, threshold, slope in conditions
            )
            sentences.append(f"IF {premise} THEN {conclusion} {record_words(fired, right, total)}")
        return sentences

    def _keep_record(self, X: np.ndarray, codes: np.ndarray) -> None:
        deciding, count = self._deciding(X), len(self.rule_classes_)
        self.fired_ = np.bincount(deciding, minlength=count)
        right = self.rule_classes_[deciding] == codes
        self.right_ = np.bincount(deciding[right], minlength=count)

    def _deciding(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _premises(self, names: list[str]) -> tuple[tuple[Variable, ...], list[tuple[int, ...]]]:
        """The inputs of a `SugenoSystem`, and each rule's term on each of them."""
        terms: list[list[Term]] = [[] for _ in names]
        premises = []
        for conditions in self.conditions():
            numbers = [0] * len(names)
            for k, threshold, slope in conditions:
                word = self._words[slope > 0]
                repeats = sum(term.name.startswith(word) for term in terms[k])
                word += f" {repeats + 1}" * bool(repeats)
                terms[k].append(Term(word, "sigmf", (slope, threshold)))
                numbers[k] = len(terms[k])
            premises.append(tuple(numbers))
        lows, highs = self.input_low_.tolist(), (self.input_low_ + self.input_span_).tolist()
        inputs = zip(names, lows, highs, terms, strict=True)
        return tuple(Variable(n, (a, b), tuple(own)) for n, a, b, own in inputs), premises
