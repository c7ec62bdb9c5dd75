"""One graph with its settings, for use on recordings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.session.spans import FOREVER, Span, SpanReader, span_event
from ..core import topics
from ..core.errors import InputError
from ..core.events import CALIBRATION_STOPS, REPORT_EVERY, Event
from ..core.log import LOGGER
from ..dsp.clock import NANOSECONDS, to_nanoseconds
from ..runtime.plan.application import BUNDLED
from ..runtime.plan.loading import check_edges, open_plan
from ..runtime.plan.plan import Plan
from ..runtime.plan.roles import Judges, Role
from ..runtime.session.calibration import with_calibration, without_calibration
from ..runtime.session.opening import needed_channels, open_recording, reading_settings
from ..runtime.settings import settings as table
from ..runtime.settings import values
from ..runtime.settings.renaming import renamer
from ..runtime.settings.replay_settings import NO_FILE, RESTORED
from ..storage.frames import time_index, times_of
from ..storage.models.manifest import stored_channels
from ..storage.models.model_file import TrainedModel
from ..storage.recording import Recording, RowReader
from .player import Player, Progress

PAUSE_BETWEEN_FILES = to_nanoseconds(60)
#: What messages call a model that was never in a file.
JUST_FITTED = Path("the fitted model")

AnyModel = Path | TrainedModel


class Workflow:
    """Reads recordings as an application would, trains its decoders, and predicts with them.

    Args:
        decoder: The id of the only decoder to run, where the application has several.

    Attributes:
        judges: What the predictions are about.
        rename: Gives an event the label that the setting EVENTS names for it.
    """

    def __init__(
        self, graph: str | os.PathLike[str], settings: Mapping[str, str], decoder: str = ""
    ) -> None:
        self._graph, self._settings, self._decoder = os.fspath(graph), settings, decoder
        self.plan = self._open(model=None)
        self.judges = self.plan.main_decoder.judges
        self.rename = renamer(self.plan.settings.get("EVENTS", ""))
        self._with_model: dict[Path | None, Plan] = {}
        if len(self.plan.having(Role.RECORDING)) != 1:
            raise InputError(
                f"{graph} cannot play a recording. Import parts/session.yaml, or give it one "
                "fuzzyflux.nodes.sources.replay.Replay node."
            )
        check_edges(self.plan, strict=False)
        self._replay = self.plan.params_of(Role.RECORDING)

    def only(self, decoder: str) -> "Workflow":
        return Workflow(self._graph, self._settings, decoder)

    def as_recorded(self, session: Path) -> tuple["Workflow", Path | None]:
        """The workflow with a session's own settings, and the MODEL that it holds, if any."""
        if not self.plan.learns:
            return self, None
        settings = open_plan(self._graph, {**self._settings, "SOURCE": str(session)}).settings
        if not settings.keys() & {"MODEL", "PRIOR"}:
            raise InputError(
                f"predict needs a model, and {session} holds none for this graph. Give one with "
                "--model. `train` makes one, and a session that calibrates saves one beside it."
            )
        restored = {
            name: settings.get(name, "") for name in RESTORED if name in self.plan.setting_names
        }
        model = table.MODEL.parse(settings.get("MODEL"))
        return Workflow(self._graph, {**self._settings, **restored}, self._decoder), model

    def read(self, path: Path, raw: Any = None, model: AnyModel | None = None) -> Recording:
        """Open a file, or an MNE Raw that goes by this name. A `model` gets its own channels."""
        stored = stored_channels(model) if isinstance(model, Path) else model and model.channels
        needed = [*needed_channels(self.plan), *(stored or ())]
        reading = reading_settings(self.plan.settings, self._replay)
        recording = open_recording(path, reading, raw, needed)
        if recording.notes:
            LOGGER.info("%s: %s", path.name, " ".join(recording.notes))
        for warning in recording.warnings:
            LOGGER.warning("%s: %s", path.name, warning)
        return recording

    def labelled(self, recording: Recording) -> Recording:
        """For windows, events become the spans that they label, which a split can part."""
        if self.judges is Judges.VALUES:
            return replace(recording, events=[span_event(Span(recording.start, FOREVER, "all"))])
        if self.judges is not Judges.WINDOWS or self.plan.decoders[1:]:
            return recording
        params = self.plan.params_of(Role.LABELLER)
        before = values.number(params.get("before", REPORT_EVERY), "before")
        reader = SpanReader(table.STATES.parse(params.get("states")), before)
        spans = [(own.label, reader.read(self.rename(own))) for own in recording.events]
        events = [span_event(span._replace(label=label)) for label, span in spans if span]
        return replace(recording, events=events)

    def train(
        self, recordings: Sequence[Recording], assess: bool = True, progress: Progress | None = None
    ) -> TrainedModel:
        """Fit every trainable node on all the trials of all the recordings.

        As in a live session, one decoder that cannot be fitted does not cost another its model.
        """
        decoders = self.plan.decoders
        if not self.plan.fact("model"):
            raise InputError(
                f"{self.plan.name} has no Input or Model node to keep a model. Add one."
            )
        if by_prior_alone := table.CALIBRATION.parse(self._replay.get("calibration")) == 0:
            LOGGER.info("With CALIBRATION=0, the model is the prior and learns from no label.")
            recordings = recordings[:1]
        player, start = Player(self.plan, assess, may_fail=decoders if decoders[1:] else ()), 0
        for recording in recordings:
            # On one timeline, trials of different files neither mingle nor seem to overlap.
            moved = _starting_at(recording, start)
            start = moved.end + PAUSE_BETWEEN_FILES
            events = without_calibration(moved.events)
            if by_prior_alone:
                events = [Event(moved.start, CALIBRATION_STOPS), *events]
            if all(own.group for own in recordings):
                for run in player.runs.values():
                    run.groups[moved.start] = recording.group
            moved = replace(moved, events=events)
            _play(player, moved, recording is recordings[-1], progress)
        if (model := player.model) is None:
            raise InputError(
                next(iter(player.failures), "")
                or f"{self.plan.name} fitted no model, as no usable trial reached it. See any "
                "warnings above, and check that the labels fall within the data and that each "
                "labelled stretch is longer than WINDOW."
            )
        for name, run in player.runs.items():
            if run.store and not run.store.is_complete:
                LOGGER.warning(
                    "The model lacks the decoder %s, which a session will calibrate.", name
                )
        return model

    def predict(
        self,
        recording: Recording,
        model: AnyModel | None,
        progress: Progress | None = None,
        tables: dict[str, pd.DataFrame] | None = None,
    ) -> tuple[pd.DataFrame, int]:
        """The predictions, with `time` from the first sample, and how many trials were skipped.

        `tables` is filled with every topic that the decoders published. Without a `model`, they
        calibrate as in a replay.
        """
        file = JUST_FITTED if isinstance(model, TrainedModel) else model
        plan = self._with_model[file] = self._with_model.get(file) or self._open(file)
        plan = replace(plan, trained=model) if file is JUST_FITTED else plan
        if model and not any(graph.model and graph.model.load for graph in plan.graphs):
            raise InputError(f"{self._graph} does not load MODEL. Start its decoder with Input.")
        if plan.lacking_from_model or (plan.learns and not model):
            length = self._replay.get("calibration")
            recording = replace(recording, events=with_calibration(recording, length, None))
        player = Player(plan, may_fail=plan.lacking_from_model, topic=self._topic)
        if not player.predicts:
            raise InputError(f"{self._graph} gives no `predictions`. End its decoder with Output.")
        rows, skipped = _play(player, recording, False, progress)
        if tables is not None:
            tables |= {topic: pd.concat(parts) for topic, parts in player.tables.items()}
        if rows is None:
            rows = pd.DataFrame(columns=["label", "score", "truth", "delay"], index=time_index([]))
        rows = rows.sort_index(kind="stable")
        rows.insert(0, "time", (times_of(rows) - recording.start) / NANOSECONDS)
        return rows.reset_index(drop=True), skipped

    def require_predictions(self, file: Path, rows: pd.DataFrame, skipped: int) -> None:
        if rows.empty and (skipped or self.judges is not Judges.DETECTIONS):
            raise InputError(
                f"{file} gave no predictions, and {skipped} trials were skipped. Check that it is "
                "long enough, and see the warnings above."
            )

    def positive(self, labels: list[str]) -> str | None:
        """The class that a score speaks of, if there are two."""
        if self.judges is Judges.VALUES:
            return "high"
        if not self.plan.learns:  # no Learn node has chosen the class
            return self.plan.fact("positive")
        return self.plan.main_decoder.fact("positive") or labels[1] if len(labels) == 2 else None

    @property
    def portable(self) -> tuple[str, dict[str, str], str]:
        """The arguments that give this workflow in another folder and environment."""
        path = self.plan.application.path
        graph = path.stem if path.parent == BUNDLED and not Path(self._graph).is_file() else path
        return str(graph), dict(self.plan.settings), self._decoder

    @property
    def _topic(self) -> str:
        """A second decoder publishes its predictions under another name."""
        sent = set().union(*(graph.publishes for graph in self.plan.graphs))
        if not self._decoder or topics.PREDICTIONS in sent:
            return topics.PREDICTIONS
        return next(iter(self.plan.main_decoder.fact("publishes") or ()), topics.ESTIMATES)

    def _open(self, model: Path | None) -> Plan:
        """SOURCE only has to look like a file: the Player supplies the recordings."""
        fixed = {"SOURCE": NO_FILE, "MODEL": str(model or "")}
        fixed["DURATION"] = self._settings.get("DURATION", "")  # one in .env is for live sessions
        plan = open_plan(self._graph, {**self._settings, **fixed})
        if self._decoder:
            (own,) = (graph for graph in plan.decoders if graph.id == self._decoder)
            before = [g for g in plan.senders(own, own.subscribes) if g not in plan.decoders]
            plan = plan.only([own, *before, *(g for g in plan.graphs if g.sources)])
        return plan


def _play(
    player: Player, recording: Recording, fit_at_end: bool, progress: Progress | None
) -> tuple[pd.DataFrame | None, int]:
    try:
        return player.play(recording, fit_at_end, progress)
    except InputError as error:
        raise InputError(f"On {recording.path}: {error}") from None


def _starting_at(recording: Recording, start: int) -> Recording:
    shift = start - recording.start

    def shifted(read: RowReader) -> RowReader:
        def read_shifted(first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
            times, values = read(first, stop)
            return times + shift, values

        return read_shifted

    return replace(
        recording,
        read=shifted(recording.read),
        read_aux=shifted(recording.read_aux) if recording.read_aux else None,
        sensors={name: s._replace(read=shifted(s.read)) for name, s in recording.sensors.items()},
        events=[event._replace(time=event.time + shift) for event in recording.events],
    )
