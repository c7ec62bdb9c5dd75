"""Open a recording for a report or a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...analysis.session.session_data import SessionData
from ..settings.renaming import renamer
from .opening import open_recording


def open_for_analysis(file: Path, settings: Mapping[str, str]) -> SessionData:
    """Read a recording as a graph would, with its markers renamed by EVENTS."""
    rename = renamer(settings.get("EVENTS", ""))
    recording = open_recording(file, settings)
    recording = replace(recording, events=list(map(rename, recording.events)))
    return SessionData.of(recording, settings.get("STATES", ""))
