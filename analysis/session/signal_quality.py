"""Signal quality, spectra and gaps of a whole recording, read a piece at a time."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft

from ...dsp.clock import NANOSECONDS, longest_step
from ...dsp.quality import ABSURD, MOST_FAULTS, WINDOW_SECONDS, judge_channels
from .session_data import SessionData

GOOD, HUM = "good", "mains hum"
#: A usable recording loses no larger share of its time to gaps, and is no shorter in seconds.
MOST_LOST, SHORTEST = 0.1, 10.0


@dataclass(frozen=True)
class SignalQuality:
    """A verdict on every 2 s of each channel. Times are seconds from the first sample.

    Attributes:
        starts: Where each window starts.
        names: The verdicts that occur, such as "good" and "flat".
        verdicts: Shape (windows, channels): positions in `names`.
        levels: The same shape: RMS microvolts from 1 to 40 Hz, or NaN.
        density: Shape (frequencies, channels): the mean µV²/Hz, or NaN.
        gaps: Shape (gaps, 2): each one's start, and the seconds that it lost.
    """

    channels: list[str]
    seconds: float
    starts: np.ndarray
    names: list[str]
    verdicts: np.ndarray
    levels: np.ndarray
    frequencies: np.ndarray
    density: np.ndarray
    gaps: np.ndarray

    def share(self, verdict: str) -> np.ndarray:
        """Shape (channels,): the share of each channel's windows that got this verdict."""
        code = self.names.index(verdict) if verdict in self.names else -1
        return (self.verdicts == code).sum(axis=0) / max(1, len(self.verdicts))

    def median_level(self, channel: int) -> float | None:
        """A channel's median RMS in microvolts. None if every window has missing values."""
        levels = self.levels[np.isfinite(self.levels[:, channel]), channel]
        return float(np.median(levels)) if len(levels) else None

    @property
    def decibels(self) -> np.ndarray:
        """`density` in dB re 1 µV²/Hz, and NaN where there is no power to speak of."""
        return 10 * np.log10(np.where(self.density > 1e-6, self.density, np.nan))

    def commonest_fault(self, channel: int) -> str:
        counts = Counter(self.names[code] for code in self.verdicts[:, channel])
        return next((name for name, _ in counts.most_common() if name not in (GOOD, HUM)), "")

    @property
    def is_bad(self) -> np.ndarray:
        """Shape (channels,). Hum alone spoils no channel, as the graphs filter it out."""
        faults = 1 - self.share(GOOD) - self.share(HUM)
        return (faults > MOST_FAULTS) & bool(len(self.verdicts))

    @property
    def bad_channels(self) -> list[str]:
        return [self.channels[k] for k in np.flatnonzero(self.is_bad)]

    @property
    def lost(self) -> float:
        """The seconds that fell in gaps."""
        return float(self.gaps[:, 1].sum())

    @property
    def objections(self) -> list[str]:
        """Why the recording is not usable. Empty if it is."""
        found = {
            f"it holds under {SHORTEST:g} s of signal": self.seconds - self.lost < SHORTEST,
            "most of its channels are bad"
            if self.channels[1:]
            else "its only channel is bad": self.is_bad.mean() > 0.5,
            f"gaps take over {MOST_LOST:.0%} of its time": self.lost > MOST_LOST * self.seconds,
        }
        return [reason for reason, applies in found.items() if applies]


def read_finite(session: SessionData, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Read times and samples, as `Recording.read` does, with NaN for every unusable value."""
    times, values = session.recording.read(first, stop)
    return times, np.where(np.abs(values) < ABSURD, values, np.nan)


def _summed_density(windows: np.ndarray, rate: float) -> np.ndarray:
    """Periodograms of shape (samples, windows, channels), summed. Quicker than SciPy's."""
    taper = np.hanning(len(windows))
    spectra = rfft((windows - windows.mean(axis=0)) * taper[:, None, None], axis=0)
    return (spectra.real**2 + spectra.imag**2).sum(axis=1) * 2 / (rate * taper @ taper)


def measure_quality(session: SessionData) -> SignalQuality:
    """Judge each channel, and find its spectrum and the gaps, in one pass over the recording."""
    rate, channels = session.recording.rate, session.recording.channels
    length = max(4, round(WINDOW_SECONDS * rate))
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    power, counted = np.zeros((len(frequencies), len(channels))), np.zeros(len(channels))
    codes = {GOOD: 0}
    starts, verdicts, levels, gaps = [np.empty(0)], [], [], []
    previous = session.start
    for first, stop in session.pieces(length):
        times, values = read_finite(session, first, stop)
        steps, previous = np.diff(times, prepend=previous), int(times[-1])
        after = np.flatnonzero(steps > longest_step(rate))
        lost = steps[after] / NANOSECONDS - 1 / rate
        gaps.append(np.column_stack([session.elapsed(times[after]) - lost, lost]))
        if not (count := len(times) // length):
            continue
        # Side by side, all windows are judged in one call.
        windows = values[: count * length].reshape(count, length, -1).transpose(1, 0, 2)
        finite = np.isfinite(windows).all(axis=0)
        judged = judge_channels(windows.reshape(length, -1), rate)
        verdicts += [codes.setdefault(verdict, len(codes)) for verdict, _ in judged]
        levels += np.where(finite.ravel(), [level for _, level in judged], np.nan).tolist()
        starts.append(session.elapsed(times[: count * length : length]))
        power += _summed_density(np.where(finite, windows, 0), rate)
        counted += finite.sum(axis=0)
    return SignalQuality(
        channels,
        session.seconds,
        np.concatenate(starts),
        list(codes),
        np.array(verdicts, dtype=np.int8).reshape(-1, len(channels)),
        np.array(levels).reshape(-1, len(channels)),
        frequencies,
        power / np.where(counted > 0, counted, np.nan),
        np.concatenate(gaps),
    )
