"""Estimate an ERP from few trials, by empirical Bayes.

The difference of the class means is the true wave plus noise. The wave gets a Gaussian prior: a
covariance over channels, times one over time that favours smooth waves within an envelope. Both
are fitted to the data by expectation-maximisation, and the estimate is the posterior mean.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import gaussian_filter1d

from ...dsp.response import PULSE_STEP
from ._noise import Noise, solve

STEPS = 8
#: Seconds over which a wave is smooth at 0.3 s, and how fast that grows: early waves are sharper.
SMOOTHNESS, WIDENING = 0.028, 0.6
#: The share of a wave that need not be smooth: at 32 Hz, and before the filters.
ROUGHNESS, PULSE_ROUGHNESS = 0.02, 0.25
#: The envelope is the wave's power, blurred over these seconds, with a floor below its mean.
BLUR, FLOOR = 0.06, 0.1


def _smooth_waves(times: np.ndarray, step: float, roughness: float) -> np.ndarray:
    warped = np.cumsum(step * np.exp(-WIDENING * (np.clip(times, 0, 1) - 0.3)))
    distances = (warped[:, None] - warped) / SMOOTHNESS
    return np.exp(-0.5 * distances**2) + roughness * np.eye(len(times))


class WavePrior:
    """The waves that are likely, given one noisy `difference` of shape (channels, samples).

    Args:
        share: The variance of `difference`, as a share of one epoch's.
        times: The seconds of its samples from the stimulus.
    """

    def __init__(
        self, difference: np.ndarray, noise: Noise, share: float, times: np.ndarray
    ) -> None:
        self._noise, self._share = noise, share
        smooth, step = self._smooth(times)
        self._set_temporal(smooth)
        self._spatial = difference @ difference.T / len(times)
        for _ in range(STEPS):
            self._diagonalise()
            gains = self._ratios / (self._ratios + 1)
            mean = gains * (self._by_channel.T @ difference @ self._by_time)
            maps = share * noise.spatial @ self._by_channel
            # The posterior's covariance counts too, or the prior would collapse onto its mean.
            moments = (mean / self._levels) @ mean.T + np.diag((gains / self._levels).sum(axis=1))
            self._spatial = maps @ moments @ maps.T / len(times)
            power = gaussian_filter1d(self._power(maps, mean, gains), BLUR / step, mode="nearest")
            envelope = np.sqrt(np.maximum(power / (power.mean() or 1.0), FLOOR))
            self._set_temporal(smooth * np.outer(envelope, envelope))
        self._diagonalise()

    def denoise(self, difference: np.ndarray) -> np.ndarray:
        """Return the posterior mean of the wave."""
        return self._times(self._solve(difference))

    def _smooth(self, times: np.ndarray) -> tuple[np.ndarray, float]:
        """The covariance over time before any envelope, and the seconds between its rows."""
        step = times[1] - times[0] if len(times) > 1 else 1.0
        return _smooth_waves(times, step, ROUGHNESS), step

    def _set_temporal(self, covariance: np.ndarray) -> None:
        self._temporal = covariance

    def _power(self, maps: np.ndarray, mean: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """The wave's expected power at each time, summed over the channels."""
        return _power_of(self._noise.temporal @ self._by_time, maps, mean, gains)

    def _solve(self, difference: np.ndarray) -> np.ndarray:
        def covariance(wave: np.ndarray) -> np.ndarray:
            return self._times(wave) + self._share * self._noise.times(wave)

        def rough_inverse(wave: np.ndarray) -> np.ndarray:
            scaled = self._by_channel.T @ wave @ self._by_time / (self._ratios + 1)
            return self._by_channel @ scaled @ self._by_time.T

        return solve(covariance, difference, rough_inverse)

    def _times(self, epoch: np.ndarray) -> np.ndarray:
        return self._spatial @ epoch @ self._temporal

    def _diagonalise(self) -> None:
        """Find axes along which wave and noise are both uncorrelated, so no matrix is large."""
        levels, self._by_channel = eigh(self._spatial, self._share * self._noise.spatial)
        self._levels, self._by_time = eigh(self._temporal, self._noise.temporal)
        self._ratios = np.outer(levels, self._levels).clip(0)


class UnfilteredWavePrior(WavePrior):
    """The same prior, on the wave as it was before the decoder's filters.

    A causal high-pass follows each wave with a false one of the other sign. This prior expects
    that, and so can tell where the true wave was.

    Args:
        response: What the filters make of a pulse at each time, as `pulse_responses` gives it.
    """

    def __init__(
        self,
        difference: np.ndarray,
        noise: Noise,
        share: float,
        times: np.ndarray,
        response: np.ndarray,
    ) -> None:
        self._response = response
        super().__init__(difference, noise, share, times)

    def unfiltered(self, difference: np.ndarray) -> np.ndarray:
        """Return the posterior mean of the wave before the filters: (channels, pulses)."""
        return self._spatial @ self._solve(difference) @ self._before.T

    def unfiltering(self) -> np.ndarray:
        """Return the matrix, (samples, pulses), that takes a noiseless wave back before them."""
        ridge = 1e-3 * self._levels.max()
        return (self._by_time / (self._levels + ridge)) @ (self._before @ self._by_time).T

    def _smooth(self, times: np.ndarray) -> tuple[np.ndarray, float]:
        pulses = times[0] + PULSE_STEP * np.arange(len(self._response))
        return _smooth_waves(pulses, PULSE_STEP, PULSE_ROUGHNESS), PULSE_STEP

    def _set_temporal(self, covariance: np.ndarray) -> None:
        self._variances, self._before = np.diag(covariance), covariance @ self._response
        self._temporal = self._response.T @ self._before
        self._temporal += 1e-9 * np.trace(self._temporal) * np.eye(len(self._temporal))

    def _power(self, maps: np.ndarray, mean: np.ndarray, gains: np.ndarray) -> np.ndarray:
        waves = self._before @ self._by_time / self._levels
        unseen = np.maximum(self._variances - waves**2 @ self._levels, 0)  # the filters hide it
        return _power_of(waves, maps, mean, gains) + unseen * np.trace(self._spatial)


def _power_of(
    waves: np.ndarray, maps: np.ndarray, mean: np.ndarray, gains: np.ndarray
) -> np.ndarray:
    power = ((maps @ mean @ waves.T) ** 2).sum(axis=0)
    return power + waves**2 @ ((maps**2).sum(axis=0) @ gains)
