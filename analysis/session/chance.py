"""Whether scores tell classes apart, where neighbouring trials are not independent."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

LEVEL = 0.05
SHUFFLES = 999


@dataclass(frozen=True)
class Evidence:
    """An AUC, and the result of testing it against chance.

    Attributes:
        p: How often unrelated labels give this AUC or more.
        chance: The AUC that unrelated labels stay under 95 times in 100.
        beats_chance: None where the labels change so seldom that perfect scores would not pass.
    """

    auc: float
    chance: float
    p: float
    beats_chance: bool | None


def compare_with_chance(codes: np.ndarray, scores: np.ndarray) -> Evidence:
    """Test the mean AUC of each class against the rest, for trials in their order of time.

    `codes` numbers the true classes, each of which occurs. `scores` is (trials, classes).
    Shuffling single trials would treat overlapping windows as independent. So the labels are
    rotated in time, which keeps slow drifts, and their unbroken stretches are shuffled, which
    stops one lucky change of state from passing. The stricter result counts.
    """
    nulls = _null_aucs(codes, scores)
    auc = float(nulls[0][0])
    chance = max(float(np.quantile(null, 1 - LEVEL, method="higher")) for null in nulls)
    p = _p(auc, nulls)
    if p > LEVEL and _p(1.0, _null_aucs(codes, np.eye(scores.shape[1])[codes])) > LEVEL:
        return Evidence(auc, chance, p, None)
    return Evidence(auc, chance, p, p <= LEVEL)


def _p(auc: float, nulls: tuple[np.ndarray, np.ndarray]) -> float:
    return max(float(np.mean(null >= auc - 1e-9)) for null in nulls)


def _null_aucs(codes: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """AUCs under each rotation, and under each shuffle. Both start with the labels as they are."""
    n, n_classes = scores.shape
    members = np.eye(n_classes)[codes]
    sizes = members.sum(axis=0)
    # An AUC is one half, plus a sum of centred ranks over the class's trials.
    weights = (rankdata(scores, axis=0) - (n + 1) / 2) / (sizes * (n - sizes) * n_classes)
    spectrum = np.fft.rfft(weights, axis=0) * np.fft.rfft(members, axis=0).conj()
    rotated = 0.5 + np.fft.irfft(spectrum.sum(axis=1), n)

    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    labels, lengths = codes[firsts], np.diff(firsts, append=n)
    running = np.vstack([np.zeros(n_classes), np.cumsum(weights, axis=0)])
    rng, order, shuffled = np.random.default_rng(0), np.arange(len(firsts)), []
    for _ in range(SHUFFLES + 1):
        label, length = labels[order], lengths[order]
        stops = np.cumsum(length)
        shuffled.append(0.5 + (running[stops, label] - running[stops - length, label]).sum())
        rng.shuffle(order)
    return rotated, np.array(shuffled)
