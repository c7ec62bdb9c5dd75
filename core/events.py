"""Events (markers), and the labels that the package itself gives a meaning."""

import json
from typing import Any, NamedTuple

SESSION_STARTS = "session_starts"
TASK_STARTS = "task_starts"
#: The task is over. Its `reason` says who or what ended it.
TASK_STOPS = "task_stops"
#: No stimulus comes between these two. A session may end in a pause.
TASK_PAUSES, TASK_RESUMES = "task_pauses", "task_resumes"
#: The task's window gets no keys from here on, so a press that is missing is no miss.
KEYBOARD_LOST = "keyboard_lost"
#: Around a round of practice. Its markers all begin with `PRACTICE`, so nothing learns from them.
PRACTICE_STARTS, PRACTICE_STOPS = "practice_starts", "practice_stops"
PRACTICE = "practice_"
#: The experimenter has looked at the signal. Its data lists the channels that were `bad`.
SIGNAL_CHECKED = "signal_checked"
#: A new calibration starts at the next stimulus, and the decoder is fitted anew.
CALIBRATE_AGAIN = "calibrate_again"
#: The experimenter's remark, as `text`.
NOTE = "note"
#: The experimenter asks another process for the `control` in its data. See core/controls.py.
CONTROL_REQUESTED = "control_requested"
#: The serial port for triggers has failed, and works again.
TRIGGER_LOST, TRIGGER_BACK = "trigger_port_lost", "trigger_port_back"
#: The key of a self-report's data that has its rating on the Karolinska scale, from 1 to 9.
KAROLINSKA = "karolinska"
CALIBRATION_STARTS = "calibration_starts"
CALIBRATION_STOPS = "calibration_stops"
#: The start and the end of the drowsiness alarm.
ALARM_EVENTS = ("alarm", "alarm_ends")
#: The usual self-reports, from most to least alert. `asleep` follows from giving no answer.
STATES = ("engaged", "calm", "drowsy", "asleep")
#: Seconds from one question about alertness to the next.
REPORT_EVERY = 30.0
#: Seconds. A later key is no response to its stimulus.
LONGEST_REACTION = 2.0
#: A time after every other, in nanoseconds.
FOREVER = 2**62
_ABOUT_THE_SESSION = (
    *(TASK_PAUSES, TASK_RESUMES, KEYBOARD_LOST, SIGNAL_CHECKED, CALIBRATE_AGAIN, NOTE),
    *(CONTROL_REQUESTED, TRIGGER_LOST, TRIGGER_BACK),
)


class Event(NamedTuple):
    """Something that happened at `time`, in nanoseconds. `data` is JSON text, or empty."""

    time: int
    label: str
    data: str = ""


def event(time: int, label: str, /, **data: Any) -> Event:
    """An event whose keyword arguments become its `data`."""
    return Event(int(time), label, json.dumps(data) if data else "")


def lasting(time: int, label: str, seconds: float | None) -> Event:
    """An event with a duration, if `seconds` gives one."""
    return event(time, label, duration=float(seconds)) if seconds else Event(time, label)


def json_object(text: str) -> dict[str, Any]:
    """The JSON object in `text`, or an empty one. Another program's marker may be any text."""
    try:
        data = json.loads(text or "{}")
    except (ValueError, TypeError, RecursionError):
        return {}
    return data if isinstance(data, dict) else {}


def details(event: Event) -> dict[str, Any]:
    """An event's `data` as a dictionary."""
    return json_object(event.data)


#: The task's markers that are neither stimuli nor answers.
TASK_EVENTS = ("key", "prompt", "unanswered", "rest", "late_frame", "late_marker")


def is_bookkeeping(label: str) -> bool:
    """Whether a label comes from the experimenter's controls or from practice, and is no trial."""
    return label in _ABOUT_THE_SESSION or label.startswith(PRACTICE)


def end_of(event: Event) -> int | None:
    """When an event whose data has a `duration` ends. A null one lasts `FOREVER`."""
    try:
        duration = details(event)["duration"]
        end = FOREVER if duration is None else event.time + round(float(duration) * 1e9)
    except (ValueError, TypeError, KeyError, OverflowError):
        return None
    return min(end, FOREVER) if end > event.time else None
