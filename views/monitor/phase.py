"""Where a session stands."""

from dataclasses import dataclass, field
from typing import Any

from .eeg import Eeg


@dataclass
class Phase:
    """Lengths are in seconds, and None where unknown. Times are in nanoseconds.

    Attributes:
        decoders: The state of each graph that learns: "unfitted", "fitted", "failed" or "stopped".
        calibrates: No model was given.
        instructing: The person has yet to start the task.
    """

    decoders: dict[str, str] = field(default_factory=dict)
    calibrates: bool = True
    duration: float | None = None
    calibration: float | None = None
    instructing: bool = False
    calibration_starts: int | None = None
    calibration_stops: int | None = None

    def panel(self, eeg: Eeg | None) -> dict[str, Any]:
        if eeg is None:
            return {"name": "Waiting for EEG", "elapsed": 0}
        elapsed = round(eeg.seconds(eeg.latest))
        panel = {"name": self._name(), "elapsed": elapsed, "done": elapsed, "of": self.duration}
        if panel["name"] == "Calibrating":
            done = max(0, round(eeg.seconds(eeg.latest) - eeg.seconds(self.calibration_starts)))
            panel |= {"done": done, "of": self.calibration}
        return panel

    def _name(self) -> str:
        states = set(self.decoders.values())
        if states and states <= {"failed", "stopped"}:
            return "Not decoding"
        if self.instructing:
            return "Instructions"
        if not self.calibrates or (states and "unfitted" not in states):
            return "Decoding"
        if self.calibration_stops is not None:
            return "Waiting for the model" if states else "Running"
        return "Waiting for the task" if self.calibration_starts is None else "Calibrating"
