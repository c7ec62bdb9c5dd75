"""The panels of what a decoder has decided: scores, states or values."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ....analysis.live.running import RunningAccuracy, RunningAuc, mean_over_targets
from ....analysis.session.spans import Span, SpanReader
from ....core.events import STATES, Event
from ....core.judges import Judges
from ....dsp.clock import to_nanoseconds
from ....storage.frames import times_of
from ..content import Content, Lines
from ..panel import Choice, Panel
from ..series import Thinned, plain

RECENT, WHOLE_SESSION = 240, 1000
MOST_LANES, MOST_NUMBERS = 12, 6


class Scores(Panel):
    """A score for each stimulus or detection, and the AUC of all so far.

    Where the scores are for no one class, as with more than two, balanced accuracy takes its place.
    """

    json_key, topics = "scores", ("predictions",)

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float, str]] = deque(maxlen=RECENT // 2)
        self._auc, self._aucs, self._count = RunningAuc(), Thinned(RECENT), 0
        self._accuracy = RunningAccuracy()
        self._has_positive = len(self.session.plan.stimuli) < 3

    def applies(self) -> bool:
        return self.session.judges.has_markers

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        if not {"label", "score"} <= set(data):
            return
        times, positive = self.eeg.seconds(times_of(data)).tolist(), meta.get("positive")
        said, shown = data["label"].map(str), data.get("truth", data["label"]).map(str)
        self._count, self._has_positive = self._count + len(data), bool(positive)
        for time, score, label, truth in zip(times, data["score"], said, shown, strict=True):
            self._recent.append((time, plain(score, 3), truth))
            if not truth or "truth" not in data:
                continue
            if positive:
                figure = self._auc.add(score, truth == positive)
            else:
                figure = self._accuracy.add(label, truth)
            if figure is not None:
                self._aucs.append((time, plain(figure, 3)))

    def entry(self, choice: Choice) -> dict[str, Any]:
        classes = len(self._accuracy.shown) or len(self.session.plan.stimuli)
        return {
            "count": self._count,
            "scores": list(self._recent),
            "aucs": self._aucs.rows(),
            "positive": self._has_positive,
            "figure": "AUC" if self._has_positive else "balanced accuracy",
            "chance": 0.5 if self._has_positive else 1 / max(classes, 2),
        }


class States(Panel):
    """A label for each window, beside the stretches that were reported or labelled.

    Alertness is shown over the whole session, and other decisions only for the latest windows.
    """

    json_key, topics = "states", ("events", "predictions", "estimates")

    def __init__(self) -> None:
        self._all, self._recent = Thinned(WHOLE_SESSION), deque[tuple[float, str]](maxlen=RECENT)
        self._spans: deque[Span] = deque(maxlen=2 * WHOLE_SESSION)
        self._reader = SpanReader(self.session.plan.states, self.session.plan.report_seconds)
        self._of_alertness = "estimates" in self.session.topics
        self._classes: list[str] = []
        self._has_labels = True
        self._latest: dict[str, Any] | None = None

    def applies(self) -> bool:
        return self._of_alertness or self.session.judges == Judges.WINDOWS

    def hear(self, topic: str, event: Event) -> None:
        if topic == "events" and (span := self._reader.read(event)):
            self._spans.append(span)

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        if topic != ("estimates" if self._of_alertness else "predictions"):
            return
        if not {"label", "score"} <= set(data):
            self._has_labels = False
            return
        labels = list(map(str, data["label"]))
        for end, label in zip(_window_ends(self, data, meta), labels, strict=True):
            (self._all if self._of_alertness else self._recent).append((round(end, 2), label))
        classes = map(str, meta.get("classes", self._classes + labels))
        self._classes = list(dict.fromkeys(classes))[:MOST_LANES]
        score = float(data["score"].iloc[-1])
        is_its = meta.get("positive") in (
            None,
            labels[-1],
        )  # with two classes it may be the other's
        self._latest = {"label": labels[-1], "score": plain(score if is_its else 1 - score, 2)}

    def entry(self, choice: Choice) -> dict[str, Any] | None:
        if not self._has_labels:
            return None
        seconds, now = self.eeg.seconds, self.eeg.latest
        start = self._recent[0][0] if len(self._recent) == RECENT else 0
        spans = [
            (max(seconds(begin), start), seconds(min(end, now)), label)
            for begin, end, label in self._spans
            if seconds(end) > start and begin < now
        ]
        present = dict.fromkeys([*self._classes, *(label for *_, label in spans)])
        first = [label for label in self.session.plan.states or STATES if label in present]
        return {
            "range": (start, self.now),
            "lanes": list(dict.fromkeys(first) | present)[:MOST_LANES],
            "spans": spans,
            "windows": self._all.rows() or list(self._recent),
            "latest": self._latest,
        }


class Values(Panel):
    """A regressor's predictions beside the measurements, as means over its targets."""

    json_key, topics = "values", ("predictions",)

    def __init__(self) -> None:
        self._targets: list[str] = []
        self._rows = Thinned(RECENT)

    def applies(self) -> bool:
        return self.session.judges == Judges.VALUES

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        self._targets = [n.removeprefix("predicted_") for n in data if n.startswith("predicted_")]
        means = (plain(mean_over_targets(data, kind), 3) for kind in ("predicted", "measured"))
        for row in zip(_window_ends(self, data, meta), *means, strict=True):
            self._rows.append(row)

    def entry(self, choice: Choice) -> dict[str, Any]:
        return {"targets": self._targets, "unit": self.session.unit, "rows": self._rows.rows()}


class DecoderOutput(Panel):
    """The latest numbers of a decoder that does not learn, whatever they are."""

    title, topics, order = "Decoder's output", ("predictions",), 10

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=WHOLE_SESSION)
        self._columns: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=WHOLE_SESSION))

    def applies(self) -> bool:
        return any(not decoder.learns for decoder in self.session.plan.decoders)

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        self._times.extend(_window_ends(self, data, meta))
        for name, cells in data.select_dtypes("number").iloc[:, :MOST_NUMBERS].items():
            self._columns[str(name)].extend(cells)

    def show(self) -> Iterator[Content]:
        if not self._columns:
            yield "No number has come yet."
        for name, cells in self._columns.items():  # each has a scale of its own
            yield Lines(self._times, {f"{name}: {cells[-1]:.3g}": cells}, name)


def _window_ends(panel: Panel, data: pd.DataFrame, meta: dict[str, Any]) -> list[float]:
    """In seconds from the session's first sample."""
    return panel.eeg.seconds(times_of(data) + to_nanoseconds(meta.get("seconds", 0))).tolist()
