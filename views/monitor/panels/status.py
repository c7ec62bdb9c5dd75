"""The panels that say what the session is, where it stands, and what has gone wrong."""

from pathlib import Path
from typing import Any

from ....core.events import (
    CALIBRATION_STARTS,
    CALIBRATION_STOPS,
    TASK_PAUSES,
    TASK_RESUMES,
    TASK_STARTS,
    Event,
    details,
)
from ....dsp.driving import OFF
from ..panel import Choice, Panel
from .signal import CHANNELS_PER_PAGE


class About(Panel):
    """What does not change during the session."""

    json_key, fast, early = "about", True, True

    def entry(self, choice: Choice) -> dict[str, Any]:
        session = self.session
        about = {
            "graph": Path(session.plan.name).stem,
            "judges": session.judges,
            "stimuli": session.plan.stimuli,
            "unlabelled": session.plan.unlabelled,
            "alertness": "estimates" in session.topics,
            "probed": "decoders" in session.topics,
            "learns": session.plan.learns,
            "replayed": session.replayed,
        }
        if session.eeg is None:
            return about
        return about | {
            "channels": session.eeg.channels,
            "per_page": CHANNELS_PER_PAGE,
            "band": session.eeg.band,
            "stream": session.eeg_meta.get("stream"),
            "simulated": bool(session.eeg_meta.get("simulated")),
        }


class Phase(Panel):
    """Whether the session instructs, calibrates or decodes, and how far it has come."""

    json_key, fast, early, topics = "phase", True, True, ("events", "decoders")

    def __init__(self) -> None:
        self._instructing = False
        self._marks: dict[str, int] = {}
        self._at_chance: dict[str, float] = {}  # the AUC of each decoder whose calibration failed
        self._lengths = self.session.lengths() if self.session.replayed is None else (None, None)

    def applies(self) -> bool:
        return True

    def prepare(self) -> None:
        self._lengths = self.session.lengths()  # which is slow for a replay

    def hear(self, topic: str, event: Event) -> None:
        if topic == "decoders":
            self._follow_decoder(event.label, details(event))
        elif event.label == CALIBRATION_STARTS:
            self._marks = {event.label: event.time}
        elif event.label in (CALIBRATION_STOPS, TASK_PAUSES):
            self._marks[event.label] = event.time
        elif (
            event.label == TASK_RESUMES and {TASK_PAUSES, CALIBRATION_STARTS} <= self._marks.keys()
        ):
            self._marks[CALIBRATION_STARTS] += event.time - self._marks.pop(TASK_PAUSES)
        elif event.label in ("instructions", TASK_STARTS):
            self._instructing = event.label == "instructions"

    def entry(self, choice: Choice) -> dict[str, Any]:
        if self.session.eeg is None:
            return {"name": "Waiting for EEG", "elapsed": 0}
        name, done, (length, calibration) = self._name(), self.now, self._lengths
        if name == "Calibrating":
            done, length = done - self.eeg.seconds(self._marks[CALIBRATION_STARTS]), calibration
        phase = {
            "name": name,
            "elapsed": round(self.now),
            "done": max(0, round(done)),
            "of": length,
        }
        return phase | ({"failed": min(self._at_chance.values())} if self._at_chance else {})

    def _follow_decoder(self, label: str, data: dict[str, Any]) -> None:
        states = {"model": "fitted", "failed": "failed", "recalibrating": "unfitted"}
        if label not in states:
            return
        graph, quality = data["graph"], data.get("quality")
        self.session.decoders[graph] = states[label]
        had_failed = self._at_chance.pop(graph, None) is not None
        if quality and quality["auc"] <= quality["chance"] < 1:
            self._at_chance[graph] = quality["auc"]
            if not had_failed:
                whose = f" of the graph {graph}" * (len(self.session.decoders) > 1)
                self.session.tell(f"The calibration{whose} is no better than chance.")

    def _name(self) -> str:
        states, decoders = set(self.session.decoders.values()), self.session.plan.decoders
        if states and states <= {"failed", "stopped"}:
            return "Not decoding"
        if self._instructing:
            return "Instructions"
        if self.session.task.name in ("paused", "practice"):
            return self.session.task.name.capitalize()
        loaded = decoders and not any(decoder.calibrates for decoder in decoders)
        if loaded or (states and "unfitted" not in states):
            return "Decoding"
        if CALIBRATION_STOPS in self._marks:
            return "Waiting for the model" if states else "Running"
        return "Calibrating" if CALIBRATION_STARTS in self._marks else "Waiting for the task"


class Messages(Panel):
    """Warnings about the signal, alarms, and failures, with the newest first."""

    json_key, topics = "messages", ("warnings", "alarms", "commands", "decoders")

    def applies(self) -> bool:
        return True

    def hear(self, topic: str, event: Event) -> None:
        data, tell = details(event), self.session.tell
        if topic == "warnings":
            tell(str(data.get("message") or event.label), event.time, event.label != "good_channel")
        elif topic == "alarms":
            tell(f"{event.label.replace('_', ' ').capitalize()}.", event.time)
        elif topic == "commands" and event.label == OFF and data.get("reason") != OFF:
            tell(f"The chair was switched off: {data.get('reason', '')}.", event.time)
        elif topic == "decoders" and event.label == "failed":
            tell(f"The node {data['node']} could not be fitted. The log says why.")

    def entry(self, choice: Choice) -> list[tuple]:
        return [
            (0.0 if when is None else self.eeg.seconds(when), text, serious)
            for when, text, serious in reversed(self.session.messages)
        ]


class ChairState(Panel):
    """The wheelchair's latest state, which is shown beside the decisions."""

    json_key, topics = "condition", ("commands",)
    _words: str | None = None

    def hear(self, topic: str, event: Event) -> None:
        self._words = f"Chair: {event.label}"

    def entry(self, choice: Choice) -> str | None:
        return self._words
