"""Tell the experimenter what the decoder finds."""

import numpy as np
from sklearn.metrics import roc_auc_score
from timeflux.core.node import Node

from ._runtime.context import current_run


class Summary(Node):
    """Log each detection of the positive class, and the totals when the session ends.

    Attributes:
        i (Port): Predictions, with the columns `label`, `score` and `truth`.

    Args:
        each: Log each detection as well as the totals.

    Example:
        .. code-block:: yaml

            - {id: summary, module: fuzzyflux.nodes.summary, class: Summary}
    """

    def __init__(self, each: bool = True) -> None:
        self._each = each and current_run().live
        self._rows: list[tuple[str, float, str]] = []

    def update(self) -> None:
        if not self.i.ready():
            return
        self._meta, frame = self.i.meta, self.i.data
        for label, score, truth in zip(frame["label"], frame["score"], frame["truth"], strict=True):
            self._rows.append((label, score, truth))
            if self._each and label == self._meta.get("positive"):
                self.logger.info("Detected %s, score %.2f (shown: %s).", label, score, truth)

    def terminate(self) -> None:
        if not self._rows:
            return
        labels, scores, truth = map(np.array, zip(*self._rows, strict=True))
        positive = self._meta.get("positive")
        if positive is None:
            outcome = f"{np.sum(labels == truth)} right"
        else:
            shown, detected = truth == positive, labels == positive
            outcome = (
                f"detected {np.sum(shown & detected)} of {shown.sum()} {positive}, with "
                f"{np.sum(~shown & detected)} false alarms among {np.sum(~shown)} others"
            )
            if shown.any() and not shown.all():
                outcome += f". AUC {roc_auc_score(shown, scores):.2f}"
        note = " (simulated EEG)" if self._meta.get("simulated") else ""
        self.logger.info("Scored %d stimuli%s: %s.", len(labels), note, outcome)
