"""Write a session's report when it ends."""

import gc
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from timeflux.core.node import Node

from ..dsp.clock import to_nanoseconds
from ..dsp.errors import InputError
from ..storage.frames import times_of
from ..storage.journal import journal_of
from ..views.report.output import save_page
from ._runtime import settings as checks
from ._runtime.application import is_a
from ._runtime.context import current_run, session_name

if TYPE_CHECKING:
    from ..views.report.page import Page
    from ..views.report.subject import Subject

#: Seconds from an interrupt to giving up. Timeflux ends the worker after 10.
LATEST = 8.5


class Report(Node):
    """Write NAME.html beside the session file, once the Recorder has closed it.

    It does nothing while the session runs, nor in `train`, `predict` and `evaluate`. A report
    that fails, or would outlast the time that Timeflux allows after an interrupt, is a warning.

    Attributes:
        i (Port): From the Recorder. It carries nothing, and makes this node end after that one.

    Args:
        enabled: Whether to write the report.

    Example:
        .. code-block:: yaml

            - {id: report, module: fuzzyflux.nodes.report, class: Report}
    """

    def __init__(self, enabled: Any = True) -> None:
        self._run: Any = current_run()
        self._enabled = checks.switch(enabled, "REPORT")
        nodes = self._run.graph["nodes"]
        recorders = [node["params"] for node in nodes if is_a(node, "recorder.Recorder")]
        if not recorders:
            raise InputError("A Report node describes a Recorder's file. Put it in that graph.")
        self._recorder = recorders[0]

    def update(self) -> None:
        pass

    def terminate(self) -> None:
        if not self._enabled or not self._run.live:
            return
        session = Path("FILE")
        try:
            if self._run._out_of_patience():  # the others have left, and the name with them
                raise TimeoutError("the session took too long to end")
            folder = checks.path(self._recorder.get("folder", "recordings"))
            session = folder / (self._recorder.get("name") or f"{session_name(self._run)}.h5")
            if not session.exists():
                return
            if journal_of(session).exists():
                raise InputError("the session file was not closed")
            self.logger.info("Writing the report.")
            page = self._in_time(lambda: compose_report(session, None, {}))
            save_page(page.html, session.with_suffix(".html"))
        except (Exception, KeyboardInterrupt) as error:  # the data is safe, whatever this is
            self.logger.warning(
                "No report was written (%s). Run `fuzzyflux report %s`.",
                str(error) or type(error).__name__,
                session,
            )
        else:
            self.logger.info("Saved the report: %s", session.with_suffix(".html"))

    def _in_time(self, work: Callable[[], "Page"]) -> "Page":
        """The work only reads, so its thread can be left to end with the process."""
        result: list[Any] = []

        def attempt() -> None:
            try:
                result.append(work())
            except Exception as error:
                result.append(error)

        gc.disable()  # it would take a tenth of the time, in a process that is about to end
        thread = threading.Thread(target=attempt, daemon=True)
        thread.start()
        while thread.is_alive():
            if time.monotonic() - self._run._interrupted_at > LATEST:
                raise TimeoutError("too little time was left after the interrupt")
            thread.join(0.05)
        if isinstance(result[0], Exception):
            raise result[0]
        return result[0]


def compose_report(file: Path, model: Path | None, settings: Mapping[str, str]) -> "Page":
    """Read a recording as a graph would, with its settings, and describe it."""
    from ..storage.formats import read_recording
    from ..views.report.page import compose
    from ..views.report.subject import Subject
    from .markers import Markers

    markers = Markers(settings.get("EVENTS", ""))
    rate = checks.optional_number(settings.get("RATE"), "RATE")
    recording = read_recording(file, rate, settings.get("STREAM"), settings.get("MARKERS"))
    subject = Subject.of(replace(recording, events=list(map(markers._rename, recording.events))))
    _add_truth(subject)
    _add_model(subject, file, model)
    return compose(subject)


def _add_truth(subject: "Subject") -> None:
    """A self-report comes after the windows that it labels, so the session has no truth there."""
    from ._runtime.spans import SpanReader, label_of, merge

    reader = SpanReader(checks.names(subject.settings.get("STATES")))
    spans = merge([span for event in subject.recording.events if (span := reader.read(event))])
    subject.spans = list(spans)
    for name in subject.tables.keys() & {"predictions", "states"}:
        table, meta = subject.tables[name], subject.metas[name]
        if "step" in meta and "truth" in table:
            length = to_nanoseconds(meta["seconds"])
            table["truth"] = [
                truth or label_of(spans, onset, onset + length)
                for onset, truth in zip(times_of(table).tolist(), table["truth"], strict=True)
            ]


def _add_model(subject: "Subject", file: Path, chosen: Path | None) -> None:
    """Only a model that was asked for has to load."""
    places = [file.with_suffix(".model")]
    if used := subject.settings.get("MODEL"):
        places += [checks.path(used), file.with_name(checks.path(used).name)]
    path = chosen or next((place for place in places if place.is_file()), None)
    if path is None:
        if used:
            subject.notes.append(f"The model {used} was not found. Give it with --model.")
        return
    from ..storage.model_file import load_model

    try:
        subject.model, subject.model_path = load_model(path), path
    except (InputError, OSError) as error:
        if chosen:
            raise
        subject.notes.append(f"The model is left out. {error}")
    if chosen:
        subject.notes.append(f"{path.name} was chosen for this report, and scored nothing anew.")
