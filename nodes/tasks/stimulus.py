"""The built-in tasks, as nodes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...core.controls import Control
from ...core.errors import InputError
from ...core.events import STATES
from ...runtime.plan.roles import Facts, Role
from ...runtime.session.calibration import USUAL_CALIBRATION
from ...runtime.settings import settings, values
from ...stimuli.cues import USUAL_SECONDS, CueTask
from ...stimuli.own_stimuli import SOUND_DELAY, OwnStimuli
from ...stimuli.self_report import ReportTask
from ...stimuli.ships import OWN_PACE, SHIPS_PACE, ShipTask, SlideTiming
from ._task_window import Stimulus as Stimulus


class Ships(Stimulus):
    """Show landscapes and ships, or the pictures or sounds of STIMULI, and ask for alertness.

    Args:
        schedule: "random", with a ship on one slide in five, or "paper".
        seed: Seed of the slides. Default: a fresh one, which `task_starts` records.
        fullscreen: Fill the screen.
        report_every: Seconds from one alertness prompt to the next.
        rest_every: Seconds from one rest to the next.
        rest_seconds: The length of a rest.
        states: The answers to a prompt, as a list or with commas. Default: engaged, calm, drowsy.
        photodiode: Show a patch in the top left corner that switches with each slide.
        target_share: The share of targets, from 0.01 to 0.5. Default: 0.2.
        stimulus_seconds: How long a slide is shown. Default: 0.5, or 0.2 with STIMULI.
        gap_seconds: The fixation cross after it. Default: none, or 0.6 with STIMULI.
        jitter: The most seconds that are added to a trial at random. Default: 0.1.
        block_trials: Rest after this many slides, in place of `rest_every`.

    Example:
        .. code-block:: yaml

            - {id: ships, module: fuzzyflux.nodes.tasks.stimulus, class: Ships, params: {seed: 1}}
    """

    settings = (*Stimulus.settings, "STIMULI", "SCALE")
    controls = (*Stimulus.controls, Control.PRACTICE, Control.CALIBRATE_AGAIN)

    def __init__(
        self,
        schedule: str = "random",
        seed: Any = None,
        fullscreen: Any = False,
        report_every: float = 30.0,
        rest_every: float = 120.0,
        rest_seconds: float = 10.0,
        states: Any = None,
        photodiode: Any = False,
        target_share: Any = None,
        stimulus_seconds: Any = None,
        gap_seconds: Any = None,
        jitter: Any = None,
        block_trials: Any = None,
    ) -> None:
        folder = settings.STIMULI.parse(self.setting("STIMULI"))
        plan = self._run.plan
        stated = plan.settings["CONDITIONS"] if plan.application.conditions else ""
        amounts = settings.CONDITIONS.parse(stated)
        self._own_stimuli = OwnStimuli(folder, plan.conditions, bool(amounts)) if folder else None
        task = ShipTask(
            settings.SCHEDULE.parse(schedule),
            settings.SEED.parse(seed),
            values.number(report_every, "report_every"),
            values.number(rest_every, "rest_every"),
            values.number(rest_seconds, "rest_seconds"),
            settings.STATES.parse(states) or STATES,
            _pace(bool(folder), target_share, stimulus_seconds, gap_seconds, jitter),
            self._own_stimuli,
            values.optional_count(block_trials, "block_trials"),
            _asks_for_rating(self.setting("SCALE"), states),
            amounts,
        )
        super().__init__(task, fullscreen, photodiode)

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        names = ("target_share", "stimulus_seconds", "gap_seconds", "jitter")
        pace = _pace(bool(given.get("STIMULI")), *map(params.get, names))
        return _calibration_within(given, pace.period)

    def _open(self) -> None:
        super()._open()
        if self._own_stimuli is None or not self._own_stimuli.are_sounds:
            return
        if problem := self._own_stimuli.open_device():
            if not self._run.plan.having(Role.SIMULATOR):
                raise InputError(
                    f"STIMULI has sounds, and no sound device opens: {problem}. Connect one."
                )
            self.logger.warning("No sound device opens, so the task runs unheard.")
            return
        self.logger.info(
            "A sound leaves the mixer about %.0f ms after its marker. The system and the sound "
            "card add to that: measure the whole, and give it as DELAY.",
            1000 * SOUND_DELAY,
        )


class Prompts(Stimulus):
    """Ask for alertness, and show a fixation cross in between.

    Args:
        states: The answers, as a list or with commas. Default: engaged, calm, drowsy.
        fullscreen: Fill the screen.
        report_every: Seconds from one prompt to the next.

    Example:
        .. code-block:: yaml

            - {id: prompts, module: fuzzyflux.nodes.tasks.stimulus, class: Prompts}
    """

    settings = (*Stimulus.settings, "SCALE")

    def __init__(
        self, states: Any = None, fullscreen: Any = False, report_every: float = 30.0
    ) -> None:
        seconds = values.number(report_every, "report_every")
        rating = _asks_for_rating(self.setting("SCALE"), states)
        task = ReportTask(settings.STATES.parse(states) or STATES, seconds, rating)
        super().__init__(task, fullscreen)

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        seconds = values.number(params.get("report_every"), "report_every")
        return _calibration_within(given, seconds)


class Cues(Stimulus):
    """Cue each of the wheelchair's commands, then show a chair.

    Args:
        calibrate: Begin with the cues.
        calibration: Their seconds. Default: 91, or half of a shorter `duration`.
        duration: Seconds after which the session will be ended.
        fullscreen: Fill the screen.

    Example:
        .. code-block:: yaml

            - {id: cues, module: fuzzyflux.nodes.tasks.stimulus, class: Cues}
    """

    def __init__(
        self,
        calibrate: bool = True,
        calibration: Any = None,
        duration: Any = None,
        fullscreen: Any = False,
    ) -> None:
        longest = (settings.DURATION.parse(duration) or math.inf) / 2
        seconds = settings.CALIBRATION.parse(calibration) or min(USUAL_SECONDS, longest)
        super().__init__(CueTask(seconds if calibrate else None), fullscreen)

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(seconds=USUAL_SECONDS)


def _pace(own_stimuli: bool, share: Any, shown: Any, gap: Any, jitter: Any) -> SlideTiming:
    given = {"target_share": share, "stimulus_seconds": shown, "gap_seconds": gap, "jitter": jitter}
    numbers = {
        name: 0.0 if str(value) in ("0", "0.0") else values.number(value, name)
        for name, value in given.items()
        if value not in (None, "")
    }
    return replace(OWN_PACE if own_stimuli else SHIPS_PACE, **numbers)


def _asks_for_rating(scale: str, states: Any) -> bool:
    rating = bool(settings.SCALE.parse(scale))
    if rating and not set(STATES[:3]) <= set(settings.STATES.parse(states) or STATES):
        raise InputError(
            "The Karolinska scale's answers count as engaged, calm and drowsy, which STATES lacks. "
            "Leave STATES or SCALE out."
        )
    return rating


def _calibration_within(given: Mapping[str, str], trial_seconds: float) -> Facts:
    """A task of a set length calibrates for half of it at the most."""
    trials = settings.TRIALS.parse(given.get("TRIALS")) or math.inf
    length = min(
        trials * trial_seconds, settings.TASK_TIME.parse(given.get("TASK_TIME")) or math.inf
    )
    return Facts(seconds=min(USUAL_CALIBRATION, length / 2) if length < math.inf else 0.0)
