"""What a decoder has decided, in bounded memory. Times are nanoseconds."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from .series import Thinned, plain

Seconds = Callable[[Any], Any]
RECENT, WHOLE_SESSION = 240, 1000
#: Scores are binned by their log-odds, since good ones crowd near 0 and 1.
_EDGES = np.linspace(-20, 20, 8001)


class Scores:
    """A score for each stimulus or detection, and the AUC of all so far."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, float, str]] = deque(maxlen=RECENT // 2)
        self._histograms = np.zeros((2, len(_EDGES) + 1))
        self._aucs = Thinned(RECENT)
        self._count = 0

    def take(self, ends: np.ndarray, rows: pd.DataFrame, meta: dict[str, Any]) -> None:
        scores = rows["score"].to_numpy(float)
        labels = list(map(str, rows["truth" if "truth" in rows else "label"]))
        self._recent.extend(zip(ends.tolist(), scores.tolist(), labels, strict=True))
        self._count += len(rows)
        if "truth" not in rows or not meta.get("positive"):
            return
        bins = np.searchsorted(_EDGES, logit(scores))
        for end, label, position in zip(ends.tolist(), labels, bins, strict=True):
            self._histograms[int(label == meta["positive"]), position] += 1
            others, targets = self._histograms
            if pairs := others.sum() * targets.sum():
                self._aucs.append((end, targets @ (np.cumsum(others) - others / 2) / pairs))

    def panel(self, seconds: Seconds) -> dict[str, Any]:
        return {
            "count": self._count,
            "scores": [(seconds(t), plain(score, 3), label) for t, score, label in self._recent],
            "aucs": [(seconds(t), plain(auc, 3)) for t, auc in self._aucs.rows()],
        }


class States:
    """A label for each window, beside the stretches that were reported or labelled.

    Args:
        order: Labels in the order to show them. Others follow.
        whole: Keep the whole session, thinned, and not only the latest windows.
    """

    def __init__(self, order: list[str], whole: bool) -> None:
        self._order = order
        self._windows = Thinned(WHOLE_SESSION) if whole else deque[Any](maxlen=RECENT)
        self._spans: deque[tuple[int, int, str]] = deque(maxlen=2 * WHOLE_SESSION)
        self._classes: list[str] = []
        self._latest: dict[str, Any] | None = None

    def label(self, start: int, stop: int, label: str) -> None:
        self._spans.append((start, stop, label))

    def take(self, ends: np.ndarray, rows: pd.DataFrame, meta: dict[str, Any]) -> None:
        labels = list(map(str, rows["label"]))
        for window in zip(ends.tolist(), labels, strict=True):
            self._windows.append(window)
        self._classes = list(map(str, meta.get("classes", labels)))
        score = float(rows["score"].iloc[-1])
        own = meta.get("positive") in (None, labels[-1])  # with two classes it may be the other's
        self._latest = {"label": labels[-1], "score": plain(score if own else 1 - score, 2)}

    def panel(self, seconds: Seconds, now: int) -> dict[str, Any]:
        kept = self._windows
        windows = kept.rows() if isinstance(kept, Thinned) else list(kept)
        start = seconds(windows[0][0]) if isinstance(kept, deque) and len(kept) == RECENT else 0
        spans = [
            (max(seconds(begin), start), seconds(min(end, now)), label)
            for begin, end, label in self._spans
            if seconds(end) > start and begin < now
        ]
        present = dict.fromkeys([*self._classes, *(label for *_, label in spans)])
        lanes = dict.fromkeys(label for label in self._order if label in present) | present
        return {
            "range": (start, seconds(now)),
            "lanes": list(lanes)[:12],
            "spans": spans,
            "windows": [(round(seconds(end), 2), label) for end, label in windows],
            "latest": self._latest,
        }


class Values:
    """A regressor's predictions beside the measurements, as means over its targets."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._targets: list[str] = []
        self._rows = Thinned(RECENT)

    def take(self, ends: np.ndarray, rows: pd.DataFrame, meta: dict[str, Any]) -> None:
        predicted, measured = rows.filter(regex="^predicted_"), rows.filter(regex="^measured_")
        self._targets = [name.removeprefix("predicted_") for name in predicted]
        means = (plain(part.mean(axis=1), 3) for part in (predicted, measured))
        for row in zip(ends.tolist(), *means, strict=True):
            self._rows.append(row)

    def panel(self, seconds: Seconds) -> dict[str, Any]:
        rows = [(seconds(end), *values) for end, *values in self._rows.rows()]
        return {"targets": self._targets, "unit": self._unit, "rows": rows}
