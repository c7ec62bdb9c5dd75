"""Discrete wavelet transforms along the last axis."""

from functools import cache

import numpy as np
import pywt


def levels_below(rate: float, frequency: float) -> int:
    """How many halvings bring the top of the approximation nearest to `frequency` Hz."""
    return max(0, round(np.log2(rate / (2 * frequency))))


def approximate(signals: np.ndarray, levels: int, wavelet: str = "db4") -> np.ndarray:
    """The approximation after `levels` halvings, without coefficients centred in the padding."""
    bank, first = _bank_and_first(wavelet, levels)
    n_samples, step = signals.shape[-1], 2**levels
    for _ in range(levels):
        signals = pywt.dwt(signals, bank, mode="zero")[0]
    return signals[..., first : first + -(-n_samples // step)] / np.sqrt(step)


@cache
def _bank_and_first(wavelet: str, levels: int) -> tuple[pywt.Wavelet, int]:
    bank, step = pywt.Wavelet(wavelet), 2**levels
    low_pass = np.array(bank.dec_lo)
    # Coefficient k is centred on sample step * k - delay.
    delay = (np.arange(len(low_pass)) @ low_pass / low_pass.sum() - 1) * (step - 1)
    return bank, round(delay / step)


def band_projectors(n_samples: int, levels: int, wavelet: str = "db4") -> np.ndarray:
    """Matrices, lowest band first, that split a signal into octave bands and sum to identity.

    With zero padding an orthogonal wavelet keeps inner products, so `w @ P[b] @ x` is the part
    of `w @ x` that band b carries. The shape is (levels + 1, n_samples, n_samples).
    """
    approximation = np.eye(n_samples)
    bands = []
    for _ in range(levels):
        approximation, detail = pywt.dwt(approximation, wavelet, mode="zero")
        bands.append(detail)
    return np.stack([band @ band.T for band in [approximation, *reversed(bands)]])


def sub_bands(signals: np.ndarray, first: int, count: int, wavelet: str = "db4") -> np.ndarray:
    """The parts of the signals in `count` octaves below `first` halvings, lowest first.

    The shape gains an axis of bands before the last.
    """
    parts = pywt.mra(signals, wavelet, first + count, transform="dwt", mode="symmetric")
    return np.stack(parts[1 : count + 1], axis=-2)
