"""The covariance of the background EEG in epochs, in a form that fits 256 channels."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import toeplitz
from scipy.sparse.linalg import LinearOperator, cg

#: A linear map of arrays of shape (channels, samples).
Operator = Callable[[np.ndarray], np.ndarray]


def shrinkage_of(rows: np.ndarray) -> float:
    """Return the Ledoit-Wolf (2004) shrinkage, from 0 to 1, for centred (rows, features).

    It works on the smaller Gram matrix, and so needs far less memory than scikit-learn's.
    """
    n, size = rows.shape
    gram = rows @ rows.T if n < size else rows.T @ rows
    norms, spread = (rows**2).sum(axis=1), (gram**2).sum()
    noise, signal = (norms**2).sum() - spread / n, spread - norms.sum() ** 2 / size
    return float(np.clip(noise / signal, 1e-6, 1)) if signal > 0 else 1.0


def cross_spectra_of(residuals: np.ndarray) -> np.ndarray:
    """Return the shape (frequencies, channels, channels) from (epochs, channels, samples).

    Each lag's sum is divided by the epoch's length, which tapers long lags and keeps the
    covariance positive definite.
    """
    n_epochs, _, n_samples = residuals.shape
    spectra = np.fft.rfft(residuals, 2 * n_samples).transpose(2, 1, 0).copy()
    cross_spectra = spectra @ spectra.conj().transpose(0, 2, 1)
    cross_spectra /= n_epochs * n_samples
    return cross_spectra


def times_covariance(cross_spectra: np.ndarray, epoch: np.ndarray) -> np.ndarray:
    """Apply a block-Toeplitz covariance by frequency. As a matrix, 256 channels fill 0.5 GB."""
    n_samples = epoch.shape[1]
    spectrum = np.fft.rfft(epoch, 2 * n_samples)
    return np.fft.irfft((cross_spectra @ spectrum.T[:, :, None])[:, :, 0].T)[:, :n_samples]


def solve(operator: Operator, right: np.ndarray, rough_inverse: Operator) -> np.ndarray:
    """Return x with operator(x) = right, by conjugate gradients."""

    def flat(own: Operator) -> LinearOperator:
        shape = (right.size, right.size)
        return LinearOperator(shape, lambda x: own(x.reshape(right.shape)).ravel(), dtype=float)

    found, _ = cg(flat(operator), right.ravel(), rtol=1e-8, maxiter=500, M=flat(rough_inverse))
    return found.reshape(right.shape)


class Noise:
    """The covariance of stationary noise. It takes over `cross_spectra`, and shrinks it in place.

    Args:
        towards: How Ledoit and Wolf's `shrinkage` is shared out: towards "every channel has one
            spectrum", and towards white noise.

    Attributes:
        spatial, temporal: Two small covariances whose Kronecker product is nearly this one.
    """

    def __init__(
        self, cross_spectra: np.ndarray, shrinkage: float, towards: tuple[float, float] = (0.8, 0.2)
    ) -> None:
        self._spectra, n_samples = cross_spectra, len(cross_spectra) - 1
        separable, white = towards[0] * shrinkage, max(towards[1] * shrinkage, 1e-4)
        ends = cross_spectra[0].real + cross_spectra[-1].real
        spatial = (2 * cross_spectra.real.sum(axis=0) - ends) / (2 * n_samples)
        floor = white * (np.mean(np.diag(spatial)) or 1.0) * np.eye(len(spatial))
        common = self._common_spectrum(np.linalg.pinv(spatial, 1e-9, hermitian=True), spatial)
        for spectrum, level in zip(self._spectra, common, strict=True):  # in place, to save memory
            spectrum *= (1 - separable) * (1 - white)
            spectrum += separable * (1 - white) * level * spatial + floor
        self.spatial = (1 - white) * spatial + floor
        self._spatial_inverse = np.linalg.inv(self.spatial)
        common = self._common_spectrum(self._spatial_inverse, self.spatial)
        self.temporal = toeplitz(np.fft.irfft(common)[:n_samples])
        self._temporal_inverse = np.linalg.inv(self.temporal)

    def times(self, epoch: np.ndarray) -> np.ndarray:
        return times_covariance(self._spectra, epoch)

    def divide(self, epoch: np.ndarray) -> np.ndarray:
        """Apply the inverse. That turns a wave into the filter that detects it best."""
        return solve(
            self.times, epoch, lambda own: self._spatial_inverse @ own @ self._temporal_inverse
        )

    def between_channels(self, weights: np.ndarray) -> np.ndarray:
        """The covariance of `epoch @ weights`, of shape (channels, channels)."""
        power = np.abs(np.fft.rfft(weights, 2 * len(weights))) ** 2 / len(weights)
        power[[0, -1]] /= 2
        return np.tensordot(power, self._spectra.real, 1)

    def _common_spectrum(self, inverse: np.ndarray, spatial: np.ndarray) -> np.ndarray:
        rank = max(np.sum(inverse * spatial), 1.0)
        return np.einsum("ab,fab->f", inverse, self._spectra.real) / rank
