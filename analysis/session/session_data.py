"""What a report is about: a recording, what its session kept, and a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ...core import oddball
from ...core.conditions import Contrast
from ...core.events import CALIBRATION_STARTS, CALIBRATION_STOPS, STATES, json_object
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...earlier.sessions import guess_plan, with_tables
from ...storage.frames import times_of
from ...storage.hdf5 import attribute
from ...storage.identity import Identity
from ...storage.origin import ORIGIN, Origin
from ...storage.recording import Recording, pieces
from ...storage.sessions.reader import find_table, is_session, open_session, read_session_table
from ...storage.sessions.self_reports import UNKNOWN, self_reports
from ..erp_analysis import ErpAnalysis
from ..erp_measure import ErpMeasure
from ..plan_summary import PlanSummary
from .spans import Span, SpanReader, label_of, merge, stated_span

if TYPE_CHECKING:  # importing it loads all of scikit-learn
    from ...storage.models.model_file import TrainedModel

_TABLES = ("predictions", "states", oddball.RESPONSES, "commands", "skipped", "quality", "warnings")
VALUES_AT_ONCE = 500_000


@dataclass
class SessionData:
    """A recording, with all else that its file holds if that is a session.

    Attributes:
        recording: The samples and the events.
        graph: The YAML text of the application that ran. It is shown, and never run.
        plan: What that application was.
        tables: Those of the usual tables that have rows. `table` reads any other too.
        metas: Each table's meta, such as a window's `seconds`.
        spans: The stretches that self-reports and markers label.
        measure_params: Those of the `measure`. At first they are those of its node Responses.
        analysis: An analysis file, whose conditions and measures then stand in for its own.
        cleaned: What `CleanEeg.of` has made of it.
        notes: What the reader should know about the inputs.
        start, seconds: The first sample's time in nanoseconds, and the recording's length.
    """

    recording: Recording
    graph: str = ""
    plan: PlanSummary = field(default_factory=PlanSummary)
    settings: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    metas: dict[str, dict[str, Any]] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    model: "TrainedModel | None" = None
    model_path: Path | None = None
    measure_params: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    analysis: ErpAnalysis | None = None
    cleaned: dict[Any, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        self.start, self.seconds = self.recording.start, self.recording.seconds

    @classmethod
    def of(cls, recording: Recording, states: str = "") -> Self:
        """Read the rest of a recording's file. `states` stands in for its setting STATES."""
        session = cls(recording, notes=[*recording.warnings, *recording.notes])
        if is_session(recording.path):
            session._read_session()
        stored = "" if session.plan.states else session.settings.get("STATES", "")
        if names := [name.strip() for name in str(states or stored).split(",") if name.strip()]:
            session.plan = replace(session.plan, states=tuple(names))
        session._label_windows()
        return session

    def under(self, analysis: ErpAnalysis) -> Self:
        """The same session, with the markers of the analysis's conditions named after them."""
        return replace(self, recording=analysis.marked(self.recording), analysis=analysis)

    def _read_session(self) -> None:
        path = self.recording.path
        with open_session(path) as file:
            self.graph = str(attribute(file, "graph") or "")
            self.settings = json_object(attribute(file, "settings") or "")
            self.versions = json_object(attribute(file, "versions") or "")
            plan = PlanSummary.from_json(stored := attribute(file, "plan"))
            if stored and not plan:
                self.notes.append("The session's plan is damaged, so its graph's text stood in.")
            named = [decoder.table for decoder in plan.decoders if decoder.table] if plan else []
            for name in dict.fromkeys([*_TABLES, *named]):
                if table := find_table(path, file, name):
                    self.metas[name] = table.meta
                    if table.n_rows:
                        self.tables[name] = table.frame().sort_index(kind="stable")
        params = self.metas.get(oddball.RESPONSES, {}).get(oddball.MEASURE_KEY)
        self.measure_params = params if isinstance(params, dict) else {}
        calibrates = "MODEL" not in self.settings
        plan = plan or guess_plan(self.graph, calibrates, self.metas)
        self.plan = with_tables(plan, calibrates, self.tables, self.metas)

    def _label_windows(self) -> None:
        """A self-report comes after the windows that it labels, so they were stored without it."""
        reader = SpanReader(self.plan.states, self.plan.report_seconds)
        self.spans = merge([span for e in self.recording.events if (span := reader.read(e))])
        for name in self.tables.keys() & {decoder.table for decoder in self.plan.decoders}:
            table, meta = self.tables[name], self.metas[name]
            if "step" in meta and "truth" in table:
                length = to_nanoseconds(meta["seconds"])
                table["truth"] = [
                    truth or label_of(self.spans, onset, onset + length)
                    for onset, truth in zip(times_of(table).tolist(), table["truth"], strict=True)
                ]

    def table(self, name: str) -> pd.DataFrame | None:
        """Any table of the session, indexed by time. None if it has no such table."""
        if name in self.tables:
            return self.tables[name]
        return read_session_table(self.recording.path, name)

    @cached_property
    def report_labels(self) -> set[str]:
        """The labels, in lower case, that are the participant's self-reports of alertness."""
        found = {state.lower() for _, state in self_reports(self.recording, self.plan.states)}
        lasting = {event.label.lower() for event in self.recording.events if stated_span(event)}
        return found - lasting - {UNKNOWN} | set(STATES)

    @property
    def states(self) -> tuple[str, ...]:
        """The states in their order: the usual four, or a session's own as STATES lists them."""
        named = {state.lower() for state in self.plan.states} - set(STATES)
        return self.plan.states if named & self.report_labels else STATES

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        """The plan's conditions that have markers here, or else those of an oddball that do."""
        marked = {event.label.lower() for event in self.recording.events}
        if self.analysis:
            return tuple(name for name in self.analysis.conditions if name.lower() in marked)
        labels = self.plan.stimuli if marked.intersection(self.plan.stimuli) else oddball.LABELS
        return tuple(label for label in labels if label in marked)

    @property
    def contrast(self) -> Contrast | None:
        """The two conditions to compare. None if the plan has others, or more."""
        if self.analysis:
            return self.analysis.first.contrast
        planned = set(self.conditions) <= set(self.plan.stimuli)
        return oddball.contrast_of(self.plan.stimuli if planned else self.conditions)

    @property
    def measure(self) -> ErpMeasure:
        if self.analysis:
            return self.analysis.first
        return ErpMeasure.of(self.measure_params, self.contrast or oddball.CONTRAST)

    @property
    def identity(self) -> Identity:
        """Whose recording it is, by what a session or an export says, or else by its name."""
        stored = Identity.from_settings(self.settings)
        if not self.settings:
            origin = Origin.parse(self.recording.meta.get(ORIGIN))
            stored = Identity.exported(origin, self.recording.path)
        return stored if stored.subject else stored.over(Identity.named_by(self.recording.path))

    @property
    def simulated(self) -> bool:
        return self.recording.simulated

    def times_of(self, label: str) -> np.ndarray:
        """Sorted nanoseconds of a label's events. As in a graph, its case does not count."""
        times = [e.time for e in self.recording.events if e.label.lower() == label.lower()]
        return np.sort(np.array(times, dtype=np.int64))

    def stimuli(self, labels: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The sorted nanoseconds of these labels' events, and each one's label."""
        shown = sorted((time, label) for label in labels for time in self.times_of(label))
        onsets = np.array([time for time, _ in shown], np.int64)
        return onsets, np.array([label for _, label in shown], object)

    @property
    def calibrations(self) -> list[tuple[int, int]]:
        """Each calibration's start and end in nanoseconds. An unfinished one lasts to the end."""
        ends = np.append(self.times_of(CALIBRATION_STOPS), self.recording.end)
        starts = self.times_of(CALIBRATION_STARTS)
        stops = ends[np.searchsorted(ends[:-1], starts, "right")]
        return list(zip(starts.tolist(), stops.tolist(), strict=True))

    def elapsed(self, times: Any) -> np.ndarray:
        """Convert nanoseconds, or a table's index, to seconds from the first sample."""
        return (np.asarray(times, dtype=np.int64) - self.start) / NANOSECONDS

    def pieces(self, multiple: int = 1) -> Iterator[tuple[int, int]]:
        """Ranges of rows to read in turn, each a whole multiple of `multiple` but the last."""
        return pieces(self.recording, multiple, VALUES_AT_ONCE)
