"""Signal quality, spectra and gaps of a whole recording, read a piece at a time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import rfft

from ...dsp.clock import NANOSECONDS, longest_step
from ...dsp.quality import ABSURD, MOST_FAULTS, WINDOW_SECONDS, judge_channels
from .common_markers import common_markers
from .session_data import SessionData

GOOD, HUM = "good", "mains hum"
#: A usable recording loses no larger share of its time to gaps, and is no shorter in seconds.
MOST_LOST, SHORTEST = 0.1, 10.0
#: The seconds around a stimulus that count as its trial.
TRIAL = (-0.2, 1.0)
#: The seconds of trials with a signal that make it worth setting aside those without one.
LEAST_ALIVE = 60.0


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
        trials: Shape (stretches, 2): the start and end of each stretch with trials. Channels and
            the recording are judged there alone. None if it has no trials, and all of it counts.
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
    trials: np.ndarray | None = None

    @cached_property
    def judged(self) -> np.ndarray:
        """Shape (windows,): whether each counts. All do, if the trials' give the same verdicts."""
        inside = self._in_trials(self.starts, WINDOW_SECONDS) > 0
        if self.trials is None or not inside.any():
            return np.ones(len(inside), bool)
        # Trials that went on after the headset had died are rejected, and spoil no others.
        dead = [code for code, name in enumerate(self.names) if name in ("flat", "missing values")]
        alive = inside & ~np.isin(self.verdicts, dead).all(axis=1)
        chosen = alive if alive.sum() * WINDOW_SECONDS >= LEAST_ALIVE else inside
        bad = [part.mean(axis=0) > MOST_FAULTS for part in (self._faulty, self._faulty[chosen])]
        return chosen | np.array_equal(*bad)

    @cached_property
    def _faulty(self) -> np.ndarray:
        sound = [code for code, name in enumerate(self.names) if name in (GOOD, HUM)]
        return np.isin(self.verdicts, sound, invert=True)

    def _in_trials(self, starts: np.ndarray, seconds: np.ndarray | float) -> np.ndarray:
        """How many seconds of each of these stretches lie within trials."""
        if self.trials is None:
            return np.zeros(len(starts)) + seconds
        lengths = np.diff(self.trials).ravel()
        so_far = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        ends = np.interp([starts, starts + seconds], self.trials.ravel(), so_far)
        return (ends[1] - ends[0]).round(6)

    def share(self, verdict: str) -> np.ndarray:
        """Shape (channels,): the share of each channel's judged windows that got this verdict."""
        code = self.names.index(verdict) if verdict in self.names else -1
        return (self.verdicts[self.judged] == code).sum(axis=0) / max(1, self.judged.sum())

    def median_level(self, channel: int) -> float | None:
        """A channel's median RMS in microvolts. None if every window has missing values."""
        levels = self.levels[np.isfinite(self.levels[:, channel]) & self.judged, channel]
        return float(np.median(levels)) if len(levels) else None

    @property
    def decibels(self) -> np.ndarray:
        """`density` in dB re 1 µV²/Hz, and NaN where there is no power to speak of."""
        return 10 * np.log10(np.where(self.density > 1e-6, self.density, np.nan))

    def commonest_fault(self, channel: int) -> str:
        counts = Counter(self.names[code] for code in self.verdicts[self.judged, channel])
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
    def faulty_elsewhere(self) -> float:
        """The seconds that are not judged, and in which most channels are faulty."""
        faulty = self._faulty[~self.judged].mean(axis=1) > 0.5
        return float(faulty.sum() * WINDOW_SECONDS)

    @property
    def lost(self) -> float:
        """The seconds that fell in gaps."""
        return float(self.gaps[:, 1].sum())

    @property
    def objections(self) -> list[str]:
        """Why the recording is not usable. Empty if it is."""
        lost = self._in_trials(*self.gaps.T).sum()
        whole = self._in_trials(np.zeros(1), self.seconds)[0]
        found = {
            f"it holds under {SHORTEST:g} s of signal": self.seconds - self.lost < SHORTEST,
            "most of its channels are bad"
            if self.channels[1:]
            else "its only channel is bad": self.is_bad.mean() > 0.5,
            f"gaps take over {MOST_LOST:.0%} of its time": lost > MOST_LOST * whole,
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


def _trial_stretches(session: SessionData, labels: Sequence[str]) -> np.ndarray | None:
    onsets = session.elapsed(session.stimuli(labels)[0])
    onsets = onsets[(onsets >= 0) & (onsets < session.seconds)]
    if not len(onsets):
        return None
    breaks = np.flatnonzero(np.diff(onsets) > TRIAL[1] - TRIAL[0])
    edges = np.column_stack([onsets[np.r_[0, breaks + 1]], onsets[np.r_[breaks, -1]]])
    return np.clip(edges + TRIAL, 0, session.seconds)


def measure_quality(session: SessionData, labels: Sequence[str] = ()) -> SignalQuality:
    """Judge each channel, and find its spectrum and the gaps, in one pass over the recording.

    `labels` are the markers of the trials. Default: the session's stimuli, if it has any.
    """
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
        _trial_stretches(session, labels or session.conditions or common_markers(session)),
    )
