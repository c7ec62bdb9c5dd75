"""Gather what a report is made from, reading it as a graph would."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...analysis.erp_analysis import ErpAnalysis
from ...analysis.session.session_data import SessionData
from ...core.errors import InputError
from ...storage.sessions.start import read_start, temporary_file
from ...views.report.page import Page, compose
from ..plan.plugins import section_classes
from ..settings import values as checks
from .session_opening import open_for_analysis


def compose_report(
    file: Path,
    model: Path | None,
    settings: Mapping[str, str],
    measure_params: Mapping[str, Any] | None = None,
    analysis: ErpAnalysis | None = None,
) -> Page:
    """Describe a recording. `measure_params` or an `analysis` replace its own `ErpMeasure`.

    Only a PLUGINS among these `settings` is run, and never one that the file has stored.
    """
    session = open_for_analysis(file, settings)
    if analysis:
        analysis.check(session.recording.channels, {e.label for e in session.recording.events})
        session = session.under(analysis)
    session.measure_params |= measure_params or {}
    if measure_params:
        session.measure.site(session.recording.channels)
    _add_model(session, file, model)
    return compose(session, section_classes(settings.get("PLUGINS")))


def _add_model(session: SessionData, file: Path, chosen: Path | None) -> None:
    """Find the session's model. If it does not load, that is an error only if it was `chosen`."""
    places = [file.with_suffix(".model")]
    if (start := read_start(session.recording.path)) and "MODEL" in start.files:
        places.append(temporary_file("MODEL", start.files["MODEL"]))
    if used := session.settings.get("MODEL"):
        places += [checks.path(used), file.with_name(checks.path(used).name)]
    path = chosen or next((place for place in places if place.is_file()), None)
    if path is None:
        if used:
            session.notes.append(f"The model {used} was not found. Give it with --model.")
        return
    from ...storage.models.model_file import load_model  # slow to import

    try:
        session.model, session.model_path = load_model(path), path
    except (InputError, OSError) as error:
        if chosen:
            raise
        session.notes.append(f"The model is left out. {error}")
    if chosen:
        session.notes.append(f"{path.name} was chosen for this report, and scored nothing anew.")
