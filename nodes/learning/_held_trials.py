"""The trials that a Learn node holds until it can fit."""

from dataclasses import replace
from logging import Logger
from typing import TYPE_CHECKING

import numpy as np

from ...core.events import Event, event
from ...core.meta import MAY_END_EARLY
from ...dsp.response import Measured
from ...runtime.plan.roles import Judges, Role
from ...runtime.session.run import Run
from ..trials import Trials
from ._rehearsal import Rehearsal

if TYPE_CHECKING:
    from ...analysis.live.calibration_progress import CalibrationProgress, Look

#: A look at the progress has to be quick, so it takes no more channels than this, evenly spread.
MOST_CHANNELS = 32


class HeldTrials:
    """One calibration. In a decoder's first Learn node it also judges its own progress.

    Attributes:
        news: Events for the monitor, until the node takes them.
        independent: How many trials it is worth, where neighbours are alike. Else 0.
    """

    def __init__(self, run: Run, node: str, logger: Logger) -> None:
        self.held: list[Trials] = []
        self.news: list[Event] = []
        self.is_over, self.independent = False, 0
        self._run, self._node, self._logger = run, node, logger
        is_first = [own.id for own in run.graph.having(Role.LEARNER)][:1] == [node]
        self._judges = is_first and run.graph.judges is Judges.STIMULI
        self._is_watched = run.in_session and bool(run.plan.having(Role.MONITOR))
        self._progress: CalibrationProgress | None = None

    def add(self, trials: Trials) -> None:
        may_end = bool(trials.meta.get(MAY_END_EARLY))
        if self._judges and (may_end or self._is_watched):
            trials = self._follow(trials, may_end)
        self.held.append(trials)
        self.independent += trials.meta.get("independent", 0)
        self.is_over |= not trials.calibration.all()

    def release(self) -> Trials:
        """All that was held, with the calibration's trials first."""
        held, self.held = Trials.join(self.held), []
        # A late marker changes the order of arrival, and must not change the fit.
        return held.select(np.lexsort((held.onsets, ~held.calibration)))

    def _follow(self, trials: Trials, may_end: bool) -> Trials:
        """Return the trials. Those after the look that found enough are no longer calibration."""
        from ...analysis.live.calibration_progress import MORE_TRIALS, CalibrationProgress

        self._progress = progress = self._progress or CalibrationProgress()
        for k in np.flatnonzero(trials.calibration):
            onset = int(trials.onsets[k])
            if not progress.add(onset, trials.truth[k]):
                continue
            if look := self._look(progress, [*self.held, trials.select(slice(k + 1))]):
                self.news.append(event(onset, "progress", **look._asdict()))
            if look and look.is_enough and may_end:
                self._logger.info(
                    "The calibration ends after %d trials, as %d more would add only about %.3f "
                    "to its AUC.",
                    *(look.trials, MORE_TRIALS, look.gain),
                )
                self.is_over = True
                return replace(trials, calibration=np.arange(len(trials.onsets)) <= k)
        return trials

    def _look(self, progress: "CalibrationProgress", batches: list[Trials]) -> "Look | None":
        if not (rehearsal := Rehearsal.of(self._run, self._node)):
            return None
        trials = Trials.join([_fewer_channels(batch) for batch in batches])
        rows = np.flatnonzero(trials.calibration)
        try:
            quality = rehearsal.quality(trials.select(rows[np.argsort(trials.onsets[rows])]))
        except Exception:  # whatever a step raises, as at flat channels, the real fit will name
            return None
        return progress.look(quality, rehearsal.n_features) if quality else None


def _fewer_channels(trials: Trials) -> Trials:
    if trials.values.ndim != 3 or len(trials.names) <= MOST_CHANNELS:
        return trials
    spread = slice(None, None, -(-len(trials.names) // MOST_CHANNELS))
    if measured := trials.measured:
        measured = Measured(
            measured.values[:, spread], measured.channels[spread], measured.response
        )
    values, names = trials.values[:, spread], trials.names[spread]
    return replace(trials, values=values, names=names, measured=measured)
