"""Fuzzy rules that add up a few pieces of evidence, such as the parts of an ERP's score."""

from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..anfis.sugeno_system import Rule, SugenoSystem, Term, Variable
from ..checks import checked_classes, checked_rows
from ..scaling import robust_range, to_unit
from ..separation import log_odds_per_unit
from ._short_rules import MOST_RULES, ShortRules, Threshold

#: An input's say levels off at this many of its standard deviations from its threshold.
REACH = 3.0
#: The least reach of an input, as a share of the largest.
LEAST_REACH = 0.05
#: The most log-odds of all rules together. Beyond 36, probabilities would round to 1 and tie.
MOST_EVIDENCE = 30.0


class EvidenceRuleClassifier(ShortRules):
    """Two fuzzy rules for each piece of evidence: "IF it is strong THEN target", and the reverse.

    It takes up to four inputs whose plain sum already speaks for one of two classes, such
    as those of `WaveScores`. Each rule concludes constant log-odds. A decision's log-odds
    are the sum of the rules' log-odds, each times how far its condition holds. That makes it a
    zero-order Sugeno system, which rises with every input.

    A calibration has too few targets to weigh the inputs anew, so they keep equal slopes. What is
    learned is each threshold, midway between the classes, and how much the sum is worth.
    Probabilities are for equally common classes, so their logit is a log-likelihood ratio.

    Takes `X` of shape (rows, inputs), with all inputs in one unit. Fit it on cross-validated
    inputs, or its odds and its record will be too good.

    Args:
        positive: The class that the inputs speak for. Default: the one that sorts last.

    Attributes:
        thresholds_: Shape (inputs,): where an input is as much weak as strong.
        log_odds_: Shape (inputs,): what its rules conclude, one for each class.
        fired_, right_: Shape (rules,): the training rows that each rule decided, and those
            among them that it got right.
    """

    _words = ("weak", "strong")
    positive: Any = None  # as in a model that was saved without it

    def __init__(self, positive: Any = None) -> None:
        self.positive = positive

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the rules from `X` of shape (rows, inputs) and two classes of shape (rows,)."""
        X, codes = checked_classes(self, X, y)
        if len(self.classes_) > 2:
            raise ValueError(
                f"Only binary classification is supported, but got {self.classes_.tolist()}. "
                "Use ThresholdRuleClassifier for more classes."
            )
        if 2 * X.shape[1] > MOST_RULES:
            raise ValueError(
                f"{X.shape[1]} inputs would need over {MOST_RULES} rules. Put WaveScores before "
                "this step, or use ThresholdRuleClassifier."
            )
        low, span = self.input_low_, self.input_span_ = robust_range(X)
        tamed = low + span * to_unit(X, low, span)
        self.typical_ = tamed.mean(axis=0)
        classes = [tamed[codes == code] for code in (0, 1)]
        self.thresholds_ = np.mean([rows.mean(axis=0) for rows in classes], axis=0)
        squares = [np.mean((rows - self.thresholds_) ** 2, axis=0) for rows in classes]
        spread = np.sqrt(np.mean(squares, axis=0))
        self.reach_ = REACH * np.maximum(spread, LEAST_REACH * spread.max() or 1.0)
        worth = log_odds_per_unit(self._leanings(X) @ self.reach_, codes)
        self.log_odds_ = self.reach_ * min(worth, MOST_EVIDENCE / self.reach_.sum())
        self.rule_classes_ = np.tile([1, 0], X.shape[1])
        self._keep_record(X, codes)
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        """Return the log-likelihood ratio for the positive class, of shape (rows,)."""
        return (self._leanings(checked_rows(self, X)) * self.log_odds_).sum(axis=1)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Probabilities of shape (rows, 2), as if both classes were equally common."""
        return expit(np.multiply.outer(self.decision_function(X), (-1, 1)))

    def firing_strengths(self, X: Any) -> np.ndarray:
        """Return how far each rule's condition holds: (rows, rules), scaled to sum to 1 a row."""
        leanings = self._leanings(checked_rows(self, X))
        pairs = np.stack([1 + leanings, 1 - leanings], axis=2).reshape(len(leanings), -1)
        return pairs / pairs.shape[1]

    def conditions(self) -> list[list[Threshold]]:
        """Return each rule's one condition: first that an input is strong, then that it is weak."""
        check_is_fitted(self)
        pairs = zip(self.thresholds_.tolist(), self.reach_.tolist(), strict=True)
        return [
            [Threshold(k, threshold, sign * 2 / reach)]
            for k, (threshold, reach) in enumerate(pairs)
            for sign in (1, -1)
        ]

    def sugeno_system(self, names: list[str]) -> SugenoSystem:
        """Return the rules as a `SugenoSystem`, whose output is `decision_function`."""
        inputs, premises = self._premises(names)
        constants = self._constants()
        terms = tuple(Term(f"rule {k}", "constant", (c,)) for k, c in enumerate(constants, 1))
        most = float(self.log_odds_.sum())
        output = Variable(f"log-odds of {self.classes_[1]}", (-most, most), terms)
        rules = tuple(Rule(premise, (k,)) for k, premise in enumerate(premises, 1))
        return SugenoSystem(inputs, (output,), rules, defuzzify="wtsum")

    def _leanings(self, X: np.ndarray) -> np.ndarray:
        """The truth of "strong" less that of "weak", from -1 to 1."""
        with np.errstate(over="ignore"):
            return np.tanh((X - self.thresholds_) / self.reach_)

    def _deciding(self, X: np.ndarray) -> np.ndarray:
        says = self._leanings(X) * self.log_odds_
        second = expit(says.sum(axis=1)) > expit(-says.sum(axis=1))  # as `predict` rounds it
        return np.where(second, 2 * says.argmax(axis=1), 2 * says.argmin(axis=1) + 1)

    def _conclusions(self) -> list[str]:
        pairs = zip(self.classes_[self.rule_classes_], self._constants(), strict=True)
        return [f"{label} (log-odds {constant:+.3g})" for label, constant in pairs]

    def _constants(self) -> list[float]:
        return np.outer(self.log_odds_, (1, -1)).ravel().tolist()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.classifier_tags.poor_score = True  # on inputs that are not evidence
        return tags
