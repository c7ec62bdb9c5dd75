"""Each analytic gradient, against central differences."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyflux.models.anfis._consequents import LogLoss, Ridge, SquaredLoss, design_matrix
from fuzzyflux.models.anfis._hybrid import log_strength_gradient
from fuzzyflux.models.anfis._memberships import SHAPES
from fuzzyflux.models.anfis._network import Network, cost_and_gradient
from fuzzyflux.models.anfis._premises import Premises


def differences(function, at, step=1e-6):
    slopes = np.empty_like(at)
    for index in np.ndindex(at.shape):
        nudge = np.zeros_like(at)
        nudge[index] = step
        slopes[index] = (function(at + nudge) - function(at - nudge)) / (2 * step)
    return slopes


def problem(n_classes, rng):
    """Inputs, terms, the loss, targets, and the summed cost of some outputs."""
    X = rng.random((60, 2))
    terms = np.vstack([np.ones(60), X.T])
    if n_classes is None:
        targets = rng.normal(size=(1, 60))
        return X, terms, SquaredLoss(), targets, lambda out: 0.5 * ((out - targets) ** 2).sum()
    targets = np.eye(n_classes)[rng.integers(n_classes, size=60)].T * rng.uniform(0.5, 2, 60)
    return X, terms, LogLoss(), targets, lambda out: LogLoss().error(out, targets) * targets.sum()


@pytest.mark.parametrize("n_classes", [None, 2, 3])
@pytest.mark.parametrize("partition", ["grid", "cluster"])
@pytest.mark.parametrize("shape", SHAPES)
def test_anfis_premises(shape, partition, n_classes):
    rng = np.random.default_rng(0)
    X, terms, loss, targets, cost = problem(n_classes, rng)
    start = (
        Premises.grid(shape, [3, 2]) if partition == "grid" else Premises.clusters(shape, X, 3, 0)
    )
    premises = start.moved(rng.normal(0, 0.02, start.sets.shape))
    coefficients = rng.normal(size=(3 if n_classes == 3 else 1, 3 * len(premises.rule_sets)))

    def total(sets):
        return cost(coefficients @ design_matrix(replace(premises, sets=sets).fire(X)[0], terms))

    strengths, slopes = premises.fire(X)
    by_output = loss.slope(coefficients @ design_matrix(strengths, terms), targets)
    by_log = log_strength_gradient(strengths, terms, coefficients, by_output)
    expected = differences(total, premises.sets)
    assert np.abs(expected).max() > 0.1
    np.testing.assert_allclose(premises.gradient(by_log, slopes), expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("n_classes", [None, 2, 3])
def test_solved_consequents_leave_no_gradient(n_classes):
    X, terms, loss, targets, cost = problem(n_classes, np.random.default_rng(0))
    design = design_matrix(Premises.grid("gaussian", [2, 2]).fire(X)[0], terms)
    ridge = Ridge.on_rules(4, 2.0, np.array([1.0, 3, 3]), np.array([0, 1.0, -1]))
    solved = None
    for _ in range(100):
        solved = loss.solve(design, targets, ridge, solved)

    def total(coefficients):
        away = coefficients - ridge.centre
        return cost(coefficients @ design) + 0.5 * np.sum(away @ ridge.matrix * away)

    np.testing.assert_allclose(differences(total, solved), 0, atol=1e-4)


@pytest.mark.parametrize("loss", ["log", "squared"])
@pytest.mark.parametrize("part", Network._fields)
def test_fuzzy_neural_network(part, loss):
    rng = np.random.default_rng(0)
    network = Network(*(rng.normal(0, 0.5, size) for size in [(3, 5), (3, 5), (3, 5), 3, (3, 4)]))
    X, targets = rng.normal(size=(40, 5)), np.eye(4)[rng.integers(4, size=40)]
    shares = rng.dirichlet(np.ones(40))[:, None]

    def evaluate(values):
        return cost_and_gradient(network._replace(**{part: values}), X, targets, shares, loss, 0.1)

    expected = differences(lambda values: evaluate(values)[0], getattr(network, part))
    analytic = getattr(evaluate(getattr(network, part))[1], part)
    np.testing.assert_allclose(analytic, expected, rtol=1e-5, atol=1e-8)
