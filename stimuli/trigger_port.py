"""Send a byte on a serial line at each stimulus, for an amplifier with a trigger input."""

import contextlib
import os
import select
import threading
from collections.abc import Sequence

import serial

from ..core import oddball
from ..core.errors import InputError
from ..core.events import PRACTICE, TRIGGER_BACK, TRIGGER_LOST
from ..core.log import LOGGER
from ..core.spelling import FLASH
from .screen import Marker

BAUD = 115_200
#: Seconds after which a zero ends a code, for boxes that hold it until the next byte.
PULSE = 0.01
#: The bytes of a speller's flash, of any other trial, and of the first of several conditions.
FLASH_CODE, OTHER, FIRST_OF_SEVERAL = 3, 4, 21


def trigger_codes(conditions: Sequence[str]) -> dict[str, int]:
    """Each marker's byte. Of two conditions the first has 2 and the second 1, as is usual.

    More than two have 21, 22 and so on. An oddball's markers keep their bytes in any graph.
    """
    pair = conditions if len(conditions) == 2 and not set(conditions) & set(oddball.LABELS) else ()
    codes = dict(zip(conditions, range(FIRST_OF_SEVERAL, 256), strict=False)) | {FLASH: FLASH_CODE}
    for labels in (oddball.LABELS, pair):
        for label, code in zip(labels, (2, 1), strict=False):
            codes |= {label: code, PRACTICE + label: 10 + code}
    return codes


class TriggerPort:
    """A serial port that never holds the task up. If it fails, the session goes on without it.

    Its name may end in a baud rate, as in "COM3@9600".
    """

    def __init__(self, name: str, conditions: Sequence[str] = ()) -> None:
        port, at, baud = name.rpartition("@")
        self._name, self._baud = (port, int(baud)) if at and baud.isdecimal() else (name, BAUD)
        self._codes = trigger_codes(conditions)
        self._ending: threading.Timer | None = None
        self._port: serial.Serial | None = None
        try:
            self._open()
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot open TRIGGER_PORT: {error}. Check its name and the cable, and that no "
                "other program has it open."
            ) from None

    def send(self, marker: Marker) -> list[Marker]:
        """Send the marker's byte, and note it in its data as `trigger` if it went out."""
        code = marker.data.pop("trigger", None)
        if not (isinstance(code, int) and 0 < code < 256):
            code = self._codes.get(marker.label.lower(), OTHER)
        if self._port is None:
            return []
        self._end_pulse()
        try:
            _write(self._port, code)
        except OSError as error:
            self.close()
            LOGGER.warning(
                "TRIGGER_PORT has failed: %s. The session goes on with its own markers, and the "
                "port is tried again at each prompt, rest and pause.",
                error,
            )
            return [Marker(marker.time, TRIGGER_LOST, {})]
        marker.data["trigger"] = code
        self._ending = threading.Timer(PULSE, _write_zero, [self._port])
        self._ending.start()
        return []

    def reconnect(self, time: float) -> list[Marker]:
        """Try a lost port again. Opening can be slow, so call this while no stimulus is near."""
        if self._port is None:
            with contextlib.suppress(OSError):
                self._open()
                LOGGER.info("TRIGGER_PORT works again.")
                return [Marker(time, TRIGGER_BACK, {})]
        return []

    def close(self) -> None:
        self._end_pulse()
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    def _open(self) -> None:
        self._port = serial.Serial(self._name, self._baud, write_timeout=0, exclusive=True)

    def _end_pulse(self) -> None:
        """Wait for the last code's zero. It has long gone out, unless stimuli are 10 ms apart."""
        if self._ending is not None:
            self._ending.join()


def _write(port: serial.Serial, code: int) -> None:
    # pyserial would spin for ever on a full line, though it is told not to wait.
    if os.name == "posix" and not select.select([], [port], [], 0)[1]:
        raise OSError("it takes no more bytes")
    port.write(bytes([code]))


def _write_zero(port: serial.Serial) -> None:
    with contextlib.suppress(OSError):  # the next code finds a failure, and reports it
        _write(port, 0)
