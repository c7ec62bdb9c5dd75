"""Bring the stamps of other programs onto this machine's LSL clock."""

import numpy as np

from ...dsp.clock import NANOSECONDS
from .run import LOGGER

#: A stamp further than this many seconds from its arrival is on another clock.
PLAUSIBLE = 60.0


class StampDoor:
    """Senders stamp in LSL time, in Unix time, or on a clock of their own.

    One door serves a session's EEG and its markers, as they may share such a clock.

    Args:
        offset: Nanoseconds from LSL time to Unix time.
    """

    def __init__(self, offset: int) -> None:
        self._unix = -offset / NANOSECONDS
        self._own: float | None = None
        self._chosen = False
        self._latest = -np.inf
        self._warned = False

    def reconnect(self) -> None:
        self._chosen = False

    def samples(self, stamps: np.ndarray, correction: float, now: float) -> np.ndarray:
        """The clock is told from the first chunk of each connection."""
        if not self._chosen:
            self._chosen, self._own = True, None
            if abs(stamps[-1] + self._unix - now) < PLAUSIBLE:
                self._own = self._unix
                LOGGER.info("The EEG is stamped in Unix time, which is converted.")
            elif not abs(stamps[-1] + correction - now) < PLAUSIBLE:
                self._own = now - stamps[-1]
                LOGGER.warning(
                    "The EEG is stamped %.0f s off the LSL clock, so it is lined up by its "
                    "arrival. That adds the headset's delay to every epoch.",
                    -self._own,
                )
        local = stamps + (correction if self._own is None else self._own)
        self._latest = local[-1]
        return local

    def marker(self, stamp: float, correction: float, now: float) -> float:
        for shift in (correction, self._unix, self._own):
            if (
                shift is not None
                and now - PLAUSIBLE < stamp + shift < max(now, self._latest) + PLAUSIBLE
            ):
                return stamp + shift
        if not self._warned:
            self._warned = True
            LOGGER.warning(
                "Markers are stamped %.0f s off the LSL clock, so they are placed at their "
                "arrival, which is less exact. Have their program stamp them with local_clock().",
                stamp - now,
            )
        return now
