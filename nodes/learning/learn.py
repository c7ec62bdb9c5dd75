"""The node that fits scikit-learn estimators on the calibration, and then applies them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core import topics
from ...core.events import event
from ...core.meta import CALIBRATED, CLOCK_OFFSET, QUALITY, ROUND, UNTIL
from ...dsp.response import Measured
from ...runtime.plan.roles import Facts, Role
from ...storage.frames import join_frames, table_on, time_index
from ..base import Node
from ..ports import events_frame
from ..trials import Trials
from ._held_trials import HeldTrials
from ._rehearsal import Rehearsal

if TYPE_CHECKING:
    from ...models.chain import Chain
    from ...storage.models.model_file import Fitted
    from ._learner import Learner
    from ._refits import Refits

_PASSED_ON = ("simulated", CLOCK_OFFSET, "seconds", "memory", "step", "first_end")
#: Hz up to which the measured trials are kept. A wave's peak would shrink under fewer.
MEASURED_BELOW = 32.0


class Snapshot(NamedTuple):
    """A Learn node's model, or None if its fit failed, and the trials that it has just scored."""

    node: str
    chain: "Chain"
    fitted: "Fitted | None"
    trials: Trials | None


class Learn(Node):
    """Fit scikit-learn estimators on the calibration's trials, then apply them to the rest.

    Transformers pass the calibration on, so that the next Learn node can fit. A classifier
    scores what follows it, or every trial if a model was loaded. A loaded model's own steps
    are used, whatever `steps` says. Data that arrives during a fit waits on the bus.

    In a decoder of stimuli, it starts from the setting PRIOR, and with ADAPT a classifier goes on
    learning from the trials that it has scored.

    Attributes:
        i (Port): Trials.
        o (Port): Trials, or from a classifier the columns `label`, `score` and `truth`. A
            regressor's labels are high and low. It adds `predicted_TARGET` and `measured_TARGET`.
        o_quality (Port): One event, with a classifier's cross-validated AUC.
        o_skipped (Port): An event for each trial lost to a failed fit.
        o_state (Port): For a Probe node in the same graph.
        o_progress (Port): For the monitor: events with the calibration's AUC so far.

    Args:
        steps: Transformers, and last perhaps a classifier or regressor. Each is a class's full
            name, or a mapping from one to its parameters. Epochs are flattened for a step that
            needs it. A `rate`, `start`, `positive`, `response`, `feature_names` or `random_state`
            that is left unset is filled in.
        positive: The class whose probability is the score. Default: the second of two classes
            in sorted order, or the predicted one of more.
        explain: Add a column `membership_CLASS` for each class, and from a fuzzy classifier the
            `rule` that fired most. Short rules add `rule` unasked. A regressor adds its inputs.

    Example:
        .. code-block:: yaml

            - id: classifier
              module: fuzzyflux.nodes.learning
              class: Learn
              params:
                steps:
                - sklearn.preprocessing.StandardScaler
                - sklearn.svm.SVC: {C: 0.1}
    """

    role = Role.LEARNER
    outputs = ("", "quality", "skipped", "state", "progress")
    side_ports = {"quality": topics.QUALITY, "skipped": topics.SKIPPED, "progress": topics.DECODERS}
    settings = ("PRIOR", "ADAPT")

    def __init__(
        self, steps: list[Any], positive: str | None = None, explain: bool = False
    ) -> None:
        from ._learner import Learner  # loads scikit-learn

        self._learner = Learner(steps, positive, explain)
        self.blank = self._learner.unfitted()
        self._started, self._round = False, 0
        self._refits: Refits | None = None
        self._calibration = HeldTrials(self._run, self._id, self.logger)
        self._failed = False
        self._measures: bool | None = None
        self._response: np.ndarray | None = None

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(positive=None if params["positive"] is None else str(params["positive"]))

    def update(self) -> None:
        if not self._started:
            self._started = True
            self._load()
        if self._refits:
            self._refits.start_pending()
        self._advance(self._with_measured(Trials.read(self.i)) if self.i.ready() else None)
        if UNTIL in self.i.meta:
            self.o.meta = self.o.meta | {UNTIL: self.i.meta[UNTIL]}
        if self._run.last_cycle and self._refits and self._run.in_session:
            self._keep_adapted(self._refits)
        if self._calibration.news:
            self.o_progress.data, self._calibration.news = events_frame(self._calibration.news), []

    def terminate(self) -> None:
        if self._refits:
            self._refits.close()

    def _load(self) -> None:
        if fitted := self._run.store and self._run.store.recall(self._id):
            if not self._learner.load(fitted):
                self.logger.warning(
                    "In the node %s, the model's steps (%s) differ from the graph's or have other "
                    "parameters. The model's are used. Train again to use the graph's.",
                    self._id,
                    ", ".join(type(step).__name__ for step in fitted.estimators) or "none",
                )
            self._learner.warn_of_means(self.logger)
            self._adapt_from(None)
            self._show()

    def _with_measured(self, trials: Trials) -> Trials:
        """The decoder's first Learn node keeps the epochs in microvolts, if any step asks."""
        if self._measures is None:
            self._measures = trials.measured is None and self._is_measured_wanted()
        if not self._measures or trials.values.ndim != 3:
            return trials
        small = trials.below(MEASURED_BELOW)
        self._response = small.response() if self._response is None else self._response
        return replace(trials, measured=Measured(small.values, trials.names, self._response))

    def _is_measured_wanted(self) -> bool:
        from ...models.chain import Chain

        store = self._run.store
        models = [store.model, store.prior and store.prior.model] if store else []
        stored = [node.estimators for model in models if model for node in model.nodes.values()]
        named = [node.blank.chain for node in self._run.nodes.values() if isinstance(node, Learn)]
        return any(
            chain.takes_measured for chain in (self.blank.chain, *named, *map(Chain, stored))
        )

    def _advance(self, trials: Trials | None) -> None:
        store = self._run.store
        if trials and trials.meta.get(ROUND, 0) > self._round and not (store and store.is_loaded):
            self._start_again(trials.meta[ROUND])
        if self._learner.fitted or self._failed:
            if trials:
                self._apply(trials)
            return
        if trials:
            self._calibration.add(trials)
        at_end = self._run.fit_at_end and self._run.last_cycle
        if self._calibration.held and (
            self._calibration.is_over or self.i.meta.get(CALIBRATED) or at_end
        ):
            self._calibrate()

    def _start_again(self, number: int) -> None:
        self.terminate()
        self._round, self._learner, self._refits = number, self.blank.unfitted(), None
        self._failed, self._calibration = False, HeldTrials(self._run, self._id, self.logger)
        self._calibration.news.append(event(0, "recalibrating", graph=self._run.graph.id))
        if self._run.store:
            self._run.store.start_again(number)

    def _show(self, trials: Trials | None = None) -> None:
        self.o_state.meta = {
            "snapshot": Snapshot(self._id, self._learner.chain, self._learner.fitted, trials)
        }

    def _calibrate(self) -> None:
        held, learner = self._calibration.release(), self._learner
        count = int(held.calibration.sum())
        calibration, rest = held.select(slice(count)), held.select(slice(count, None))
        try:
            values = self._fit(calibration, held)
        except Exception as error:  # whatever an estimator raises, the recording has to go on
            self._failed, learner.fitted = True, None
            self._run.fail(f"The node {self._id} could not be fitted. {error}")
        fitted = learner.fitted
        self._show()
        if fitted and self._run.store:
            self._run.store.keep(self._id, fitted)
        if fitted:
            self._adapt_from(calibration)
        if len(rest.onsets):
            self._apply(rest)
        if fitted and not learner.chain.predicts and count:
            meta = held.meta | {CALIBRATED: True, "unit": fitted.unit} | self._judged(calibration)
            passed = replace(calibration, values=values, names=fitted.names, meta=meta)
            if self.o.ready():
                passed = replace(Trials.join([passed, Trials.read(self.o)]), meta=meta)
            passed.write(self.o)

    def _judged(self, calibration: Trials) -> dict[str, Any]:
        """What learns from labels has to be cross-validated too, which only this node can do."""
        if self._learner.ignores_labels or QUALITY in calibration.meta or not self._run.assess:
            return {}
        if not (rehearsal := Rehearsal.of(self._run, self._id)):
            return {}
        quality = rehearsal.quality(calibration, self._calibration.independent or None)
        return {QUALITY: quality and asdict(quality)}

    def _fit(self, calibration: Trials, held: Trials) -> np.ndarray:
        learner, prior = self._learner, self._run.store and self._run.store.prior
        learner.prepare(held, self._run.graph.fact("positive"), prior or None)
        if prior and learner.leave_to(prior, self._id, calibration, self.logger):
            return calibration.values[:0]
        if self._run.in_session and learner.chain.steps:
            self.logger.info("Fitting %s on %d trials.", self._id, len(calibration.onsets))
        if learner.chain.takes_measured:
            self._warn_of_unknown_steps()
        values = learner.fit(calibration, self._run.groups_of(calibration.onsets))
        learner.warn_of_means(self.logger)
        if not learner.chain.predicts or not self._run.assess:
            return values
        if figures := learner.assess(calibration, self._calibration.independent, self.logger):
            self.o_quality.data = events_frame([event(calibration.onsets[-1], self._id, **figures)])
        return values

    def _warn_of_unknown_steps(self) -> None:
        graph = self._run.graph
        before = [node for node in graph.before(graph.node(self._id)) if node not in graph.sources]
        if unknown := [node.id for node in before if node.role is None]:
            self.logger.warning(
                "What %s does to the EEG is not known, so the rules name the waves as they leave "
                "it. If it is a causal filter, a false wave may follow each. BandPass has no such "
                "fault.",
                " and ".join(unknown),
            )

    def _adapt_from(self, calibration: Trials | None) -> None:
        """Without a `calibration`, the learner goes on from what its model file holds."""
        if self._run.store and self._run.store.adapts and self._learner.chain.classifies:
            from ._refits import Adaptation

            if calibration is None:
                self._learner.build_on_fit()
            self._refits = Adaptation(self._learner, self._run.is_live, self.logger, calibration)

    def _follow(self, newcomer: Trials | None) -> None:
        if newcomer or (self._run.store and self._run.store.adapts):
            from ._refits import Following

            self._refits = Following(self._learner, self._run.is_live, self.logger, newcomer)

    def _keep_adapted(self, refits: "Refits") -> None:
        if self._run.store and self._run.store.adapts and refits.finish():
            assert refits.learner.fitted is not None
            self._run.store.keep(self._id, refits.learner.fitted)

    def _apply(self, trials: Trials) -> None:
        if self._learner.fitted is None:
            labels = (
                trials.truth.tolist() if trials.truth.ndim == 1 else ["window"] * len(trials.truth)
            )
            pairs = zip(trials.onsets, labels, strict=True)
            self.o_skipped.data = events_frame(
                event(*pair, reason="the fit failed") for pair in pairs
            )
            return
        if self._refits is None and (follower := self._learner.follower):
            self._follow(None if follower.is_personal_ else trials.select(slice(1)))
        if self._learner.chain.predicts:
            self._predict(trials)
        else:
            before, runs = self._learner, self._runs(trials)
            Trials.join([learner.transform(own) for learner, own in runs]).write(self.o)
            if self._learner is not before:
                self._show()

    def _predict(self, trials: Trials) -> None:
        frames = []
        for learner, own in self._runs(trials):
            columns, meta = learner.predict(own)
            frames.append(table_on(time_index(own.onsets), columns))
            if self._refits:
                self._refits.note(columns)
        self.o.data = join_frames(frames)
        self.o.meta = {key: trials.meta[key] for key in _PASSED_ON if key in trials.meta} | meta
        self._show(own)

    def _runs(self, trials: Trials) -> Iterator[tuple["Learner", Trials]]:
        """The trials in runs, each with the learner that decides it."""
        for own in self._refits.share_out(trials) if self._refits else [trials]:
            self._learner = self._refits.learner if self._refits else self._learner
            yield self._learner, own
