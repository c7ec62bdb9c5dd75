"""Slide a P300 classifier along the EEG, to find targets without their markers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...dsp.onsets import among_stimuli, nearest
from ...dsp.peaks import crests
from ...runtime.plan.roles import Facts, Judges
from ...runtime.settings import values
from ...storage.frames import columns_of, time_index, times_of
from ..base import Node
from ..trials import Trials
from ._labelling import StimulusLabeller


class Onsets(StimulusLabeller):
    """Label each of the calibration's windows by whether a target appeared at its start.

    Only windows that start among the stimuli train, and none in a rest.

    Attributes:
        i (Port): Trials from a Windows node with a short step.
        i_events (Port): Events. None is read after the calibration.
        o (Port): The calibration's windows in their order of time, then every later window.

    Args:
        target: The marker to find. The window that starts nearest to one is labelled target.
        other: The marker of the other stimuli. All other windows are labelled nontarget.

    Example:
        .. code-block:: yaml

            - {id: onsets, module: fuzzyflux.nodes.learning.sliding, class: Onsets}
    """

    settings = ("WINDOW",)

    def __init__(self, target: str = "target", other: str = "nontarget") -> None:
        super().__init__(target, other)
        if self.setting("WINDOW") and "WINDOW" not in self._run.plan.application.setting_names:
            self.logger.warning(
                "WINDOW is ignored, as these windows are as long as the P300. It sets those of "
                "p300_paper.yaml."
            )

    def _label_by(self, trials: Trials, sought: np.ndarray, shown: np.ndarray) -> Trials:
        early = trials.calibration
        if not early.any():
            return trials
        closest = nearest(trials.onsets, sought)
        step, is_target = to_nanoseconds(trials.meta["step"]), np.zeros(len(early), dtype=bool)
        is_target[closest[np.abs(trials.onsets[closest] - sought) <= step]] = True
        truth = np.where(early, np.where(is_target, "target", "nontarget"), "")
        kept = ~early | is_target | among_stimuli(trials.onsets, shown)
        return replace(trials, truth=truth).select(kept)


class Detections(Node):
    """Report a target wherever a classifier's score for overlapping windows has a high peak.

    Attributes:
        i (Port): A classifier's predictions, one for each window.
        o (Port): A row for each detection, at the onset that it implies, with `label`, `score`,
            the seconds of `delay` until the data showed it, and the `rule` if the input has one.

    Args:
        threshold: The score that a peak has to exceed. `PeakRuleClassifier` fits its rules so
            that 0.5 suits the calibration.
        apart: Seconds on either side within which a peak has to be the highest.

    Example:
        .. code-block:: yaml

            - {id: detections, module: fuzzyflux.nodes.learning.sliding, class: Detections}
    """

    def __init__(self, threshold: float = 0.5, apart: float = 0.25) -> None:
        self._threshold = values.number(threshold, "threshold")
        if self._threshold >= 1:
            raise InputError(f"threshold is a score under 1, as in 0.5, not {threshold!r}.")
        self._apart = values.number(apart, "apart")
        self._recent: dict[str, np.ndarray] = {}
        self._count = 0

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(judges=Judges.DETECTIONS)

    def update(self) -> None:
        if not self.i.ready():
            return
        meta, columns = self.i.meta, columns_of(self.i.data)
        if "step" not in meta or not meta.get("positive"):
            raise InputError(
                "Detections takes the scores of windows. Put it after Windows, and after a Learn "
                "node with `positive: target`."
            )
        rows = {"time": times_of(self.i.data)}
        rows |= {name: columns[name] for name in ("score", "rule") if name in columns}
        if self._recent:
            rows = {name: np.concatenate([self._recent[name], own]) for name, own in rows.items()}
        reach = max(1, round(self._apart / meta["step"]))
        self._recent = {name: own[-2 * reach :] for name, own in rows.items()}
        times, peaks = rows.pop("time"), crests(rows["score"], reach)
        if not len(peaks := peaks[rows["score"][peaks] > self._threshold]):
            return
        delay = (times[peaks + reach] - times[peaks]) / NANOSECONDS + meta["seconds"]
        found = {"label": meta["positive"], "score": rows["score"][peaks], "delay": delay}
        found |= {name: own[peaks] for name, own in rows.items()}
        self.o.data, self.o.meta = pd.DataFrame(found, time_index(times[peaks])), meta
        self._count += len(peaks)
        for score in found["score"] if self._run.in_session else ():
            self.logger.info("Detected %s, score %.2f.", meta["positive"], score)

    def terminate(self) -> None:
        if self._count:
            self.logger.info("Made %d detections without markers.", self._count)
