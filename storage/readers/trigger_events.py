"""Take events from a file's trigger channels, and join them with its other events."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...core import events as labels
from ...core.events import Event, details
from ...intake import TriggerDecoder
from ..recording import Remarks

#: Nanoseconds within which a marker and a trigger of the same value are one stimulus.
SAME_MOMENT = 50_000_000
#: Events that describe a session's course and are no stimuli, so that TRIGGER leaves them be.
_LANDMARKS = {
    labels.SESSION_STARTS,
    labels.CALIBRATION_STARTS,
    labels.CALIBRATION_STOPS,
    *labels.STATES,
}


def decode_trigger(
    name: str,
    rate: float,
    pieces: Iterable[tuple[np.ndarray, np.ndarray]],
    chosen: bool,
    remarks: Remarks,
    rounded: bool = False,
) -> list[Event] | None:
    """Decode a channel from pieces of times and values. None if it is analog and not `chosen`."""
    decoder = TriggerDecoder(name, rate, chosen, rounded)
    events = [event for piece in pieces for event in decoder.process(*piece)] + decoder.flush()
    if decoder.analog and not chosen:
        remarks.notes.append(
            f"{name} is an analog input, so it gives no events. -e TRIGGER={name} takes its pulses."
        )
        return None
    if decoder.analog:
        remarks.notes.append(f"{name} is an analog input, so each of its pulses is the event 1.")
    return events


def joined_events(
    own: list[Event], triggered: dict[str, list[Event]], chosen: bool, remarks: Remarks
) -> list[Event]:
    """Join a file's own events with those of its triggers, so that no stimulus counts twice.

    Args:
        triggered: The events of each trigger channel, by its name.
        chosen: TRIGGER names the one channel, whose onsets are then the only stimuli.
    """
    events = list(own)
    for name, found in triggered.items():
        twins = _twins(found, events)
        repeats = 2 * len(twins) > len(found)
        if chosen:
            # A twin that EVENTS renamed when it was recorded still has the label to train on.
            found = [Event(e.time, *twins.get(e, e)[1:]) for e in found]
            events = [event for event in own if event.label in _LANDMARKS]
            if not found:
                remarks.warnings.append(f"The trigger {name} has no onsets. Check TRIGGER.")
            if len(own) > len(events) + len(twins):
                remarks.notes.append(f"The events of {name} replace the file's other markers.")
        elif repeats:
            found = [event for event in found if event not in twins]
            remarks.notes.append(f"{name} repeats {len(twins)} other events, which count once.")
        events += found
    return events


def without_repeats(
    name: str, found: list[Event], others: list[Event], remarks: Remarks
) -> list[Event]:
    """The events of one marker stream, less those that another stream has recorded too."""
    twins = _twins(found, others)
    if 2 * len(twins) <= min(len(found), len(others)):
        return found
    remarks.notes.append(f"{name} repeats {len(twins)} other events, which count once.")
    return [event for event in found if event not in twins]


def warn_of_strays(events: list[Event], times: np.ndarray, rate: float, remarks: Remarks) -> None:
    """Count the markers that fall before the first sample, after the last, or in a gap."""
    course = {*_LANDMARKS, labels.TASK_STARTS, labels.TASK_STOPS}
    onsets = np.array([e.time for e in events if e.label not in course], float)
    after = np.searchsorted(times, onsets)
    sides = times[(after - 1).clip(0)], times[after.clip(max=len(times) - 1)]
    if count := int((np.abs(onsets - sides).min(axis=0) > 2e9 / rate).sum()):
        remarks.warnings.append(
            f"{count} of {len(onsets)} markers fall where there are no samples, and so give no "
            "epoch. Check that the EEG is complete, and on the markers' clock."
        )


def _twins(found: list[Event], others: list[Event]) -> dict[Event, Event]:
    """For each trigger event, the nearest other event of the same value, if there is one."""
    slots = defaultdict(list)
    for event in others if found else ():
        for value in {event.label, str(details(event).get("value", event.label))}:
            slots[value, event.time // SAME_MOMENT].append(event)
    twins = {}
    for event in found:
        slot = event.time // SAME_MOMENT
        near = [e for k in (-1, 0, 1) for e in slots.get((event.label, slot + k), ())[:64]]
        distance, twin = min(((abs(e.time - event.time), e) for e in near), default=(0, None))
        if twin and distance <= SAME_MOMENT:
            twins[event] = twin
    return twins
