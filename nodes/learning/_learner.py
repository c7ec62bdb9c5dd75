"""Fit a Learn node's estimators, judge them on the calibration, and apply them."""

import math
from collections import Counter
from copy import copy
from dataclasses import asdict, replace
from logging import Logger
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.multioutput import MultiOutputRegressor

from ...analysis.live.calibration_quality import CalibrationQuality, cross_validate
from ...core.errors import InputError
from ...core.meta import QUALITY
from ...models.chain import Chain
from ...models.protocols import LearnsOn, StartsFromPrior
from ...runtime.plan.estimators import build_estimators, fill_unset
from ...runtime.plan.lineage import comparable
from ...runtime.session.prior import PriorFile
from ...storage.models.model_file import Fitted
from ..trials import Trials
from ._predictions import class_columns, describe_targets, value_columns


class Learner:
    """A chain of estimators, with the arguments of the Learn node.

    Attributes:
        fitted: What goes into the model file. None until the chain is fitted or loaded.
        earlier_trials: How many trials of a loaded model count in each refit.
    """

    def __init__(self, steps: list[Any], positive: Any, explain: bool) -> None:
        self.chain = Chain(build_estimators(steps))
        self.fitted: Fitted | None = None
        self._positive, self._explain = None if positive is None else str(positive), explain
        self._sentences: np.ndarray | None = None
        self.earlier_trials = 0

    @property
    def positive(self) -> str | None:
        """The class whose probability is the score, if that is always the same."""
        classes = self.chain.classes.tolist()
        return self._positive or (classes[1] if len(classes) == 2 else None)

    @property
    def follower(self) -> Any:
        """Its only step, if that can be refitted to a new person without upsetting later steps."""
        steps = self.chain.steps
        return steps[0] if len(steps) == 1 and getattr(steps[0], "follows_person", False) else None

    @property
    def ignores_labels(self) -> bool:
        return all(getattr(step, "ignores_labels", False) for step in self.chain.steps)

    def unfitted(self) -> "Learner":
        fresh = copy(self)
        fresh.chain, fresh.fitted, fresh._sentences = self.chain.unfitted(), None, None
        return fresh

    def refitted(self, batches: list[Trials]) -> "Learner":
        """A copy that is fitted on these trials. It keeps this one's figure of quality."""
        fresh, trials = self.unfitted(), Trials.join(batches)
        fresh._fit(trials, None)
        assert fresh.fitted and self.fitted
        fresh.fitted.quality = self.fitted.quality
        return fresh

    def build_on_fit(self) -> None:
        """Let the trials behind a loaded model count in every refit."""
        steps = [step for step in self.chain.steps if isinstance(step, LearnsOn)]
        self.earlier_trials = max((step.keep_trials() or 0 for step in steps), default=0)

    def prepare(self, trials: Trials, positive: str | None, prior: PriorFile | None) -> None:
        """Fill in what the steps have to know of the trials, the `positive` class and a prior."""
        known = {"rate": trials.meta.get("rate"), "start": trials.meta.get("start")}
        if trials.truth.ndim == 1 and (positive := self._positive or positive):
            known["positive"] = positive
        for estimator in self.chain.steps:
            for name, value in known.items():
                fill_unset(estimator, name, value)
            if "response" in estimator.get_params(deep=False) and trials.values.ndim == 3:
                fill_unset(estimator, "response", trials.response())
            if step := trials.meta.get("step"):
                is_wrapped = isinstance(estimator, MultiOutputRegressor)
                inner = estimator.estimator if is_wrapped else estimator
                fill_unset(inner, "overlap", math.ceil(trials.meta["seconds"] / step))
            if prior and isinstance(estimator, StartsFromPrior):
                estimator.start_from(prior.for_channels(trials.names))

    def leave_to(self, prior: PriorFile, node: str, calibration: Trials, logger: Logger) -> bool:
        """Decide by the prior alone if the calibration is too short, and return whether so."""
        counts, theirs = _count(calibration.truth), prior.model.nodes[node]
        is_short = not counts if self.ignores_labels else _is_too_little(counts)
        if not (is_short and prior.can_score):
            return False
        given = prior.for_channels(calibration.names), calibration.values.shape[1:]
        steps, ours = list[Any](), self.chain.steps
        while len(steps) < len(ours) and isinstance(step := ours[len(steps)], StartsFromPrior):
            steps += step.without_calibration(*given)  # type: ignore[attr-defined]
        if len(steps) < len(ours) or Chain(steps).predicts != self.chain.predicts:
            return False
        self.chain = Chain(steps)
        names = theirs.names if self.chain.predicts else calibration.names
        self.fitted = Fitted(steps, names, {}, unit=self.chain.unit(""))
        if self.chain.predicts and counts:
            logger.warning("The calibration holds only %s. The prior decides alone.", counts)
        elif self.chain.predicts:
            logger.info("There is no calibration, so the prior decides.")
        return True

    def load(self, fitted: Fitted) -> bool:
        """Take a model file's steps, and return whether they are those that the graph names."""
        named, self.chain, self.fitted = self.chain, Chain(fitted.estimators), fitted
        if named.predicts != self.chain.predicts:
            raise InputError(
                "The model was trained with another graph: one of them predicts where the other "
                "only transforms. Use the graph that made the model, or train again."
            )
        if self.chain.classifies:
            self._check_positive(self.chain.classes.tolist())
        return len(named.steps) == len(self.chain.steps) and all(
            map(_is_as_named, named.steps, self.chain.steps)
        )

    def fit(self, trials: Trials, groups: np.ndarray | None = None) -> np.ndarray:
        """Return the trials as the chain's transformers leave them."""
        self._check_classes(trials.truth)
        return self._fit(trials, groups)

    def transform(self, trials: Trials) -> Trials:
        assert self.fitted is not None
        values = self.chain.transform(trials.values, trials.measured)
        return replace(trials, values=values, names=self.fitted.names)

    def _fit(self, trials: Trials, groups: np.ndarray | None) -> np.ndarray:
        chain = self.chain
        values, names = chain.fit(
            trials.values, trials.truth, trials.names, groups, trials.measured
        )
        targets = (
            describe_targets(chain, trials) if chain.predicts and not chain.classifies else None
        )
        unit = chain.unit(trials.meta.get("unit", ""))
        self.fitted = Fitted(chain.steps, names, {}, unit=unit, targets=targets)
        return values

    def assess(self, trials: Trials, independent: int, logger: Logger) -> dict[str, Any] | None:
        """Cross-validate the calibration, log the verdict, and return the figures if any."""
        given = trials.values, trials.truth, trials.onsets, trials.span, independent or None
        if QUALITY in trials.meta:
            quality = trials.meta[QUALITY] and CalibrationQuality(**trials.meta[QUALITY])
        else:
            quality = cross_validate(self.chain, *given, trials.measured)
        counts = _count(trials.truth)
        held = " and ".join(f"{count} {label}" for label, count in sorted(counts.items()))
        log = logger.info if quality and quality.beats_chance else logger.warning
        log("Calibrated on %s trials%s", held, _verdict(quality))
        if quality is None or self.fitted is None:
            return None
        self.fitted.quality = asdict(quality)
        return asdict(quality) | {"beats_chance": quality.beats_chance, "trials": counts}

    def warn_of_means(self, logger: Logger) -> None:
        steps = self.fitted.last_steps() if self.fitted else []
        if plain := [name for name, step in steps if getattr(step, "predicts_mean_", False)]:
            logger.warning(
                "The model found nothing to learn about %s, and predicts the mean. Calibrate for "
                "longer, or on more people.",
                ", ".join(plain),
            )

    def predict(self, trials: Trials) -> tuple[dict[str, Any], dict[str, Any]]:
        """The columns of the predictions, and what their meta says of the classes."""
        fitted = self.fitted
        assert fitted is not None
        meta: dict[str, Any] = {}
        chain, inputs = self.chain.last_step(), self.chain.transform(trials.values, trials.measured)
        if fitted.targets:
            columns = value_columns(chain.values(inputs), trials, fitted.targets, self._explain)
        else:
            columns = class_columns(
                chain.scores(inputs), chain.classes, trials, self.positive, self._explain
            )
            meta = {"positive": self.positive, "classes": self.chain.classes.tolist()}
        last = fitted.estimators[-1]
        if hasattr(last, "deciding_rules") or (self._explain and hasattr(last, "firing_strengths")):
            if self._sentences is None:
                self._sentences = np.array(fitted.rules_of(last))
            columns["rule"] = self._sentences[chain.strongest_rules(inputs)]
        return columns, meta

    def _check_classes(self, truth: np.ndarray) -> None:
        if self.chain.predicts and self.chain.classifies != (truth.ndim == 1):
            wanted = "a classifier" if truth.ndim == 1 else "a regressor"
            raise InputError(f"These trials need {wanted} as the last step.")
        counts = _count(truth)
        if len(truth) < 2 or (self.chain.classifies and _is_too_little(counts)):
            raise InputError(
                f"The calibration holds {counts or 'no trials'}, which is too little. Each "
                "class needs two trials or more. Check EVENTS, or calibrate for longer."
            )
        if self.chain.classifies:
            self._check_positive(sorted(counts))

    def _check_positive(self, classes: list[str]) -> None:
        if self._positive and self._positive not in classes:
            raise InputError(f"positive is {self._positive}, but must be one of {classes}.")


