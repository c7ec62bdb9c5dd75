"""Drive a wheelchair, safely."""

import contextlib
import functools
import math
import operator
import time
from typing import Any

import pylsl
import serial

from ...core import topics
from ...core.errors import InputError
from ...core.events import KEYBOARD_LOST, TASK_STOPS, event
from ...core.meta import CLOCK_OFFSET
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...dsp.driving import OFF, SafetySwitch
from ...dsp.quality import unfit_to_drive
from ...runtime.plan.roles import Role
from ...runtime.settings import settings, values
from ...storage.frames import times_of
from ..base import Node
from ..ports import events_frame, events_of, rate_of
from ..trials import Trials
from .windows import Windows

LETTERS = {"off": "O", "stop": "S", "forward": "F", "backward": "B", "left": "L", "right": "R"}
HEARTBEAT = 0.1
#: This many writes in a row that time out mean that the line is stuck.
MOST_TIMEOUTS = 3
#: Seconds that the newest sample may be old, or overdue.
STALE = 0.35
#: The length and step, in seconds, of the short windows in which it looks for faulty channels.
GLANCES = (0.25, 0.1)
#: Seconds of lag from which a source's times cannot be UTC.
OTHER_CLOCK = 60.0
#: With the keyboard goes the way to stop by key, so its loss is a stop too.
_STOP_KEYS = ("key", TASK_STOPS, KEYBOARD_LOST)


def command_line(count: int, state: str) -> bytes:
    body = f"{count % 256:02X},{LETTERS[state]}"
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\n".encode()


