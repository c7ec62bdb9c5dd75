"""Notice what goes wrong with a live headset, and say so once."""

import math
from collections import deque
from typing import Any

import numpy as np

from ...core.events import Event, event
from ...core.log import LOGGER
from ...dsp.clock import TimingFault
from ...dsp.quality import judge_channels
from ...dsp.transit import RateMeter
from .clock_sync import Notice

#: Seconds in a row that a verdict has to last. A blink or a cough is shorter.
LASTING = 3
#: Seconds without samples from a connected headset before the user is told.
SILENCE = 3.0
#: Seconds between two warnings about lost samples, or about doubtful timing.
LOSSES_EVERY = 10.0


class StreamWarnings:
    """Watches a live headset for lost samples, clock faults, a wrong rate and bad channels.

    Each warning goes to the log, and becomes an event with its sentence as `message`. Every `now`
    is in seconds on the LSL clock.

    Args:
        name: What to call the stream in messages.
        rate: The sampling rate that it should have, in Hz.
    """

    def __init__(self, name: str, rate: float) -> None:
        self._waiting: list[tuple[str, dict[str, Any]]] = []
        self._name, self._rate = name, rate
        self._meter: RateMeter | None = RateMeter(rate)
        self._chunks: list[np.ndarray] = []
        self._n_held = self._latest = 0
        self._channels: list[str] = []
        self._stated: list[str] = []
        self._recent: list[list[str]] = []
        self._heard: float | None = None
        self._told_of_losses = -math.inf
        self._losses: list[float] = []
        self._overshot, self._strayed, self._told_of_straying = False, 0.0, -math.inf

    def watch_channels(self, names: list[str]) -> None:
        """Name the EEG channels. Call this before `placed`."""
        self._channels, self._stated = names, self._stated or ["good"] * len(names)

    def arrived(self, count: int, now: float) -> None:
        """Note that `count` samples have arrived."""
        self._heard = now
        if self._meter and (measured := self._meter.add(count, now)):
            self._meter = None
            self.warn(
                "wrong_rate",
                f"{self._name} should run at {self._rate:g} Hz, but delivers {measured:.1f} Hz. "
                "If it loses samples, check its connection. If its declared rate is wrong, start "
                f"again with -e RATE={measured:.0f}.",
                declared=self._rate,
                measured=measured,
            )

    def placed(self, latest: int, microvolts: np.ndarray) -> None:
        """Take samples of shape (samples, channels), and the last one's time in nanoseconds."""
        self._latest = latest
        self._chunks.append(microvolts)
        self._n_held += len(microvolts)

    def review(self, faults: list[TimingFault], notices: deque[Notice], now: float) -> list[Event]:
        """Empty both collections, and return the new events. Call this between chunks."""
        while notices:
            label, message, seconds = notices.popleft()
            self._waiting.append((label, {"message": message, "seconds": seconds}))
        for fault in faults:
            self._take(*fault)
        faults.clear()
        if self._strayed and now - self._told_of_straying > LOSSES_EVERY:
            seconds, self._strayed, self._told_of_straying = self._strayed, 0.0, now
            self.warn(
                "timing_doubt",
                f"The EEG arrives {abs(seconds):.3f} s {'later' if seconds > 0 else 'sooner'} than "
                "its stamps lead one to expect. If its clock is at fault and not its link, epochs "
                "are off by as much. Check its computer's clock, or restart its program.",
                seconds=seconds,
            )
        if self._losses and now - self._told_of_losses > LOSSES_EVERY:
            seconds, gaps = sum(self._losses), len(self._losses)
            self._losses, self._told_of_losses = [], now
            where = "" if gaps == 1 else f", in {gaps} gaps"
            message = f"{seconds:.3f} s of EEG were lost{where}. Nothing across a gap is scored."
            self.warn("lost_samples", message, seconds=seconds, gaps=gaps)
        self._heard = self._heard or now
        if now - self._heard > SILENCE:
            self._heard = math.inf
            self.warn("silence", f"No EEG for {SILENCE:g} s. Check the headset.")
        if self._n_held >= max(self._rate, 8):
            self._judge(np.concatenate(self._chunks))
            self._chunks, self._n_held = [], 0
        if not (self._waiting and self._latest):  # an event needs a sample's time
            return []
        waiting, self._waiting = self._waiting, []
        return [event(self._latest, label, **facts) for label, facts in waiting]

    def _take(self, kind: str, seconds: float) -> None:
        if kind == "lost":
            self._losses.append(seconds)
        elif kind == "strayed":
            self._strayed += seconds
        elif kind == "stepped":
            message = f"The EEG's stamps went off by {seconds:+.3f} s, which is undone."
            self.warn("clock_step", message, seconds=seconds)
        elif not self._overshot:
            self._overshot = True
            self.warn(
                "clock_skip",
                f"After a loss, the EEG's stamps skipped {seconds:.3f} s too far, as those of "
                "muse-lsl do. From here on, samples are timed by their count and their arrival.",
                seconds=seconds,
            )

    def warn(self, label: str, message: str, **facts: Any) -> None:
        (LOGGER.info if label == "good_channel" else LOGGER.warning)(message)
        self._waiting.append((label, {"message": message, **facts}))

    def _judge(self, microvolts: np.ndarray) -> None:
        verdicts = [verdict for verdict, _ in judge_channels(microvolts, self._rate)]
        self._recent = [*self._recent[1 - LASTING :], verdicts]
        if len(self._recent) < LASTING:
            return
        changed: dict[str, list[str]] = {}
        for k, lately in enumerate(zip(*self._recent, strict=True)):
            if lately.count("good") == (0 if self._stated[k] == "good" else LASTING):
                self._stated[k] = lately[-1]
                changed.setdefault(lately[-1], []).append(self._channels[k])
        for verdict, channels in changed.items():
            names = ", ".join(channels)
            if verdict == "good":
                self.warn("good_channel", f"Good again: {names}.", channels=channels)
            else:
                message = f"Bad signal ({verdict}): {names}. Check the contact."
                self.warn("bad_channel", message, channels=channels, verdict=verdict)
