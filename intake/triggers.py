"""Turn a trigger channel into events, a chunk at a time."""

import numpy as np

from ..core.events import Event
from .evidence import FEWEST, look_size

#: BioSemi's flag "CMS in range", where its status byte has been moved down into 16 bits.
_CMS_IN_RANGE = 0x1000
#: An analog pulse rises within this many seconds, by this many times the noise.
_RISE, _PULSE_TO_NOISE = 0.01, 12
#: Seconds that a digital pulse lasts at most. What stays longer is a held code.
_LONGEST_PULSE = 0.25


class TriggerDecoder:
    """Finds the onsets in one trigger channel. How the samples are chunked makes no difference.

    The first second shows what kind of channel it is, so its events come at the end of that second.

    - A digital channel gives one event for each code, however long the code is held. Zero is
      no code, nor is the level that the channel idles at, nor are BioSemi's status bits.
    - An analog channel is noise around a level. It gives no events unless it is `chosen`, and
      then gives the event "1" at the start of each pulse.

    Args:
        name: The channel's name.
        rate: Samples per second.
        chosen: The user named this channel with TRIGGER.
        rounded: The values are only near their whole numbers, as after EDF's scaling.

    Attributes:
        analog: Whether the channel has turned out to be analog.
    """

    def __init__(self, name: str, rate: float, chosen: bool = False, rounded: bool = False) -> None:
        self.analog, self._rounded = False, rounded
        self._is_status, self._rate, self._chosen = name.lower() == "status", rate, chosen
        self._held = np.empty(0, np.int64), np.empty(0)
        self._decoder: _Codes | _Pulses | None = None

    def process(self, times: np.ndarray, values: np.ndarray) -> list[Event]:
        """Take times in nanoseconds and values as sent, both of shape (samples,)."""
        with np.errstate(invalid="ignore"):
            values = np.asarray(values, float)
        finite = np.isfinite(values)
        if self._decoder:
            return self._decoder.process(times[finite], values[finite])
        # A missing value says nothing, so a code that is held across one stays one event.
        self._held = np.r_[self._held[0], times[finite]], np.r_[self._held[1], values[finite]]
        return self._begin() if len(self._held[1]) >= look_size(self._rate) else []

    def flush(self) -> list[Event]:
        """Return the events still held back, for a source that has ended."""
        events = self._begin()
        return events + (self._decoder.flush() if isinstance(self._decoder, _Codes) else [])

    def _begin(self) -> list[Event]:
        times, values = self._held
        if self._decoder or not len(values):
            return []
        first = values[: look_size(self._rate)].clip(-1e15, 1e15)
        if self._rounded and not self._chosen and np.abs(np.median(first)) < 0.5:
            first = first.round()  # noise that rounding removes does not make it analog
        levels, counts = np.unique(first, return_counts=True)
        idle = float(levels[counts.argmax()])
        busy = np.count_nonzero(np.diff(first)) > len(first) / 4
        resting = idle == 0 and counts.max() > len(first) / 3 and (first == first.round()).all()
        self.analog = bool(len(first) >= FEWEST and busy and not resting)
        self._decoder = (
            _Pulses(first, self._rate, self._chosen)
            if self.analog
            else _Codes(first[0], idle, self._is_status, self._rounded, self._rate)
        )
        self._held = times[:0].copy(), values[:0].copy()
        return self._decoder.process(times, values)


