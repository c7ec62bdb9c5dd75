"""Cut an epoch at each stimulus."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core import topics
from ...core.errors import InputError
from ...core.events import (
    CALIBRATION_STARTS,
    CALIBRATION_STOPS,
    SESSION_STARTS,
    Event,
    details,
    event,
    is_bookkeeping,
)
from ...core.meta import CALIBRATED, MAY_END_EARLY, ROUND
from ...dsp.epochs import EpochBuffer, UnusableEpoch
from ...runtime.plan.roles import Facts, Judges, Role
from ...storage.frames import floats_of, times_of
from ..base import Node
from ..ports import events_frame, events_of, rate_of
from ..trials import Trials

#: This many markers, none of them a stimulus, are worth a warning.
SUSPICIOUS = 20
#: Seconds from a marker within which an epoch has to lie.
FURTHEST = 3600
_OWN_EVENTS = (SESSION_STARTS, CALIBRATION_STARTS, CALIBRATION_STOPS)


class _Pending(NamedTuple):
    """Sorts by calibration, with its own trials before those that follow it, then by onset."""

    round: int
    after_calibration: bool
    onset: int
    label: str


class Epochs(Node):
    """Cut epochs at markers, whether these arrive before their data or after.

    Attributes:
        i (Port): Samples, with `rate` in the meta.
        i_events (Port): Events.
        o (Port): Trials. The meta says `calibrated` once the calibration's are all out.
        o_skipped (Port): An event for each marker that gave no epoch, with the reason.

    Args:
        labels: The markers to cut at, in any letter case.
        start: Seconds from the marker to the epoch's start. May be negative.
        stop: Seconds from the marker to the epoch's end.

    Example:
        .. code-block:: yaml

            - id: epochs
              module: fuzzyflux.nodes.steps.epochs
              class: Epochs
              params: {labels: [face, house], start: 0, stop: 0.8}
    """

    role = Role.CUTTER
    inputs = required = ("", "events")
    outputs = ("", "skipped")
    side_ports = {"skipped": topics.SKIPPED}

    def __init__(self, labels: list[str], start: float, stop: float) -> None:
        labels, start, stop = _checked(labels, start, stop)
        self._labels = {label.lower(): label for label in labels}
        unlabelled = {own.lower() for node in self._run.plan.nodes for own in node.facts.unlabelled}
        self._unlabelled = {own: own for own in unlabelled - self._labels.keys()}
        self._span = start, stop
        self._buffer: EpochBuffer | None = None
        self._pending: list[_Pending] = []
        self._cut: list[tuple[_Pending, np.ndarray]] = []
        self._unannounced: list[int] = []  # the calibrations that are over, by their round
        self._calibration_over = False
        self._round, self._early_ends = 0, set[int]()
        self._seen: set[str] = set()
        self._others: Counter[str] = Counter()
        self._skipped: Counter[str] = Counter()

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        labels, start, stop = _checked(params["labels"], params["start"], params["stop"])
        return Facts(judges=Judges.STIMULI, stimuli=tuple(labels), seconds=stop - start, stop=stop)

    def update(self) -> None:
        if self.i.ready():
            if self._buffer is None:
                self._buffer = EpochBuffer(rate_of(self.i), *self._span)
                self._channels = [str(name) for name in self.i.data.columns]
                self._meta = self.i.meta | {
                    "start": self._span[0],
                    "seconds": self._span[1] - self._span[0],
                }
            self._buffer.append(times_of(self.i.data), floats_of(self.i.data))
        for marker in events_of(self.i_events):
            self._take(marker)
        if self._pending:
            self._cut_ready()
        if self._cut or self._unannounced:
            self._send_one_round()
        if self._run.last_cycle:
            self._sum_up()

    def _has_model(self) -> bool:
        return bool(self._run.store and self._run.store.is_loaded)

    def _take(self, marker: Event) -> None:
        if label := self._labels.get(marker.label.lower()):
            self._seen.add(label)
            self._pending.append(_Pending(self._round, self._calibration_over, marker.time, label))
        elif label := self._unlabelled.get(marker.label.lower()):
            self._seen.update(self._labels.values())  # such a session needs no other marker
            if self._calibration_over or self._has_model():
                self._pending.append(_Pending(self._round, True, marker.time, label))
        elif marker.label == CALIBRATION_STARTS:
            self._start_calibration(marker)
        elif marker.label == CALIBRATION_STOPS and not self._calibration_over:
            self._calibration_over = True
            self._unannounced.append(self._round)
            # A marker can arrive ahead of its time, and so ahead of this event.
            self._pending = [
                trial._replace(after_calibration=trial.onset >= marker.time)
                if trial.round == self._round
                else trial
                for trial in self._pending
            ]
        elif len(self._seen) < len(self._labels) and not (
            marker.label in _OWN_EVENTS or is_bookkeeping(marker.label)
        ):
            self._others[marker.label] += 1
            if self._others.total() == SUSPICIOUS and self._run.in_session and not self._seen:
                self.logger.warning(self._no_stimulus())

    def _start_calibration(self, marker: Event) -> None:
        data = details(marker)
        if data.get("again") and not self._has_model():
            self._round += 1
            self._calibration_over = False
        if data.get("auto"):
            self._early_ends.add(self._round)

    def _cut_ready(self) -> None:
        self._pending.sort()
        skipped, position = [], 0
        for trial in self._pending:
            try:
                epoch = self._buffer.cut(trial.onset) if self._buffer else None
                if epoch is None:
                    if not self._run.last_cycle:
                        break
                    raise UnusableEpoch("the data ended")
                self._cut.append((trial, epoch))
            except UnusableEpoch as reason:
                self._skipped[str(reason)] += 1
                skipped.append(event(trial.onset, trial.label, reason=str(reason)))
            position += 1
        del self._pending[:position]
        self.o_skipped.data = events_frame(skipped)

    def _send_one_round(self) -> None:
        """A batch belongs to one calibration. A replay's chunk may span several, which so wait."""
        number = min([*(trial.round for trial, _ in self._cut), *self._unannounced])
        batch = [own for own in self._cut if own[0].round == number]
        self._cut = [own for own in self._cut if own[0].round != number]
        if batch:
            trials, epochs = zip(*batch, strict=True)
            _, after, onsets, truth = map(np.array, zip(*trials, strict=True))
            for label in self._unlabelled:
                truth[truth == label] = ""
            onsets = onsets.astype(np.int64)  # NumPy 1 on Windows makes small numbers 32 bits wide
            meta = self._meta | {ROUND: number, MAY_END_EARLY: number in self._early_ends}
            Trials(onsets, np.array(epochs), self._channels, truth, ~after, meta).write(self.o)
        waiting = any(own.round == number and not own.after_calibration for own in self._pending)
        if number in self._unannounced and not waiting:
            self._unannounced.remove(number)
            self.o.meta = self.o.meta | {CALIBRATED: True}
        self._run.has_backlog |= bool(self._cut)

    def _sum_up(self) -> None:
        if self._skipped:
            reasons = ", ".join(f"{count} ({reason})" for reason, count in self._skipped.items())
            self.logger.info("Stimuli without an epoch: %s.", reasons)
        barely_began = self._run.plan.having(Role.TASK) and self._others.total() < SUSPICIOUS
        if self._buffer and not self._seen and not barely_began:
            self._run.fail(self._no_stimulus())
        elif len(self._seen) < len(self._labels) and self._others.total() >= SUSPICIOUS:
            self.logger.warning(self._no_stimulus())

    def _no_stimulus(self) -> str:
        wanted = " or ".join(label for label in self._labels.values() if label not in self._seen)
        if not self._others:
            return f"No marker came, so no {wanted} was scored. Check their source, and DURATION."
        seen = ", ".join(f"{label!r} ({count})" for label, count in self._others.most_common(8))
        example = ",".join(f"{label}:VALUE" for label in self._labels)
        return f"No marker is {wanted}. Seen: {seen}. Say what they mean with -e EVENTS={example}."


def _checked(labels: Any, start: Any, stop: Any) -> tuple[list[str], float, float]:
    is_list = isinstance(labels, list | tuple) and labels
    if not is_list or not all(type(label) in (str, int, float) for label in labels):
        raise InputError(
            f"labels must be a list of names, as in [face, house], not {labels!r}. Put "
            "quotes round a name such as yes or on."
        )
    if not all(
        type(edge) is not bool and isinstance(edge, int | float) for edge in (start, stop)
    ) or not (-FURTHEST <= start < stop <= FURTHEST):
        raise InputError(
            f"start and stop must be rising seconds within {FURTHEST} s of the marker, as in 0 and "
            f"0.8, not {start!r} and {stop!r}."
        )
    return [str(label) for label in labels], start, stop
