"""The THEN halves of a rule base: coefficients that are linear once the premises are fixed.

A design has shape (rules * terms, rows), coefficients (outputs, rules * terms), and outputs and
targets (outputs, rows).
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, eigh
from scipy.special import log_softmax, softmax


def design_matrix(strengths: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Multiply each rule's strength, (rules, rows), by each term, (terms, rows)."""
    return (strengths[:, None, :] * terms[None, :, :]).reshape(-1, terms.shape[1])


class Ridge(NamedTuple):
    """A cost of `(c - centre) @ matrix @ (c - centre) / 2` on each output's coefficients `c`."""

    matrix: np.ndarray
    centre: np.ndarray

    @classmethod
    def on_rules(
        cls, n_rules: int, alpha: float | np.ndarray, pull: np.ndarray, towards: np.ndarray
    ) -> Self:
        """Build the penalty: `alpha` draws each rule to the mean rule, `pull` that to `towards`."""
        mean = np.full((n_rules, n_rules), 1 / n_rules)
        deviations = np.kron(np.eye(n_rules) - mean, alpha * np.eye(len(pull)))
        return cls(deviations + np.kron(mean / n_rules, np.diag(pull)), np.tile(towards, n_rules))


def _solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve normal equations, adding the least ridge that makes them definite."""
    diagonal = matrix.diagonal().copy()
    for jitter in 10.0 ** np.arange(-15, 2, 2):
        np.fill_diagonal(matrix, diagonal + jitter * diagonal.max())
        try:
            return cho_solve(cho_factor(matrix, check_finite=False), right, check_finite=False)
        except LinAlgError:
            continue
    raise ValueError("The consequents have no finite solution. Check the inputs' values.")


class SquaredLoss:
    """Least squares, for regression."""

    shared_ridge = 1e-8

    def solve(
        self, design: np.ndarray, targets: np.ndarray, ridge: Ridge, start: np.ndarray | None
    ) -> np.ndarray:
        """Return the coefficients with the least squared error plus ridge penalty."""
        moments = design @ targets.T + (ridge.matrix @ ridge.centre)[:, None]
        return _solve(design @ design.T + ridge.matrix, moments).T

    def error(self, outputs: np.ndarray, targets: np.ndarray) -> float:
        """The root of the mean squared error."""
        return float(np.sqrt(np.mean((outputs - targets) ** 2)))

    def slope(self, outputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The derivative, by the outputs, of half the summed squared error."""
        return outputs - targets

    def choose_alpha(self, design: np.ndarray, targets: np.ndarray, n_rules: int) -> float:
        """Return the ridge strength, a power of ten, with the least leave-one-out error."""
        gram = design @ design.T
        n_terms = len(gram) // n_rules
        deviation = Ridge.on_rules(n_rules, 1.0, np.zeros(n_terms), np.zeros(n_terms)).matrix
        # One basis makes both matrices diagonal, so that each candidate costs one product.
        shares, basis = eigh(deviation, gram + deviation + 1e-8 * np.eye(len(gram)))
        shares = np.clip(shares, 0, 1)
        projected = basis.T @ design
        squared, moments = projected**2, projected @ targets.T
        errors = {}
        for alpha in 10.0 ** np.arange(3, -9, -1):
            gains = 1 / (1 - shares + alpha * shares)
            residuals = targets - (moments.T * gains) @ projected
            errors[alpha] = np.mean((residuals / np.maximum(1 - gains @ squared, 1e-9)) ** 2)
        return float(min(errors, key=errors.__getitem__))


def with_reference(outputs: np.ndarray) -> np.ndarray:
    """Give a two-class model's single output a row of zeros above it, for the first class."""
    return np.concatenate([np.zeros(outputs.shape), outputs]) if len(outputs) == 1 else outputs


class LogLoss:
    """Cross-entropy, for classes. Targets are one-hot, times the weight of their row."""

    shared_ridge = 0.1

    def solve(
        self, design: np.ndarray, targets: np.ndarray, ridge: Ridge, start: np.ndarray | None
    ) -> np.ndarray:
        """Return the coefficients by Newton's method, one class at a time.

        From `start`, the last epoch's coefficients, one round is enough.
        """
        n_outputs = 1 if len(targets) == 2 else len(targets)
        coefficients = np.zeros((n_outputs, len(design))) if start is None else start.copy()
        for _ in range(12 if start is None else 1):
            for output in range(n_outputs):
                self._newton_step(coefficients, output, design, targets, ridge)
        return coefficients

    def error(self, outputs: np.ndarray, targets: np.ndarray) -> float:
        """The mean cross-entropy."""
        log_probabilities = log_softmax(with_reference(outputs), axis=0)
        return float(-(targets * log_probabilities).sum() / targets.sum())

    def slope(self, outputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The derivative, by the outputs, of the summed cross-entropy."""
        probabilities = softmax(with_reference(outputs), axis=0)
        return (probabilities * targets.sum(axis=0) - targets)[-len(outputs) :]

    def _newton_step(
        self,
        coefficients: np.ndarray,
        output: int,
        design: np.ndarray,
        targets: np.ndarray,
        ridge: Ridge,
    ) -> None:
        def cost(own: np.ndarray) -> float:
            outputs[output] = own @ design
            away = own - ridge.centre
            return self.error(outputs, targets) * targets.sum() + 0.5 * away @ ridge.matrix @ away

        outputs, own = coefficients @ design, coefficients[output]
        probability = softmax(with_reference(outputs), axis=0)[output - len(outputs)]
        weighted = design * np.sqrt(targets.sum(axis=0) * probability * (1 - probability))
        gradient = design @ self.slope(outputs, targets)[output]
        gradient += ridge.matrix @ (own - ridge.centre)
        step = _solve(weighted @ weighted.T + ridge.matrix, gradient)
        before = cost(own)
        for length in 0.5 ** np.arange(12):
            if cost(own - length * step) <= before:
                own -= length * step
                return
