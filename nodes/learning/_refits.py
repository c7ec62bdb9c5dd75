"""Fit a Learn node's estimators anew while it goes on deciding.

A refit starts after a certain trial, runs in a thread, and takes over at a time that was fixed
when it started. Both depend on the data alone, so a replay changes models at the same trials.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, replace
from logging import Logger
from typing import Any

import numpy as np

from ...analysis.live.calibration_quality import quality_of
from ...dsp.clock import to_nanoseconds
from ..trials import Trials
from ._learner import Learner

#: The trials of each class without which a refit would only add noise.
FEWEST = 5


class Refits(ABC):
    """Keeps a node's trials, and says which learner decides each.

    Args:
        learner: The fitted learner to start with.
        is_live: Refit in a thread. Otherwise each refit is made when it is needed.
    """

    def __init__(self, learner: Learner, is_live: bool, logger: Logger) -> None:
        self.learner, self._logger = learner, logger
        self._pool = ThreadPoolExecutor(1, "refit") if is_live else None
        self._kept: list[Trials] = []
        self._fitted_on = 0
        self._due: int | None = None
        self._future: Future[Learner] | None = None
        self._scored: list[tuple[float, str]] = []
        self._warned: set[str] = set()

    def share_out(self, trials: Trials) -> Iterator[Trials]:
        """Yield the trials in runs. While a run is being decided, `learner` is the one for it."""
        first = 0
        for k, onset in enumerate(trials.onsets.tolist()):
            if self._due is not None and onset >= self._due:
                if k > first:
                    yield trials.select(slice(first, k))
                first = k
                self._take_over()
            self._keep(trials.select(np.array([k])))
            if self._due is None and len(self._kept) > self._fitted_on and self._wants_refit():
                self._fitted_on = len(self._kept)
                self._due = onset + to_nanoseconds(self._allowance())
        yield trials.select(slice(first, None))

    def start_pending(self) -> None:
        """Start the refit that is asked for. Call this once the last decision has gone out."""
        if self._pool and self._due is not None and self._future is None:
            self._future = self._pool.submit(self.learner.refitted, self._kept[: self._fitted_on])

    def note(self, columns: dict[str, Any]) -> None:
        """Take the predictions for a run of trials."""
        self._scored += zip(columns["score"], columns["truth"], strict=True)

    def finish(self) -> bool:
        """Bring `learner` up to date at the end, and return whether it is worth saving."""
        return True

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def _take_over(self) -> None:
        future, self._future, self._due = self._future, None, None
        if future and not future.done():
            self._warn("A refit took longer than is allowed for it, so a decision had to wait.")
        try:
            kept = self._kept[: self._fitted_on]
            self.learner = future.result() if future else self.learner.refitted(kept)
        except Exception as error:  # whatever an estimator raises, the model at hand still decides
            self._warn(f"A refit failed, so the model stays as it was. {error}")

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._logger.warning("%s", message)

    @abstractmethod
    def _keep(self, trial: Trials) -> None:
        """Add one trial to those for the next refit, if it is of use."""

    @abstractmethod
    def _wants_refit(self) -> bool:
        """Whether enough trials have come since the last refit."""

    @abstractmethod
    def _allowance(self) -> float:
        """Seconds of data from the start of a refit until it decides: many times what it needs."""


class Adaptation(Refits):
    """Go on learning from labelled trials, each of which has been scored first.

    Args:
        calibration: The trials that the learner was fitted on, if they are at hand.
    """

    def __init__(
        self, learner: Learner, is_live: bool, logger: Logger, calibration: Trials | None = None
    ) -> None:
        super().__init__(learner, is_live, logger)
        self._counts = dict.fromkeys(learner.chain.classes.tolist(), 0)
        if calibration:
            for k in range(len(calibration.onsets)):
                self._keep(calibration.select(slice(k, k + 1)))
        self._calibrated_on = self._fitted_on = len(self._kept)

    def finish(self) -> bool:
        if has_learned := len(self._kept) > self._calibrated_on and self._has_enough():
            self._future, self._fitted_on = None, len(self._kept)
            self._take_over()
        return has_learned

    def _take_over(self) -> None:
        """The new model's figure is the AUC of the decisions so far, which no fit had seen."""
        super()._take_over()
        rows = [row for row in self._scored if row[1] in self._counts]
        scores, truth = (np.array([row[k] for row in rows]) for k in (0, 1))
        classes, counts = np.unique(truth, return_counts=True)
        if len(self._counts) == len(classes) == 2 and counts.min() >= 2 * FEWEST:
            signs = np.where(classes == self.learner.positive, 1, -1)
            quality = quality_of(truth, classes, np.outer(scores, signs), refitted=False)
            assert self.learner.fitted is not None
            self.learner.fitted.quality = asdict(quality)

    def _keep(self, trial: Trials) -> None:
        if (label := trial.truth[0]) in self._counts:
            self._counts[label] += 1
            self._kept.append(trial)

    def _has_enough(self) -> bool:
        return min(self._counts.values()) >= FEWEST

    def _wants_refit(self) -> bool:
        step = max(10, (self._fitted_on + self.learner.earlier_trials) // 12)
        return len(self._kept) >= self._fitted_on + step and self._has_enough()

    def _allowance(self) -> float:
        return (2 + len(self._kept) / 200) * max(1, self._kept[0].values.size / 400)


class Following(Refits):
    """Fit a whitening, which needs no labels, each time that the person's trials have doubled.

    Args:
        first: The person's first trial, if the learner knows nothing of them yet.
    """

    FEWEST_TO_REPLACE, MOST_TRIALS, MOST_BYTES = 64, 512, 100e6

    def __init__(
        self, learner: Learner, is_live: bool, logger: Logger, first: Trials | None = None
    ) -> None:
        super().__init__(
            learner.refitted([_not_flat(first)]) if first else learner, is_live, logger
        )
        self._fitted_on = 1 if first else self.FEWEST_TO_REPLACE // 2

    def _keep(self, trial: Trials) -> None:
        if len(self._kept) < min(self.MOST_TRIALS, self.MOST_BYTES / trial.values.nbytes):
            self._kept.append(trial)

    def _wants_refit(self) -> bool:
        return len(self._kept) >= 2 * self._fitted_on

    def _allowance(self) -> float:
        return (1 + min(len(self._kept), 200) / 50) * max(1, (len(self._kept[0].names) / 16) ** 2)


def _not_flat(trial: Trials) -> Trials:
    """Nothing can be fitted to a flat epoch, and any fit leaves it flat."""
    noise = np.random.default_rng(0).normal(size=trial.values.shape)
    return trial if trial.values.any() else replace(trial, values=noise)
