"""The linear discriminant of two classes of epochs, from statistics that can be added up."""

from typing import Any, NamedTuple

import numpy as np

from ._noise import Noise, cross_spectra_of, shrinkage_of
from ._template import UnfilteredWavePrior, WavePrior


class Moments(NamedTuple):
    """All that the discriminant needs to know of some epochs.

    Attributes:
        counts: The epochs of each class.
        means: Shape (2, channels, samples).
        cross_spectra: Those of the noise.
        shrinkage: How little `cross_spectra` can be trusted, from 0 to 1.
    """

    counts: np.ndarray
    means: np.ndarray
    cross_spectra: np.ndarray
    shrinkage: float

    @classmethod
    def stored_in(cls, entries: dict[str, Any] | None) -> "Moments | None":
        return cls(*(entries[name] for name in cls._fields)) if entries else None

    def to_store(self) -> dict[str, Any]:
        """A copy in plain types, for a model file."""
        return self._replace(cross_spectra=self.cross_spectra.astype(np.complex64))._asdict()

    @property
    def difference(self) -> np.ndarray:
        """The second class's mean less the first's."""
        return self.means[1] - self.means[0]

    @property
    def error(self) -> float:
        """The variance of `difference`, as a share of one epoch's."""
        return float(np.sum(1 / self.counts))


class Discriminant(NamedTuple):
    """`weights` give the noise a variance of 1, and `template` is the wave that they look for."""

    weights: np.ndarray
    midpoint: np.ndarray
    template: np.ndarray


def moments_of(X: np.ndarray, positive: np.ndarray, earlier: Moments | None = None) -> Moments:
    """Sum up epochs of shape (epochs, channels, samples), together with any `earlier` ones."""
    power = np.mean(X**2, axis=(1, 2))
    weights = 1 / np.maximum(power, np.median(power) / 2 or 1.0)  # a noisy epoch counts less
    classes = (~positive, positive)
    means = np.stack([np.average(X[own], axis=0, weights=weights[own]) for own in classes])
    residuals = X - means[positive.astype(int)]
    residuals *= np.sqrt(weights / weights.mean())[:, None, None]
    counts = np.array([own.sum() for own in classes])
    shrinkage = shrinkage_of(residuals.reshape(len(X), -1))
    new = Moments(counts, means, cross_spectra_of(residuals), shrinkage)
    return new if earlier is None else _joined(new, earlier)


def _joined(first: Moments, second: Moments) -> Moments:
    counts = first.counts + second.counts
    shares, share = (first.counts / counts)[:, None, None], first.counts.sum() / counts.sum()
    # The odds against shrinking grow in proportion to the epochs, so they add up.
    odds = sum(1 / own.shrinkage - 1 for own in (first, second))
    return Moments(
        counts,
        shares * first.means + (1 - shares) * second.means,
        share * first.cross_spectra + (1 - share) * second.cross_spectra.astype(complex),
        1 / (1 + odds),
    )


def likely_waves(
    moments: Moments, times: np.ndarray, response: np.ndarray | None = None
) -> tuple[Any, Noise]:
    """Return the `WavePrior` and the noise. This uses up `moments.cross_spectra`.

    `times` has each sample's seconds. With a `response`, the prior is an `UnfilteredWavePrior`.
    """
    noise = Noise(moments.cross_spectra, moments.shrinkage)
    given = moments.difference, noise, moments.error, times
    return WavePrior(*given) if response is None else UnfilteredWavePrior(*given, response), noise


def fit_discriminant(moments: Moments, likely: WavePrior, noise: Noise) -> Discriminant:
    template = likely.denoise(moments.difference)
    weights = at_unit_noise(noise.divide(template), noise)
    return Discriminant(weights, moments.means.mean(axis=0), template)


def at_unit_noise(weights: np.ndarray, noise: Noise) -> np.ndarray:
    return weights / (np.sqrt(np.sum(weights * noise.times(weights))) or 1.0)
