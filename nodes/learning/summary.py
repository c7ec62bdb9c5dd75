"""Tell the experimenter what the decoders find."""

from array import array
from collections import Counter, defaultdict

import numpy as np

from ...core import oddball
from ...runtime.plan.roles import Judges, Role
from ...storage.frames import columns_of, names_of
from ..base import Node


class Summary(Node):
    """Log each detection or change of state, and the totals when the session ends.

    Attributes:
        i (Port): Predictions, with the columns `label`, `score` and `truth`.

    Args:
        each: Log as the session goes, and not only the totals.

    Example:
        .. code-block:: yaml

            - {id: summary, module: fuzzyflux.nodes.learning.summary, class: Summary}
    """

    role = Role.OBSERVER
    inputs = ("", oddball.RESPONSES)  # earlier graphs have an edge to the second, which is unread
    outputs = ()

    def __init__(self, each: bool = True) -> None:
        self._each = each and self._run.in_session
        plan, graph = self._run.plan, self._run.graph
        self._kind = (graph if graph in plan.decoders else plan.main_decoder).judges
        self._label: str | None = None
        # By label and truth. Bare numbers, as a night's session has many.
        self._scores: dict[tuple[str, str], array] = defaultdict(lambda: array("d"))

    def update(self) -> None:
        if not self.i.ready() or not {"label", "score", "truth"} <= set(names_of(self.i.data)):
            return
        self._meta, frame = self.i.meta, columns_of(self.i.data)
        if targets := [
            name.removeprefix("measured_") for name in frame if name.startswith("measured_")
        ]:
            for row in range(len(self.i.data) if self._each else 0):
                pairs = (
                    f"{t} {frame[f'predicted_{t}'][row]:.1f} ({frame[f'measured_{t}'][row]:.1f})"
                    for t in targets
                )
                self.logger.info("Predicted (measured): %s.", ", ".join(pairs))
        positive = self._meta.get("positive")
        for label, score, truth in zip(frame["label"], frame["score"], frame["truth"], strict=True):
            changed, self._label = label != self._label, label
            self._scores[label, truth].append(score)
            if self._each and self._kind is Judges.WINDOWS and changed:
                self.logger.info("State: %s.", label)
            elif self._each and self._kind is Judges.STIMULI and truth and label == positive:
                self.logger.info("Detected %s, score %.2f (shown: %s).", label, score, truth)

    def terminate(self) -> None:
        if count := sum(map(len, self._scores.values())):
            note = " (simulated EEG)" if self._meta.get("simulated") else ""
            self.logger.info("Scored %d %s%s: %s.", count, self._kind.noun, note, self._outcome())

    def _outcome(self) -> str:
        from sklearn.metrics import roc_auc_score  # slow to import

        counts = [len(scores) for scores in self._scores.values()]
        labels, truth = np.repeat(np.array(list(self._scores), dtype=object), counts, axis=0).T
        scores = np.concatenate(list(self._scores.values()))
        positive = self._meta.get("positive")
        said = ", ".join(f"{n} {label}" for label, n in Counter(labels.tolist()).most_common())
        if self._kind is not Judges.STIMULI:
            return said
        if not (known := truth != "").any():
            return "none has a known truth"
        if positive is None:
            return f"{said}. {np.sum(labels[known] == truth[known])} of {known.sum()} are right"
        labels, truth, scores = labels[known], truth[known], scores[known]
        shown, detected = truth == positive, labels == positive
        outcome = (
            f"detected {np.sum(shown & detected)} of {shown.sum()} {positive}, with "
            f"{np.sum(~shown & detected)} false alarms among {np.sum(~shown)} others"
        )
        both = shown.any() and not shown.all()
        return outcome + (f". AUC {roc_auc_score(shown, scores):.2f}" if both else "")
