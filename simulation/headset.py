"""Simulated EEG from a 14-channel headset like the Emotiv EPOC."""

from dataclasses import dataclass

import numpy as np
import scipy

from .alertness import ASLEEP, Alertness

#: Positions seen from above: x to the right, y to the nose, the ears at distance 1.
POSITIONS = {
    "AF3": (-0.3, 0.72), "F7": (-0.68, 0.5), "F3": (-0.35, 0.44), "FC5": (-0.62, 0.23),
    "T7": (-0.84, 0.0), "P7": (-0.68, -0.5), "O1": (-0.26, -0.8), "O2": (0.26, -0.8),
    "P8": (0.68, -0.5), "T8": (0.84, 0.0), "FC6": (0.62, 0.23), "F4": (0.35, 0.44),
    "F8": (0.68, 0.5), "AF4": (0.3, 0.72),
}  # fmt: skip
CHANNELS = list(POSITIONS)
#: Delta to gamma: the peak and its width in Hz, and how far forward the sources lie.
RHYTHM_SOURCES = ((1.5, 1.5, 0.4), (6, 1.5, 0.2), (10, 1, -0.8), (20, 6, 0.3), (38, 10, 0.0))
RESOLUTION = 0.51  # microvolts in one step of the converter


def scalp_map(x: float, y: float, spread: float) -> np.ndarray:
    """Return how strongly each channel sees a source under (x, y), from 0 to 1.

    The coordinates and `spread`, the width of the Gaussian fall-off, are those of `POSITIONS`.
    """
    distances = np.linalg.norm(np.array(list(POSITIONS.values())) - (x, y), axis=1)
    weights = np.exp(-0.5 * (distances / spread) ** 2)
    return weights / weights.max()


@dataclass(frozen=True)
class Wave:
    """A bell-shaped deflection in the EEG, such as an evoked wave or a blink.

    `peak` is its time and `width` its standard deviation, in seconds. `microvolts` is its height on
    each channel.
    """

    peak: float
    width: float
    microvolts: np.ndarray


@dataclass
class Burst:
    """Muscle noise from `start` to `stop` seconds, with `microvolts` RMS on each channel."""

    start: float
    stop: float
    microvolts: np.ndarray


def due_times(n_read: int, rate: float, seconds: float) -> np.ndarray:
    """Return the times of the samples that follow the first `n_read`, up to `seconds`."""
    return np.arange(n_read, int(np.ceil(seconds * rate - 1e-9))) / rate


class _Noise:
    """Independent sources of filtered white noise, each with a variance of 1."""

    def __init__(self, feedback: list[float], n_sources: int, rng: np.random.Generator) -> None:
        self._rng, self._feedback = rng, feedback
        self._lfilter = scipy.signal.lfilter
        self._state = np.zeros((len(feedback) - 1, n_sources))
        self._gain = 1 / np.linalg.norm(self._lfilter([1], feedback, np.eye(1, 20_000)[0]))

    def take(self, count: int) -> np.ndarray:
        white = self._rng.standard_normal((count, self._state.shape[1]))
        noise, self._state = self._lfilter(
            [self._gain], self._feedback, white, axis=0, zi=self._state
        )
        return noise


class Headset:
    """Generates EEG in microvolts: 1/f background, rhythms, blinks, mains hum and offsets.

    The rhythms follow `alertness`, and a simulated person adds waves and bursts. `rate` and `mains`
    are in Hz. The head is the same for every seed, so a model from one session serves the next.
    """

    def __init__(
        self, alertness: Alertness, rate: float = 128.0, mains: float = 50.0, seed: int = 0
    ) -> None:
        self._alertness = alertness
        self.rate = rate
        self.n_samples = 0
        self._mains = mains
        self.channels = CHANNELS
        self._waves: list[Wave] = []
        self._bursts: list[Burst] = []
        self._blinks, self._sensor, rhythms, *octaves = np.random.default_rng(seed).spawn(8)
        self._next_blink = self._blinks.uniform(1, 5)
        head = np.random.default_rng(0)
        self._offsets = head.normal(4200, 150, len(CHANNELS))
        self._mains_levels = head.uniform(5, 20, len(CHANNELS))
        mixing = np.array([scalp_map(x, y, 0.4) for x, y in POSITIONS.values()])
        self._mixing = 4.0 * mixing / np.linalg.norm(mixing, axis=0)
        # Equal power under corners a factor of four apart adds up to 1/f.
        self._background = [
            _Noise([1, -np.exp(-2 * np.pi * corner / rate)], len(CHANNELS), rng)
            for corner, rng in zip((0.1, 0.4, 1.6, 6.4, 25.6), octaves, strict=True)
        ]
        self._rhythms = []
        for (centre, width, y), rng in zip(RHYTHM_SOURCES, rhythms.spawn(5), strict=True):
            radius = np.exp(-np.pi * width / rate)
            noise = _Noise([1, -2 * radius * np.cos(2 * np.pi * centre / rate), radius**2], 2, rng)
            self._rhythms.append((noise, np.array([scalp_map(x, y, 0.55) for x in (-0.35, 0.35)])))

    def add(self, wave: Wave) -> None:
        """Add a wave to the samples that are still to be read."""
        self._waves.append(wave)

    def add_burst(self, burst: Burst) -> None:
        """Add muscle noise to the samples that are still to be read."""
        self._bursts.append(burst)

    def read_until(self, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the unread samples before `seconds`: times, and µV of shape (samples, 14)."""
        times = due_times(self.n_samples, self.rate, seconds)
        if not (count := len(times)):
            return times, np.empty((0, len(CHANNELS)))
        self.n_samples += count
        while self._next_blink < times[-1] + 1:
            size = self._blinks.uniform(80, 160) * (
                self._alertness.state(self._next_blink) != ASLEEP
            )
            self.add(Wave(self._next_blink, 0.07, size * scalp_map(0, 1.1, 0.5)))
            self._next_blink += 1 + self._blinks.exponential(4)
        values = sum(noise.take(count) for noise in self._background) @ self._mixing
        for (noise, maps), level in zip(
            self._rhythms, self._alertness.rhythms(times).T, strict=True
        ):
            values += level[:, None] * noise.take(count) @ maps
        spread = np.ones(values.shape)
        for burst in self._bursts:
            spread[(times >= burst.start) & (times < burst.stop)] += burst.microvolts
        self._bursts = [burst for burst in self._bursts if burst.stop > times[-1]]
        values += spread * self._sensor.standard_normal(values.shape) + self._offsets
        values += np.outer(np.sin(2 * np.pi * self._mains * times), self._mains_levels)
        for wave in self._waves:
            z = (times - wave.peak) / wave.width
            near = np.abs(z) < 5
            values[near] += np.outer(np.exp(-0.5 * z[near] ** 2), wave.microvolts)
        self._waves = [wave for wave in self._waves if wave.peak + 5 * wave.width > times[-1]]
        return times, np.round(values / RESOLUTION) * RESOLUTION
