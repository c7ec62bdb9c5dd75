"""Load what a decoder's Learn nodes know, or save what they learn."""

from copy import deepcopy
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ...core.log import LOGGER
from ...intake import channel_key
from ...models.protocols import LearnsOn
from ...storage.models.model_file import (
    Fitted,
    TrainedModel,
    load_model,
    save_model,
    type_name,
    types_to_trust,
)
from ..plan.estimators import build_estimators
from ..plan.lineage import difference, lineage_of
from ..plan.roles import Judges, ModelOptions, Role
from ..settings import settings, values
from .prior import PriorFile
from .run import Run

#: Rates that differ by less than this share are one headset's, measured twice.
RATE_TOLERANCE = 0.005


class ModelStore:
    """One graph's part of the model file. Several graphs of an application share the file.

    Attributes:
        model: The learned steps, and the EEG that they expect. None until there is any EEG.
        is_loaded: They came from a file, so the decoder does not calibrate.
        prior: What a calibration starts from, if the setting PRIOR names anything.
        adapts: The decoder goes on learning, as the setting ADAPT asks.
    """

    def __init__(self, run: Run, options: ModelOptions) -> None:
        self._run, self._options = run, options
        self._learners = {node.id: node for node in run.graph.having(Role.LEARNER)}
        ids = [node.id for node in run.plan.having(Role.LEARNER)]
        if twice := [name for name in self._learners if ids.count(name) > 1]:
            raise InputError(
                f"Two Learn nodes have the id {twice[0]}, and share a model. Rename one."
            )
        steps = [
            estimator
            for node in self._learners.values()
            for estimator in build_estimators(node.params.get("steps", []))
        ]
        self._trust = [*options.trust, *(type_name(type(estimator)) for estimator in steps)]
        self.is_loaded = bool(options.load) and run.graph not in run.plan.lacking_from_model
        self.model = None
        if options.load and self.is_loaded:
            self.model = self._load(options.load, deepcopy(run.plan.trained))
        if options.load and not self.is_loaded:
            LOGGER.info("%s lacks the decoder %s, which calibrates.", options.load, run.graph.id)
        self._check_kind_of_decoder()
        self.prior, self.adapts = self._open_prior(steps), self._will_adapt()
        self._columns: Any = None
        self._rate, self._round = 0.0, 0
        self._warn_of_chance(f"The calibration behind {options.load}")

    @property
    def is_complete(self) -> bool:
        return self.model is not None and self._learners.keys() <= self.model.nodes.keys()

    def recall(self, name: str) -> Fitted | None:
        """What the loaded file holds for a Learn node."""
        return self.model.nodes.get(name) if self.is_loaded and self.model else None

    def start_again(self, number: int) -> None:
        """Forget the last calibration, so that no file mixes its steps with those of the next."""
        if number > self._round and self.model:
            self._round, self.model.nodes = number, {}

    def keep(self, name: str, fitted: Fitted) -> None:
        """Take what a Learn node has fitted. A session saves the file once all have done so."""
        if self.model is None:
            raise InputError("No EEG has passed the Model node. Put it at the decoder's head.")
        fitted.lineage = lineage_of(self._run.graph, self._learners[name])
        fitted.channels, fitted.rate = self.model.channels, self.model.rate
        self.model.nodes[name] = fitted
        try:
            if self._run.assess and (unknown := types_to_trust(fitted.estimators, self._trust)):
                LOGGER.warning("To load this model again, %s", _trusting(unknown))
            if self._run.in_session and self._options.folder and self.is_complete:
                path = self._options.folder / f"{self._run.session_name}.model"
                with self._run.exclusive():  # another decoder may be adding its own nodes
                    save_model(self.model, path, path if path.exists() else self._options.load)
                LOGGER.info("Saved the model: %s", path)
        except Exception as error:  # a full disk, or an estimator that skops cannot store
            self._run.fail(f"The model could not be saved: {error}")

    def admit(self, eeg: pd.DataFrame, rate: float, meta: dict) -> tuple[pd.DataFrame, dict]:
        """The model's channels, in the model's order. Unsuitable EEG ends the session."""
        simulated = bool(meta.get("simulated"))
        if self._columns is None or not eeg.columns.equals(self._columns) or rate != self._rate:
            self._columns, self._rate = eeg.columns, rate
            self._picks = self._find_channels([str(name) for name in eeg.columns], simulated)
        assert self.model is not None
        self.model.simulated |= simulated and not self.is_loaded
        picked = eeg if self._picks is None else eeg.iloc[:, self._picks]
        return picked, meta | {"rate": self.model.rate}

    def close(self) -> None:
        if self._run.in_session and self.model is not None and not self.is_complete:
            LOGGER.warning(
                "The session ended before the graph %s had a model, so it scored nothing. "
                "`fuzzyflux train` can fit one on the recording.",
                self._run.graph.id,
            )
        if self._run.in_session:
            self._warn_of_chance("The calibration of this session's model")

    def _warn_of_chance(self, subject: str) -> None:
        for node in self.model.nodes.values() if self.model and self._run.in_session else ():
            if node.quality and node.quality["auc"] <= node.quality["chance"] < 1:
                LOGGER.warning(
                    "%s FAILED: its AUC of %.2f is no better than chance. Do not rely on the "
                    "scores. Check the electrodes, and calibrate again.",
                    *(subject, node.quality["auc"]),
                )

    def _check_kind_of_decoder(self) -> None:
        given, plan = self._run.plan.settings, self._run.plan
        length = given.get("CALIBRATION")
        asked = {
            "PRIOR": given.get("PRIOR"),
            "ADAPT": settings.ADAPT.parse(given.get("ADAPT")),
            f"CALIBRATION={length}": values.is_auto(length) and not self.is_loaded,
        }
        if not any(graph.judges is Judges.STIMULI for graph in plan.decoders):
            for name in filter(asked.get, asked):
                raise InputError(
                    f"{name} is for decoders that judge stimuli, and {plan.name} "
                    "has none. Leave it out."
                )

    def _open_prior(self, steps: list[Any]) -> PriorFile | None:
        given = self._run.plan.settings
        path, prior = settings.PRIOR.parse(given.get("PRIOR")), None
        if self.is_loaded:
            if path and self._run.in_session:
                LOGGER.warning("PRIOR is not used, as MODEL needs no calibration.")
            return None
        if path and self._run.graph.judges is Judges.STIMULI:
            prior = PriorFile(path, self._load(path), steps)
        if settings.CALIBRATION.parse(given.get("CALIBRATION")) == 0:
            if self._run.graph.judges is not Judges.STIMULI:
                raise InputError(
                    f"CALIBRATION must be a number above zero for the decoder {self._run.graph.id}."
                )
            if prior is None or not prior.can_score:
                raise InputError(
                    "CALIBRATION=0 needs a PRIOR that can decide alone, as `fuzzyflux train` "
                    "makes one. Give one, or make CALIBRATION a number above zero."
                )
        return prior

    def _will_adapt(self) -> bool:
        asked = settings.ADAPT.parse(self._run.plan.settings.get("ADAPT"))
        if not asked or self._run.graph.judges is not Judges.STIMULI:
            return False
        if self.model:
            steps = [step for node in self.model.nodes.values() for step in node.estimators]
            learners = [step for step in steps if isinstance(step, LearnsOn)]
            if not learners or any(step.keep_trials() is None for step in learners):
                raise InputError(
                    f"{self._options.load} does not hold what ADAPT has to go on from. Give it as "
                    "PRIOR instead of MODEL, or leave ADAPT out."
                )
        return True

    def _load(self, path: Path, at_hand: TrainedModel | None = None) -> TrainedModel:
        model = at_hand or load_model(path, self._trust)
        for name, node in self._learners.items():
            if name not in model.nodes:
                raise InputError(
                    f"{path} was trained with another graph. It has no node {name}, only "
                    f"{', '.join(model.nodes)}. Use the graph that made the model, or train again."
                )
            fitted = model.nodes[name]
            if fault := difference(self._run.graph, node, fitted.lineage, model.nodes):
                raise InputError(f"{path} {fault}")
            if fitted.withheld:
                raise InputError(
                    f"{path} holds types that the graph does not name. If you trust the file, "
                    + _trusting(fitted.withheld)
                )
            model.channels, model.rate = fitted.channels, fitted.rate
        model.nodes = {name: model.nodes[name] for name in self._learners}
        return model

    def _find_channels(self, channels: list[str], simulated: bool) -> list[int] | None:
        """The positions of the model's channels, or None if they are all that there are."""
        model = self.model = self.model or TrainedModel(self._choose(channels), self._rate, False)
        origin = self._options.load if self.is_loaded else "The model"
        positions = {channel_key(name): position for position, name in enumerate(channels)}
        positions |= {name.lower(): position for position, name in enumerate(channels)}
        found = [
            positions.get(n.lower(), positions.get(channel_key(n), -1)) for n in model.channels
        ]
        if -1 in found or abs(self._rate / model.rate - 1) > RATE_TOLERANCE:
            self._run.request_stop()  # now, before a person sits through a session for nothing
            raise InputError(
                f"{origin} was made for the channels {', '.join(model.channels)} at "
                f"{model.rate:g} Hz, but this EEG has {', '.join(channels)} at {self._rate:g} Hz. "
                "Use the same headset throughout, or calibrate anew without MODEL."
            )
        if self.is_loaded and model.simulated and not simulated:
            LOGGER.warning("%s was trained on simulated EEG, and this is not.", origin)
        if self.prior:
            self._check_prior(self.prior, model.channels, simulated)
        if channels == model.channels:
            return None
        LOGGER.info("Using the model's channels: %s.", ", ".join(model.channels))
        return found

    def _check_prior(self, prior: PriorFile, channels: list[str], simulated: bool) -> None:
        try:
            prior.check_channels(channels)
        except InputError:
            self._run.request_stop()
            raise
        if prior.model.simulated and not simulated:
            LOGGER.warning(
                "The prior %s was trained on simulated EEG, and this is not.", prior.path
            )

    def _choose(self, channels: list[str]) -> list[str]:
        asked = list(self._options.channels)
        wanted = set(map(channel_key, asked or channels))
        chosen = [name for name in channels if channel_key(name) in wanted]
        if not chosen:
            self._run.request_stop()
            raise InputError(f"The EEG has none of {asked}. Set `channels` to some of {channels}.")
        if len(chosen) < len(wanted):
            LOGGER.warning("Of %s, the EEG has only %s.", asked, chosen)
        return chosen


def _trusting(types: list[str]) -> str:
    return f"give the Input or Model node `trust: {types}`."
