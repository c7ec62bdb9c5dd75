"""Jang's hybrid learning: solve the consequents, then move the premises one step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._consequents import LogLoss, Ridge, SquaredLoss, design_matrix
from ._premises import Premises


class Rows(NamedTuple):
    """Training or validation data, scaled as `learn` takes it."""

    inputs: np.ndarray  # (rows, inputs), within 0-1
    terms: np.ndarray  # (terms, rows): what the consequents multiply
    targets: np.ndarray  # (outputs, rows)


@dataclass
class Learned:
    """The best epoch's rule base, and the history of all epochs."""

    premises: Premises
    coefficients: np.ndarray
    best_epoch: int
    errors: list[float]
    validation_errors: list[float]
    steps: list[float]


class AdaptiveStep:
    """Jang's step size: it grows by 10% after four falls in error, and shrinks after two swings."""

    def __init__(self, size: float) -> None:
        self.size = size
        self._moves = ""

    def follow(self, errors: Sequence[float]) -> None:
        """Update `size` from the errors of all epochs so far."""
        if len(errors) < 2:
            return
        self._moves += "d" if errors[-1] < errors[-2] else "u"
        factor = {"dddd": 1.1, "udud": 0.9}.get(self._moves[-4:])
        if factor:
            self.size *= factor
            self._moves = ""


def log_strength_gradient(
    strengths: np.ndarray, terms: np.ndarray, coefficients: np.ndarray, by_output: np.ndarray
) -> np.ndarray:
    """Carry a gradient from the outputs back to each rule's log strength."""
    by_rule = coefficients.reshape(len(coefficients), len(strengths), -1) @ terms
    pull = strengths * np.einsum("orn,on->rn", by_rule, by_output)
    return pull - strengths * pull.sum(axis=0)


def learn(
    premises: Premises,
    training: Rows,
    loss: SquaredLoss | LogLoss,
    ridge: Ridge,
    epochs: int,
    step_size: float,
    validation: Rows | None,
    patience: int,
) -> Learned:
    """Run hybrid learning, and return the rule base of the epoch with the least error.

    With `validation`, its error decides, and learning stops after `patience` epochs without a gain.
    """
    learned = Learned(premises, np.empty(0), 0, [], [], [])
    judged = learned.errors if validation is None else learned.validation_errors
    step = AdaptiveStep(step_size)
    coefficients = None
    for epoch in range(epochs):
        strengths, slopes = premises.fire(training.inputs)
        design = design_matrix(strengths, training.terms)
        coefficients = loss.solve(design, training.targets, ridge, coefficients)
        outputs = coefficients @ design
        learned.errors.append(loss.error(outputs, training.targets))
        step.follow(learned.errors)
        learned.steps.append(step.size)
        if validation is not None:
            held_out = design_matrix(premises.fire(validation.inputs)[0], validation.terms)
            judged.append(loss.error(coefficients @ held_out, validation.targets))
        if epoch == 0 or judged[-1] < judged[learned.best_epoch]:
            learned.premises, learned.coefficients = premises, coefficients
            learned.best_epoch = epoch
        if validation is not None and epoch - learned.best_epoch >= patience:
            break
        by_output = loss.slope(outputs, training.targets)
        by_log_strength = log_strength_gradient(strengths, training.terms, coefficients, by_output)
        gradient = premises.gradient(by_log_strength, slopes)
        length = np.linalg.norm(gradient)
        if not 0 < length < np.inf:
            break
        premises = premises.moved(-step.size / length * gradient)
    return learned
