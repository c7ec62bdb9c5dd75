"""Measure the response to each stimulus of a graph's main condition."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...analysis.averaging import LARGEST_SWING
from ...analysis.erp_measure import ErpMeasure
from ...analysis.live.bad_channels import BadChannels
from ...analysis.session.task_log import Context, TaskLog
from ...core import oddball
from ...core.errors import InputError
from ...core.events import STATES
from ...runtime.settings import values
from ...storage.frames import floats_of, names_of, time_index, times_of
from ..base import Node
from ..ports import events_of, rate_of
from ..trials import Trials

COLUMNS = (
    *("amplitude", "latency", "reaction_time", "hit", "seconds"),
    *(oddball.STORED_NAMES["control"], "difference", "rejected"),
)


class _Trial(NamedTuple):
    onset: int
    label: str
    amplitude: float
    latency: float
    rejected: str


class Responses(Node):
    """Give each trial's ERP and key press, and log at the end how the ERP follows alertness.

    Of the graph's two conditions, the positive class is the main one, and the other its control.
    Bad channels are left out, and a trial with an artefact is rejected.

    Attributes:
        i (Port): Epochs in microvolts. Every label but the control's counts as the main one.
        i_events (Port): Events.
        i_eeg (Port): The unfiltered EEG, in which bad channels are found. Without it, they are
            found in the epochs.
        o (Port): A row for each main trial: its `amplitude`, the mean of the control trials since
            the last row, and their `difference`, in microvolts; `latency` and `reaction_time` in
            seconds; `hit`, 1 or 0; `seconds` on task; and why it was `rejected`, or "". What is
            not known is NaN, as `hit` is without the built-in task.

    Args:
        channels: The channels to average. Default: the parietal ones that there are.
        window: Seconds after the stimulus in which the mean and the peak are taken.
        reject: Microvolts from peak to peak, on any good channel, above which a trial is rejected.

    Example:
        .. code-block:: yaml

            - {id: responses, module: fuzzyflux.nodes.steps.responses, class: Responses}
    """

    inputs = ("", "events", "eeg")
    settings = ("STATES",)
    imports = ("scipy.ndimage",)

    def __init__(
        self,
        channels: list[str] | None = None,
        window: tuple[float, float] = oddball.WINDOW,
        reject: float = LARGEST_SWING,
    ) -> None:
        conditions = [c for c in self._run.plan.conditions if c in self._run.graph.stimuli]
        contrast = oddball.contrast_of(conditions) or oddball.CONTRAST
        params = {"channels": channels, "window": window, "reject": reject}
        self._measure = ErpMeasure.of(params, contrast)
        self._main, self._control = contrast.labels
        named = values.names(self.setting("STATES"))
        self._order = named if {name.lower() for name in named} - set(STATES) else STATES
        self._log = TaskLog(named)
        self._site: list[int] = []
        self._bad: BadChannels | None = None
        self._eeg_channels: list[str] = []
        self._waiting: deque[_Trial] = deque()
        self._controls: list[float] = []
        self._done: list[tuple[Any, ...]] = []

    def update(self) -> None:
        unreadable = self._log.keys_unreadable
        for event in events_of(self.i_events):
            self._log.take(event)
        if self._log.keys_unreadable and not unreadable:
            self.logger.warning("The key presses have no data, so hits cannot be computed.")
        if self.i_eeg.ready():
            eeg = self.i_eeg.data
            if self._bad is None:
                self._eeg_channels = [str(name) for name in names_of(eeg)]
                self._bad = BadChannels(rate_of(self.i_eeg), eeg.shape[1])
            self._bad.add_samples(times_of(eeg), floats_of(eeg))
        if self.i.ready():
            self._take(Trials.read_epochs(self.i, "Responses"))
        rows = {}
        while self._waiting and self._is_ready(self._waiting[0]):
            trial = self._waiting.popleft()
            if row := self._finish(trial):
                rows[trial.onset] = row
        if rows:
            self.o.data = pd.DataFrame(rows.values(), time_index(list(rows)), COLUMNS)
            self.o.meta = {oddball.MEASURE_KEY: self._measure.params}

    def terminate(self) -> None:
        if self._done:
            from ...analysis.session.vigilance import summarise, verdict  # slow to import

            trials = pd.DataFrame(self._done, columns=["label", "amplitude", *Context._fields])
            summary = summarise(trials, self._order, None, self._measure)
            finding = verdict(summary, self._order, self._measure.contrast)
            self.logger.info("%s `fuzzyflux info` prints the session's tables.", finding)

    def _take(self, trials: Trials) -> None:
        rate, onsets = rate_of(self.i), trials.onsets.tolist()
        if not self._site:
            self._site = self._measure.site(trials.names)
            names = ", ".join(trials.names[k] for k in self._site)
            wave = self._measure.contrast.wave
            self.logger.info("The %s is measured at %s, less any that is bad.", wave, names)
        bad = self._bad = self._bad or BadChannels(rate, len(trials.names))
        if self._eeg_channels not in ([], trials.names):
            raise InputError(
                "The epochs of Responses have other channels than its port eeg. Remove that edge."
            )
        good = []
        for onset, epoch in zip(onsets, trials.values, strict=True):
            if not self._eeg_channels:
                bad.add_window(onset, epoch.T)
            good.append(bad.good_at(onset))
        _, *measured = self._measure.apply(
            trials.values, self._site, np.array(good), rate, self.i.meta["start"]
        )
        is_control = np.char.lower(trials.truth.astype(str)) == self._control
        labels = np.where(is_control, self._control, self._main)
        self._waiting += map(_Trial, onsets, labels.tolist(), *measured)

    def _is_ready(self, trial: _Trial) -> bool:
        log = self._log
        return not log.keys_known or log.is_settled(trial.onset) or self._run.last_cycle

    def _finish(self, trial: _Trial) -> tuple[Any, ...]:
        """A main trial's row. A control trial has none, and goes into the next row."""
        context = self._log.context(trial.onset, trial.label == self._main)
        rejected = context.rejected or trial.rejected
        amplitude, latency = (math.nan, math.nan) if rejected else trial[2:4]
        self._done.append((trial.label, amplitude, *context._replace(rejected=rejected)))
        if trial.label == self._control:
            self._controls += [] if rejected else [amplitude]
            return ()
        others = float(np.mean(self._controls)) if self._controls else math.nan
        self._controls = []
        behaviour = context.reaction_time, context.hit, context.seconds
        return amplitude, latency, *behaviour, others, amplitude - others, rejected
