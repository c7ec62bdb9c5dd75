"""How far to trust a discriminant, and other people's beside a person's own.

Each is judged by its d': how many standard deviations it puts between the classes, on this
person's trials that it was not fitted on.
"""

import math

import numpy as np
from scipy.special import erfcx, expit

#: The d' to expect before any trial, and its spread: of a prior that suits the person,
SUITABLE = 0.8, 0.4
#: of a useless prior,
USELESS = 0.0, 0.15
#: and of the person's own discriminant.
OWN = 0.6, 1.0
#: With this many trials of the rarer class, the two d' are half trusted to tell what is redundant.
HALF_SURE = 30


def spread_within(scores: np.ndarray, positive: np.ndarray) -> float:
    """Return the standard deviation of scores about their class's mean, or 1 if it is zero."""
    means = np.array([scores[~positive].mean(), scores[positive].mean()])
    return float(np.std(scores - means[positive.astype(int)])) or 1.0


def separation(scores: np.ndarray, positive: np.ndarray) -> float:
    """Return d'."""
    gap = scores[positive].mean() - scores[~positive].mean()
    return float(gap / spread_within(scores, positive))


def likely_separation(scores: np.ndarray, positive: np.ndarray) -> float:
    """Return the d' to expect of new trials, given that it is not negative.

    With ten targets, the classes' distance may come out negative by chance. Its mean under a flat
    prior on positive values never does, and goes to zero as a useless calibration grows.
    """
    error = 1 / positive.sum() + 1 / (~positive).sum()
    return float(_positive_mean(separation(scores, positive), error, 0.0, math.inf))


def log_odds_per_unit(scores: np.ndarray, codes: np.ndarray) -> float:
    """The slope of the log-likelihood ratio of two Gaussians, given that it is positive."""
    counts = np.bincount(codes)
    means = np.bincount(codes, scores) / counts
    noise = math.sqrt(np.sum((scores - means[codes]) ** 2) / max(len(scores) - 2, 1))
    noise = max(noise, 0.01 * scores.std()) or 1.0
    seen = (means[1] - means[0]) / noise
    return float(_positive_mean(seen, (1 / counts).sum(), 0.0, math.inf) / noise)


def shares(
    prior: np.ndarray, own: np.ndarray, positive: np.ndarray, overlap: float, claimed: float
) -> tuple[float, float]:
    """Return the weights of the prior's scores and of the person's own, which are cross-validated.

    Args:
        overlap: The correlation of their noise.
        claimed: The prior's d' on its own people.
    """
    rarer = min(positive.sum(), (~positive).sum())
    error = 1 / positive.sum() + 1 / (~positive).sum()
    seen, suitable = separation(prior, positive), (min(max(claimed, 0), SUITABLE[0]), SUITABLE[1])
    suits = expit(_log_likelihood(seen, error, *suitable) - _log_likelihood(seen, error, *USELESS))
    theirs = suits * _positive_mean(seen, error, *suitable)
    mine = _positive_mean(separation(own, positive), error, *OWN)
    # A discriminant that is well fitted leaves the prior nothing to add: theirs = overlap * mine.
    overlap = np.clip(overlap, 0, 0.9) * rarer / (rarer + HALF_SURE)
    return max(theirs - overlap * mine, 0.0), max(mine - overlap * theirs, 0.1 * mine)


def _log_likelihood(seen: float, error: float, mean: float, spread: float) -> float:
    variance = error + spread**2
    return -0.5 * ((seen - mean) ** 2 / variance + math.log(variance))


def _positive_mean(seen: float, error: float, mean: float, spread: float) -> float:
    """The posterior mean of a d' that is not negative."""
    variance = 1 / (1 / error + 1 / spread**2)
    centre = variance * (seen / error + mean / spread**2)
    return centre + math.sqrt(2 * variance / math.pi) / erfcx(-centre / math.sqrt(2 * variance))
