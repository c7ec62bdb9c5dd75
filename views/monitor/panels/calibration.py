"""The panel that shows a calibration's AUC as it grows."""

from collections.abc import Iterator
from typing import Any

from ....core.events import Event, details
from ....core.judges import Judges
from ..content import Content, Lines, Readout
from ..panel import Panel


class CalibrationCurve(Panel):
    """The cross-validated AUC after each few trials, beside what chance reaches with as many."""

    title, topics, order = "Calibration", ("decoders",), 10

    def __init__(self) -> None:
        self._looks: list[dict[str, Any]] = []
        self._is_over = False

    def applies(self) -> bool:
        decoders = self.session.plan.decoders
        return super().applies() and any(
            d.judges == Judges.STIMULI and d.calibrates for d in decoders
        )

    def hear(self, topic: str, event: Event) -> None:
        if event.label == "recalibrating":
            self._looks, self._is_over = [], False
        elif event.label in ("model", "failed"):
            self._is_over = True
        elif event.label == "progress":
            self._looks.append(details(event) | {"seconds": self.eeg.seconds(event.time)})

    def show(self) -> Iterator[Content]:
        if not self._looks:
            yield "The AUC appears once the calibration has five trials of each class."
            return
        last = self._looks[-1]
        if self._is_over:
            outlook = "The calibration has ended."
        elif last["auc"] <= last["chance"]:
            outlook = "Not yet better than chance."
        elif last["is_enough"]:
            outlook = "More would add little."
        else:
            outlook = f"100 more may add {last['gain']:.2f}."
        note = f"The graph's own steps, cross-validated on {last['trials']} trials. {outlook}"
        yield Readout(f"AUC {last['auc']:.2f}", note)
        names = {"auc": "Cross-validated", "chance": "Chance reaches"}
        lines = {name: [look[key] for look in self._looks] for key, name in names.items()}
        yield Lines([look["seconds"] for look in self._looks], lines, "AUC")