def _verdict(quality: CalibrationQuality | None) -> str:
    if quality is None:
        return (
            ": too few to cross-validate, so the scores may be no better than chance. Calibrate "
            "for longer."
        )
    auc = f". Cross-validated AUC {quality.auc:.2f}"
    if quality.beats_chance:
        return f"{auc} (chance reaches {quality.chance:.2f})."
    if quality.chance == 1:
        return (
            f"{auc}, but on too little data to show that it is better than chance. Calibrate for "
            "longer."
        )
    return (
        f"{auc}: this is no better than chance, which reaches {quality.chance:.2f}. Do not rely on "
        "the scores. Check the electrodes and the marker timing, or calibrate for longer."
    )


def _is_as_named(named: Any, loaded: Any) -> bool:
    """Parameters that the graph leaves unset were filled in for the fit, and do not count."""
    if not isinstance(named, BaseEstimator):
        return named is None or comparable(named) == comparable(loaded)
    theirs = loaded.get_params(deep=False) if type(loaded) is type(named) else None
    return theirs is not None and all(
        _is_as_named(value, theirs[name]) for name, value in named.get_params(deep=False).items()
    )


def _is_too_little(counts: dict[str, int]) -> bool:
    return len(counts) < 2 or min(counts.values()) < 2


def _count(truth: np.ndarray) -> dict[str, int]:
    return dict(Counter(truth.tolist() if truth.ndim == 1 else ["measured"] * len(truth)))
