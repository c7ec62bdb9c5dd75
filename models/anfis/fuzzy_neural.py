"""The fuzzy neural network that Abiyev et al. (2016) use to steer a wheelchair."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.validation import check_is_fitted

from ..checks import (
    check_amounts,
    check_choices,
    check_class_weight,
    check_counts,
    checked_classes,
    checked_rows,
)
from ..scaling import robust_range, unit_moments, within_unit
from ..sentences import input_labels, linear_formula, quantity
from ._network import Network, cost_and_gradient, descend, fuzzy_c_means, widths_between
from ._premises import Premises
from .sugeno_system import SugenoSystem, system_from


class FuzzyNeuralClassifier(ClassifierMixin, BaseEstimator):
    """A Takagi-Sugeno-Kang fuzzy network, with one rule for each fuzzy c-means cluster.

    It follows Abiyev et al. (2016), "Brain-computer interface for control of wheelchair using fuzzy
    neural networks".

    Takes `X` of shape (rows, inputs), at any scale. Each rule has a Gaussian set on every input,
    one linear function of the inputs, and a weight to each class. All of them learn by gradient
    descent with momentum and an adaptive rate.

    Args:
        n_rules: Clusters, and so rules. Default: two for each class, and at least six.
        epochs: The most steps of descent.
        learning_rate: The first rate.
        momentum: The share of each step that carries into the next.
        loss: "log" for cross-entropy, or the paper's "squared", whose outputs are only clipped
            and normalised to give probabilities.
        alpha: Ridge on the slopes and class weights.
        fuzziness: The exponent of c-means, above 1. Default: 1 + 2 / inputs, at most 2, since
            the usual 2 draws all centres to one point when inputs are many.
        class_weight: "balanced", or a dictionary that weighs each class.
        random_state: Seed of the clustering and the first weights.

    Attributes:
        errors_: The cost after each epoch.
        rates_: The learning rate after each epoch.
    """

    def __init__(
        self,
        n_rules: int | None = None,
        epochs: int = 1000,
        *,
        learning_rate: float = 0.01,
        momentum: float = 0.9,
        loss: str = "log",
        alpha: float = 1.0,
        fuzziness: float | None = None,
        class_weight: str | dict[Any, float] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_rules = n_rules
        self.epochs = epochs
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.loss = loss
        self.alpha = alpha
        self.fuzziness = fuzziness
        self.class_weight = class_weight
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Train the network on `X` of shape (rows, inputs) and labels of shape (rows,)."""
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        self.input_low_, self.input_span_ = robust_range(X)
        self.term_mean_, self.term_scale_ = unit_moments(X, self.input_low_, self.input_span_)
        X = self._standardise(X)
        targets = np.eye(len(self.classes_))[codes]
        weights = compute_sample_weight(self.class_weight, self.classes_[codes])[:, None]
        shares, ridge = weights / weights.sum(), self.alpha / len(X)
        network, errors, rates = descend(
            self._first_network(X),
            lambda network: cost_and_gradient(network, X, targets, shares, self.loss, ridge),
            self.epochs,
            self.learning_rate,
            self.momentum,
        )
        self.centres_, self.log_widths_, self.slopes_, self.biases_, self.weights_ = network
        self.errors_, self.rates_ = np.array(errors), np.array(rates)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Probabilities of shape (rows, classes), in the order of `classes_`."""
        X = self._standardise(checked_rows(self, X))
        outputs = self._network().outputs(X)
        if self.loss == "log":
            return softmax(outputs, axis=1)
        clipped = np.maximum(outputs, 0) + 1e-6 * softmax(outputs, axis=1)
        return clipped / clipped.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def firing_strengths(self, X: Any) -> np.ndarray:
        """How much each rule counts for each row: shape (rows, rules), each row summing to 1."""
        X = self._standardise(checked_rows(self, X))
        return self._network().strengths(X)

    def rules(
        self,
        feature_names: Sequence[str] | None = None,
        units: Sequence[str] | None = None,
        most: int = 5,
    ) -> list[str]:
        """Return the rules as sentences. Each shows only its `most` strongest inputs."""
        check_is_fitted(self)
        names, units = input_labels(self, feature_names, units)
        origin, scale = self._origin_and_scale()
        hidden = max(0, len(names) - most)
        sentences = []
        for centre, _, slope, bias, weights in zip(*self._network(), strict=True):
            conditions = [
                f"{names[k]} is {_word(centre[k])} "
                f"(near {quantity(origin[k] + centre[k] * scale[k], units[k])})"
                for k in np.sort(np.argsort(-np.abs(centre))[:most])
            ] + [f"{hidden} more"] * bool(hidden)
            shown = np.sort(np.argsort(-np.abs(slope))[:most])
            natural = slope / scale
            formula = linear_formula(
                bias - natural @ origin, natural[shown], [names[k] for k in shown]
            )
            formula += f" + {hidden} more terms" * bool(hidden)
            evidence = ", ".join(
                f"{c} {w:+.2g} y" for c, w in zip(self.classes_, weights, strict=True)
            )
            sentences.append(
                f"IF {' AND '.join(conditions)} THEN y = {formula}; evidence: {evidence}"
            )
        return sentences

    def sugeno_system(self, names: list[str]) -> SugenoSystem:
        """Return the fitted rules as a `SugenoSystem`, whose inputs are called `names`."""
        origin, scale = self._origin_and_scale()
        sigmas = np.exp(self.log_widths_) * scale / np.sqrt(2)
        sets = np.stack([sigmas.T.ravel(), (origin + self.centres_ * scale).T.ravel()], axis=1)
        slopes = self.slopes_ / scale
        return system_from(
            Premises.own_sets("gaussian", sets, len(self.centres_)),
            names,
            np.column_stack([self.input_low_, self.input_low_ + self.input_span_]),
            [f"evidence for {label}" for label in self.classes_],
            self.weights_.T * (self.biases_ - slopes @ origin),
            self.weights_.T[:, :, None] * slopes,
        )

    def _network(self) -> Network:
        return Network(self.centres_, self.log_widths_, self.slopes_, self.biases_, self.weights_)

    def _origin_and_scale(self) -> tuple[np.ndarray, np.ndarray]:
        span = self.input_span_
        return self.input_low_ + self.term_mean_ * span, self.term_scale_ * span

    def _standardise(self, X: np.ndarray) -> np.ndarray:
        """Inputs are held within the training range, so that no outlier can own a cluster."""
        inside = within_unit(X, self.input_low_, self.input_span_)
        return (inside - self.term_mean_) / self.term_scale_

    def _first_network(self, X: np.ndarray) -> Network:
        rng, n_inputs = check_random_state(self.random_state), X.shape[1]
        n_rules = min(self.n_rules or max(6, 2 * len(self.classes_)), len(X))
        centres = fuzzy_c_means(X, n_rules, self.fuzziness or min(2.0, 1 + 2 / n_inputs), rng)
        widths = widths_between(centres, least=0.3 * np.sqrt(n_inputs))
        return Network(
            centres,
            np.log(widths)[:, None] + np.zeros(n_inputs),
            rng.uniform(-1, 1, centres.shape) / n_inputs,
            np.ones(n_rules),
            rng.uniform(-1, 1, (n_rules, len(self.classes_))),
        )

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_choices(self, loss=["log", "squared"])
        check_counts(self, epochs=1, **({} if self.n_rules is None else {"n_rules": 1}))
        check_amounts(self, learning_rate=np.inf, momentum=1, alpha=np.inf)
        check_class_weight(self)
        fuzziness = 2 if self.fuzziness is None else self.fuzziness
        if not (isinstance(fuzziness, Real) and fuzziness > 1):
            raise ValueError(f"fuzziness must be above 1, not {self.fuzziness!r}.")


def _word(standardised: float) -> str:
    return "low" if standardised < -0.5 else "high" if standardised > 0.5 else "medium"