class _Codes:
    """A digital trigger, whose first value is `first` and whose commonest is `idle`.

    That level may be a long code too. Unless its bits show that it is none, the first change
    decides: a channel idles at a level to which it returns after a pulse, and never goes to zero.
    """

    def __init__(
        self, first: float, idle: float, is_status: bool, rounded: bool, rate: float
    ) -> None:
        rest, self._rounded = round(idle), rounded
        # BioSemi's 24 bits have the amplifier's state above the 16 trigger lines, and a sign.
        flagged = rest < 0 or rest >> 24 == 0 < rest & _CMS_IN_RANGE << 8
        wide = abs(rest) > 0xFFFF and (is_status or flagged or rest & 0xFF in (0, 0xFF))
        self._narrow = is_status and not wide
        self._flags_seen = self._narrow and round(first) & 0x1FF == 0x100  # "new epoch" alone
        signed = rest < 0 and not rest & 0xFF
        self._has_bits = is_status or wide or signed or rest in (_CMS_IN_RANGE, 0xFF00)
        # Lines that nothing is plugged into are high. Those are the upper ones.
        self._stuck = rest & 0xFF00 if rest & 0x8000 or rest == _CMS_IN_RANGE else 0
        self._idle = float(self._codes(np.array([idle]))[0])
        self._high = int(self._idle) if _are_upper_lines(self._idle) else 0
        self._sure = bool(self._has_bits or self._high or rest in (-1, 0xFF, 0xFFFF))
        self._pulse = _LONGEST_PULSE * rate
        self._last, self._row, self._changed_at = 0.0, 0, 0
        self._in_doubt: list[Event] = []  # the level's own onset
        self._left_at: int | None = None

    def _codes(self, values: np.ndarray) -> np.ndarray:
        whole = values.clip(-1e15, 1e15).round()
        if not self._has_bits:
            return whole if self._rounded else values
        bits = whole.astype(np.int64) & 0xFFFF
        if self._narrow:
            bits = np.where(self._flags_seen | (bits & _CMS_IN_RANGE > 0), bits & 0xFF, bits)
        return (bits & ~self._stuck).astype(float)

    def process(self, times: np.ndarray, values: np.ndarray) -> list[Event]:
        if not len(values):
            return []
        codes, events = self._codes(values), []
        for row in np.flatnonzero(codes != np.r_[self._last, codes[:-1]]).tolist():
            events += self._review(self._row + row)
            events += self._change(int(times[row]), float(codes[row]), self._row + row)
        self._row += len(codes)
        return events + self._review(self._row - 1)

    def flush(self) -> list[Event]:
        events, self._in_doubt = self._in_doubt, []
        return events

    def _review(self, row: int) -> list[Event]:
        """Give up the idle level, if the samples before `row` have shown it to be a code."""
        # -1 also stands for "no change", beside a single 0 at the end of each pulse.
        zeros = row - self._changed_at if self._last == 0 else 0
        away = 0 if self._sure or self._left_at is None else row - self._left_at
        if zeros <= self._pulse * (self._idle == -1) and away <= self._pulse:
            return []
        self._idle, self._high, self._sure = 0.0, 0, True
        return self.flush()

    def _change(self, time: int, code: float, row: int) -> list[Event]:
        if self._last == self._idle and self._in_doubt:
            self._left_at = row
        self._last, self._changed_at = code, row
        if code == self._idle and not self._sure:
            self._sure = self._left_at is not None
            self._in_doubt = [] if self._sure or not code else [Event(time, _label(code))]
        if code in (0, self._idle):
            return []
        if 0 < code - self._high < self._high & -self._high:
            code -= self._high
        return [Event(time, _label(code))]


def _are_upper_lines(level: float) -> bool:
    """Whether a level is a port's upper lines standing high, which then add to every code."""
    return level in (0x80, 0xC0, 0xE0, 0xF0, 0xF8) or (0 < level < 0x10000 and not level % 0x100)


def _label(code: float) -> str:
    return str(int(code)) if code.is_integer() and abs(code) < 2**53 else str(code)


class _Pulses:
    """An analog trigger, such as a photodiode. Jumps count and levels do not, as it may drift."""

    def __init__(self, first: np.ndarray, rate: float, wanted: bool) -> None:
        lag = min(max(1, round(_RISE * rate)), len(first) // 4)
        steps = np.abs(first[lag:] - first[:-lag])
        noise = 1.5 * max(np.median(steps), np.min(steps, where=steps > 0, initial=np.inf))
        self._jump = _PULSE_TO_NOISE * noise if wanted else np.inf
        self._rest, self._armed = np.median(first), True
        self._before = np.full(lag, self._rest)

    def process(self, times: np.ndarray, values: np.ndarray) -> list[Event]:
        joined = np.r_[self._before, values.clip(-1e15, 1e15)]
        distance, lag = np.abs(joined - self._rest), len(self._before)
        away, self._before = distance[lag:] - distance[:-lag], joined[-lag:]
        rows = np.flatnonzero(np.abs(away) > self._jump)
        armed = np.r_[self._armed, away[rows] < 0]
        self._armed = bool(armed[-1])
        return [Event(int(times[row]), "1") for row in rows[armed[:-1] & ~armed[1:]]]
