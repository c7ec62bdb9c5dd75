"""The fuzzy neural network's maths, on standardised inputs."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_softmax, softmax
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning


class Network(NamedTuple):
    """The parameters of the fuzzy neural network.

    Output k is the sum over rules j of `strength[j] * (slopes[j] @ x + biases[j]) * weights[j, k]`.
    """

    centres: np.ndarray  # (rules, inputs)
    log_widths: np.ndarray  # (rules, inputs); as logs, so that no step makes a width negative
    slopes: np.ndarray  # (rules, inputs)
    biases: np.ndarray  # (rules,)
    weights: np.ndarray  # (rules, outputs)

    def strengths(self, X: np.ndarray) -> np.ndarray:
        """Return each rule's share of the firing, of shape (rows, rules).

        It is computed from logarithms, since a product of 100 memberships would underflow.
        """
        precisions = np.exp(-2 * self.log_widths)
        pulls = precisions * self.centres
        distances = X**2 @ precisions.T - 2 * X @ pulls.T + (pulls * self.centres).sum(axis=1)
        return softmax(-distances, axis=1)

    def outputs(self, X: np.ndarray) -> np.ndarray:
        """Return the evidence for each class, of shape (rows, classes)."""
        return (self.strengths(X) * (X @ self.slopes.T + self.biases)) @ self.weights


def cost_and_gradient(
    network: Network,
    X: np.ndarray,
    targets: np.ndarray,
    shares: np.ndarray,
    loss: str,
    ridge: float,
) -> tuple[float, Network]:
    """Return the training cost, and its gradient by each of the network's parameters.

    `targets` are one-hot, of shape (rows, classes). `shares` weigh the rows: they have shape (rows,
    1) and sum to 1.
    """
    strengths, linear = network.strengths(X), X @ network.slopes.T + network.biases
    weighted = strengths * linear
    outputs = weighted @ network.weights
    if loss == "squared":
        cost, by_output = 0.5 * (shares * (outputs - targets) ** 2).sum(), outputs - targets
    else:
        logs = log_softmax(outputs, axis=1)
        cost, by_output = -(shares * targets * logs).sum(), np.exp(logs) - targets
    by_output = shares * by_output
    by_weighted = by_output @ network.weights.T
    by_linear, pull = by_weighted * strengths, by_weighted * weighted
    by_log = pull - strengths * pull.sum(axis=1, keepdims=True)
    total, first, second = by_log.sum(axis=0)[:, None], by_log.T @ X, by_log.T @ X**2
    centres, precisions = network.centres, np.exp(-2 * network.log_widths)
    gradient = Network(
        2 * precisions * (first - total * centres),
        2 * precisions * (second - 2 * centres * first + total * centres**2),
        by_linear.T @ X + ridge * network.slopes,
        by_linear.sum(axis=0),
        weighted.T @ by_output + ridge * network.weights,
    )
    return cost + 0.5 * ridge * ((network.slopes**2).sum() + (network.weights**2).sum()), gradient


def descend(
    network: Network,
    objective: Callable[[Network], tuple[float, Network]],
    epochs: int,
    rate: float,
    momentum: float,
) -> tuple[Network, list[float], list[float]]:
    """Gradient descent with momentum. Returns the network, and each epoch's cost and rate.

    The rate grows while the cost falls. A step that raises it is undone, and halves the rate.
    """
    cost, gradient = objective(network)
    velocity = [np.zeros_like(part) for part in network]
    costs, rates = [], []
    for _ in range(epochs):
        velocity = [momentum * v - rate * g for v, g in zip(velocity, gradient, strict=True)]
        trial = Network(*(part + v for part, v in zip(network, velocity, strict=True)))
        with np.errstate(all="ignore"):  # a step that overflows is undone like any other
            trial_cost, trial_gradient = objective(trial)
        if trial_cost < cost:
            network, cost, gradient, rate = trial, trial_cost, trial_gradient, 1.05 * rate
        else:
            velocity, rate = [np.zeros_like(part) for part in network], 0.5 * rate
        costs.append(cost)
        rates.append(rate)
        if rate < 1e-12:
            break
    return network, costs, rates


def fuzzy_c_means(
    X: np.ndarray, n_clusters: int, fuzziness: float, rng: np.random.RandomState
) -> np.ndarray:
    """Centres of shape (clusters, inputs), by Bezdek's alternating updates."""
    # With many inputs one random start often merges clusters, so start from the best of several.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # fewer distinct rows than clusters
        centres = KMeans(n_clusters, n_init=10, random_state=rng).fit(X).cluster_centers_
    for _ in range(200):
        log_distances = np.log(cdist(centres, X, "sqeuclidean") + 1e-12)
        shares = softmax(fuzziness * log_softmax(-log_distances / (fuzziness - 1), axis=0), axis=1)
        centres, before = shares @ X, centres
        if np.abs(centres - before).max() < 1e-5:
            break
    return centres


def widths_between(centres: np.ndarray, least: float) -> np.ndarray:
    """For each centre, the width at which its rule has fallen to 1/e^2 at the nearest other."""
    distances = cdist(centres, centres) + np.diag(np.full(len(centres), np.inf))
    nearest = distances.min(axis=1) if len(centres) > 1 else np.zeros(1)
    return np.maximum(nearest / np.sqrt(2), least)
