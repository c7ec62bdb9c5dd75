"""ICA for sources whose power varies over time (Pham and Cardoso 2001).

The unmixing makes every epoch's covariance as nearly diagonal as it can. That is the maximum
likelihood for Gaussian sources with a variance of their own in each epoch.
"""

import numpy as np

#: This share of the usual power is added to each covariance, which may be singular.
RIDGE = 0.01
#: It stops when a step gains less log-likelihood than this, for each component and sample.
TOLERANCE = 1e-4


def unmixing_by_power(covariances: np.ndarray, max_iter: int) -> np.ndarray:
    """Return the unmixing for whitened covariances of shape (epochs, size, size).

    Each of its rows has unit length. The steps are Newton's, with each pair of sources on its own.
    """
    identity = np.eye(size := covariances.shape[1])
    covariances = covariances + RIDGE * np.median(_powers(covariances).mean(axis=1)) * identity
    unmixing = identity
    for _ in range(max_iter):
        powers = _powers(covariances)
        gradient = np.einsum("eij,ei->ij", covariances, 1 / powers) / len(powers) - identity
        ratios = (1 / powers).T @ powers / len(powers)
        step = (gradient.T - gradient * ratios.T) / np.maximum(ratios * ratios.T - 1, 1e-2)
        for length in 0.5 ** np.arange(8):
            change = identity + length * step
            changed = change @ covariances @ change.T
            spread = np.log(_powers(changed) / powers).sum(axis=1).mean() / 2
            if (gain := np.linalg.slogdet(change)[1] - spread) > 0:
                unmixing, covariances = change @ unmixing, changed
                break
        if gain < TOLERANCE * size:
            break
    return unmixing / np.linalg.norm(unmixing, axis=1, keepdims=True)


def _powers(covariances: np.ndarray) -> np.ndarray:
    return np.einsum("eii->ei", covariances)
