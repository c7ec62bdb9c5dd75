"""A classifier of a few short fuzzy rules, each of which concludes one class."""

from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.utils.validation import check_is_fitted

from ..anfis.sugeno_system import Rule, SugenoSystem, Term, Variable
from ..checks import check_amounts, check_counts, checked_classes, checked_rows
from ..scaling import robust_range, to_unit, unit_moments
from ._rule_growth import Grower, RuleBase
from ._short_rules import MOST_RULES, ShortRules, Threshold

#: Of a larger class, this many evenly spaced rows are learned from.
MOST_ROWS = 2000


class ThresholdRuleClassifier(ShortRules):
    """Rules such as "IF theta is high (above 20 dB) AND beta is low (below 9 dB) THEN seizure".

    A condition is a sigmoid set, which is half true at its threshold. A rule's strength is its
    weight times the product of its conditions. The probability of a class is its rules' share of
    all the strength, as if the classes were equally common. That makes it a zero-order Sugeno
    system.

    It starts with one rule for each class, and adds conditions and rules for as long as they lower
    the cross-entropy. So it picks its own inputs. Nothing in the fit is random.

    Takes `X` of shape (rows, inputs), at any scale, and two or more classes.

    Args:
        n_rules: The most rules. With more classes than this, each still gets one.
        n_conditions: The most conditions in a rule.
        alpha: Ridge on the sets' steepness. A larger one gives softer sets, which carry over
            better to another person.

    Attributes:
        rule_classes_: Shape (rules,): each rule's class, as an index into `classes_`.
        weights_: Shape (rules,), of which the largest is 1.
        fired_, right_: Shape (rules,): the training rows that each rule decided, and those
            among them that it got right.
    """

    def __init__(
        self, n_rules: int = MOST_RULES, n_conditions: int = 5, alpha: float = 0.02
    ) -> None:
        self.n_rules = n_rules
        self.n_conditions = n_conditions
        self.alpha = alpha

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the rules from `X` of shape (rows, inputs) and labels of shape (rows,)."""
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        low, span = self.input_low_, self.input_span_ = robust_range(X)
        mean, scale = unit_moments(X, low, span)
        self.typical_ = low + mean * span
        classes = [np.flatnonzero(codes == code) for code in range(len(self.classes_))]
        rows = np.concatenate([own[:: -(-len(own) // MOST_ROWS)] for own in classes])
        inputs = np.ascontiguousarray(((to_unit(X[rows], low, span) - mean) / scale).T)
        distinct = np.sort(np.unique(inputs, axis=0, return_index=True)[1])
        grower = Grower(inputs[distinct], codes[rows], self.alpha, self.n_conditions)
        base = grower.grow(self.n_rules)
        base = base._replace(columns=distinct[base.columns])
        order, spread = np.argsort(base.classes, kind="stable"), (span * scale)[base.columns]
        self.rule_classes_ = base.classes[order]
        self.weights_ = np.exp(base.log_weights - base.log_weights.max())[order]
        self.owners_, self.columns_ = np.argsort(order)[base.owners], base.columns
        self.slopes_ = base.slopes / spread
        self.thresholds_ = self.typical_[base.columns] + base.thresholds * spread
        self._keep_record(X, codes)
        return self

    def firing_strengths(self, X: Any) -> np.ndarray:
        """Return how much each rule counts for each row: (rows, rules), each row summing to 1."""
        return self._firing(checked_rows(self, X))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Probabilities of shape (rows, classes), in the order of `classes_`."""
        return self._by_class(self.firing_strengths(X))

    def conditions(self) -> list[list[Threshold]]:
        """Return each rule's conditions, in the order in which they were found."""
        check_is_fitted(self)
        parts = (self.columns_.tolist(), self.thresholds_.tolist(), self.slopes_.tolist())
        every = [Threshold(*own) for own in zip(*parts, strict=True)]
        return [
            [every[k] for k in np.flatnonzero(self.owners_ == rule)]
            for rule in range(len(self.weights_))
        ]

    def sugeno_system(self, names: list[str]) -> SugenoSystem:
        """Return the rules as a `SugenoSystem`, whose outputs are those of `predict_proba`."""
        inputs, premises = self._premises(names)
        terms = (Term("no", "constant", (0.0,)), Term("yes", "constant", (1.0,)))
        outputs = [
            Variable(f"probability of {label}", (0.0, 1.0), terms) for label in self.classes_
        ]
        rules = [
            Rule(premise, tuple(1 + (k == code) for k in range(len(outputs))), weight)
            for premise, code, weight in zip(
                premises, self.rule_classes_.tolist(), self.weights_.tolist(), strict=True
            )
        ]
        return SugenoSystem(inputs, tuple(outputs), tuple(rules))

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, n_rules=2, n_conditions=1)
        check_amounts(self, alpha=np.inf)

    def _firing(self, X: np.ndarray) -> np.ndarray:
        conditions = (self.owners_, self.columns_, self.slopes_, self.thresholds_)
        base = RuleBase(self.rule_classes_, np.log(self.weights_), *conditions)
        return softmax(base.log_strengths(X.T), axis=0).T

    def _by_class(self, firing: np.ndarray) -> np.ndarray:
        shares = firing @ (self.rule_classes_[:, None] == np.arange(len(self.classes_)))
        return np.minimum(shares, 1)

    def _deciding(self, X: np.ndarray) -> np.ndarray:
        firing = self._firing(X)
        winners = self._by_class(firing).argmax(axis=1)
        return (firing * (self.rule_classes_ == winners[:, None])).argmax(axis=1)

    def _conclusions(self) -> list[str]:
        pairs = zip(self.classes_[self.rule_classes_], self.weights_, strict=True)
        return [f"{label} (weight {weight:.2g})" for label, weight in pairs]