class Chair(Node):
    """Turn decisions into motor commands. Its graph has to cycle at least 20 times a second.

    A key, a faulty channel or EEG that is not fresh switches it off. Only a source that declares
    that it is a recording need not be fresh. The protocol is in docs/wheelchair.md.

    Attributes:
        i (Port): Predictions for windows.
        i_eeg (Port): Samples, to see that they are fresh, and that no channel is faulty.
        i_signal (Port): Short windows to judge the channels in, in place of its own.
        i_faults (Port): Those short windows that were unusable.
        i_events (Port): Events, for the keys.
        o (Port): An event for each change of state, with its reason.

    Args:
        port: The serial port. Without one, nothing is sent.
        drive: Open the port even if the source does not declare that it is live, or if the EEG
            or the model is simulated.
        baud: The port's speed.
        confidence: The least score that counts.
        repeats: Decisions in a row that switch it on or start it. At least two.
        dwell: Seconds of standing still before the opposite direction.

    Example:
        .. code-block:: yaml

            - {id: chair, module: fuzzyflux.nodes.steps.chair, class: Chair, params: {port: COM3}}
    """

    role = Role.ACTUATOR
    inputs = ("", "eeg", "signal", "faults", "events")
    required = ("", "eeg")
    side_ports = {"": topics.COMMANDS}

    def __init__(
        self,
        port: str | None = None,
        drive: Any = False,
        baud: int = 115_200,
        confidence: float = 0.8,
        repeats: int = 3,
        dwell: float = 1.0,
    ) -> None:
        least, count = (
            values.number(confidence, "confidence"),
            values.number(repeats, "repeats"),
        )
        if not 0.5 <= least <= 1 or count < 2:
            raise InputError("A chair needs a confidence from 0.5 to 1, and two repeats or more.")
        self._switch = SafetySwitch(least, math.ceil(count), values.number(dwell, "dwell"))
        self._name, self._baud, self._forced = (
            settings.PORT.parse(port),
            baud,
            settings.DRIVE.parse(drive),
        )
        wired = any(
            (edge.target, edge.input) == (self._id, "signal") for edge in self._run.graph.edges
        )
        self._glances = None if wired else Windows(*GLANCES)
        self._least_lag = math.inf
        self._port: serial.Serial | None = None
        self._newest: int | None = None
        self._glance = 0  # the short windows' length
        self._count, self._timeouts, self._sent = 0, 0, -math.inf

    def update(self) -> None:
        if self.i_eeg.ready():
            if self._newest is None:
                self._open(self.i_eeg.meta)
            self._newest, self._heard = int(times_of(self.i_eeg.data)[-1]), time.monotonic()
        if self._newest is None:
            return
        if self._glances:
            self._glances.clear()
            self._glances.i.data, self._glances.i.meta = self.i_eeg.data, self.i_eeg.meta
            self._glances.update()
            self.i_signal, self.i_faults = self._glances.o, self._glances.o_skipped
        stale = self._is_stale(self._newest)
        steps = [(self._newest, "stale signal", None)] if stale else self._steps()
        changes = []
        for when, cause, score in sorted(steps, key=lambda step: (step[0], step[2] is None)):
            before = self._switch.state
            if score is None:
                self._switch.halt(when / NANOSECONDS)
            else:
                self._switch.decide(cause, score, when / NANOSECONDS)
            if self._switch.state != before:
                changes.append(event(when, self._switch.state, reason=cause))
                self.logger.info("Chair: %s (%s).", self._switch.state, cause)
                self._send(self._switch.state)
        self.o.data = events_frame(changes)
        if time.monotonic() - self._sent >= HEARTBEAT:
            self._send(self._switch.state)

    def terminate(self) -> None:
        if self._port is not None:
            with contextlib.suppress(OSError), self._port as port:
                port.write(command_line(self._count, OFF))

    def _is_stale(self, newest: int) -> bool:
        if not self._run.is_live:
            return False
        if self._offset is not None:
            age = pylsl.local_clock() - (newest - self._offset) / NANOSECONDS
        else:  # Timeflux's sources give UTC. On any other clock, only a growing lag shows.
            age = (time.time_ns() - newest) / NANOSECONDS
            self._least_lag = min(self._least_lag, age)
            age -= 0 if 0 <= self._least_lag < OTHER_CLOCK else self._least_lag
        return max(age, time.monotonic() - self._heard) > STALE

    def _steps(self) -> list[tuple[int, str, float | None]]:
        """Decisions, and reasons to halt, which have no score."""
        steps: list[tuple[int, str, float | None]] = []
        steps += [(e.time, "key", None) for e in events_of(self.i_events) if e.label in _STOP_KEYS]
        if self.i_signal.ready():
            trials = Trials.read(self.i_signal)
            self._glance = to_nanoseconds(trials.meta["seconds"])
            bad = trials.onsets[unfit_to_drive(trials.values, rate_of(self.i_signal))]
            steps += [(onset + self._glance, "bad signal", None) for onset in bad.tolist()]
        steps += [(e.time + self._glance, "lost signal", None) for e in events_of(self.i_faults)]
        if self.i.ready():
            ends = times_of(self.i.data) + to_nanoseconds(self.i.meta["seconds"])
            positive = self.i.meta["positive"]  # with two classes, the score is for this one
            for end, label, score in zip(
                ends.tolist(), self.i.data["label"], self.i.data["score"], strict=True
            ):
                steps.append((end, label, score if positive in (None, label) else 1 - score))
        return steps

    def _open(self, meta: dict[str, Any]) -> None:
        self._offset = meta.get(CLOCK_OFFSET)
        model = self._run.store and self._run.store.model
        sources = {node.role for graph in self._run.plan.graphs for node in graph.sources}
        live = Role.LIVE_SOURCE in sources and Role.RECORDING not in sources
        real = live and not meta.get("simulated") and not (model and model.simulated)
        if not self._name or not self._run.in_session:
            return
        if not real and not self._forced:
            self.logger.warning(
                "The EEG is not known to be live, or it or the model is simulated, so %s stays "
                "closed. DRIVE=yes opens it.",
                self._name,
            )
            return
        try:
            self._port = serial.Serial(self._name, self._baud, write_timeout=0.05, exclusive=True)
        except (OSError, ValueError) as error:
            self._run.request_stop()
            raise InputError(
                f"Cannot open the chair's port: {error}. Check PORT and the cable."
            ) from None

    def _send(self, state: str) -> None:
        self._sent = time.monotonic()
        if self._port is None:
            return
        count, self._count = self._count, self._count + 1
        try:
            self._port.write(command_line(count, state))
        except OSError as error:
            # pyserial also times out on a line that went through, if this process was held up.
            self._timeouts += 1
            if isinstance(error, serial.SerialTimeoutException) and self._timeouts < MOST_TIMEOUTS:
                self._sent = -math.inf  # so that it is sent again at once
                return
            self._run.request_stop()
            raise InputError(f"The chair's port failed: {error}. Check the cable.") from None
        self._timeouts = 0
