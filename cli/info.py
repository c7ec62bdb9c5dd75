"""The command `info`, which shows what a recording holds and what each channel was taken for."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..core import oddball
from ..intake import ChannelRole
from ..runtime.session.opening import open_recording, settings_for
from ..runtime.settings.renaming import renamer
from ..storage.identity import Identity
from ..storage.recording import Recording, pieces
from ..storage.sessions.reader import read_session_table
from .console import print_table, printable


def print_info(path: Path, as_json: bool, settings: dict[str, str]) -> None:
    settings = settings_for("info", settings)
    recording = open_recording(path, settings)
    for warning in recording.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    renamed = map(renamer(settings.get("EVENTS", "")), recording.events)
    events = dict(sorted(Counter(event.label for event in renamed).items()))
    spreads = [value if np.isfinite(value) else None for value in _spread(recording).tolist()]
    responses = read_session_table(recording.path, oddball.RESPONSES)
    session = measured = None
    if responses is not None and not responses.empty:  # these are slow to import
        from ..analysis.session.session_data import SessionData
        from ..analysis.session.session_measure import measure_session

        measured = measure_session(session := SessionData.of(recording))
    identity = Identity.stored_in(recording.path)
    if as_json:
        facts = {
            "rate": recording.rate,
            "channels": recording.channels,
            "samples": recording.n_samples,
            "seconds": recording.seconds,
            "std_uv": spreads,
            "events": events,
            "other_channels": recording.aux_channels,
            "roles": [
                {"name": v.name, "role": v.role, "reason": v.reason, "doubted": v.doubted}
                for v in recording.roles
            ],
            "simulated": recording.simulated,
            "notes": recording.notes,
            "warnings": recording.warnings,
            oddball.RESPONSES: _with_stored_names(measured.summary) if measured else None,
            **{name: value or None for name, value in identity._asdict().items()},
        }
        print(json.dumps(facts, indent=2))
        return
    heading = (
        f"{path}: {len(recording.channels)} channels of {'simulated ' * recording.simulated}EEG "
        f"at {recording.rate:g} Hz, {recording.n_samples} samples, {recording.seconds:.1f} s"
    )
    heading += f" ({', '.join(identity.in_words)})" * any(identity)
    print(printable("\n".join([heading, *recording.notes, ""])))
    print_table(["Channel", "Role", "SD (uV)", "Reason"], _channel_rows(recording, spreads))
    print()
    print_table(["Event", "Count"], events.items() or [("none", "")])
    if session and measured:
        from .vigilance import print_vigilance

        print_vigilance(measured, session.states, session.measure.contrast)


def _with_stored_names(summary: dict[str, Any]) -> dict[str, Any]:
    def renamed(figures: dict[str, Any]) -> dict[str, Any]:
        return {oddball.STORED_NAMES.get(name, name): value for name, value in figures.items()}

    for section in summary.values():
        section["groups"] = {name: renamed(group) for name, group in section["groups"].items()}
        section["trend"] = renamed(section["trend"])
    return summary


def _channel_rows(recording: Recording, spreads: list[float | None]) -> Iterator[list[str]]:
    eeg = iter(spreads)
    for verdict in recording.roles:
        spread = next(eeg) if verdict.role is ChannelRole.EEG else None
        role = (
            "EEG" if verdict.role is ChannelRole.EEG else verdict.role.value
        ) + "?" * verdict.doubted
        yield [verdict.name, role, "-" if spread is None else f"{spread:.1f}", verdict.reason]


@np.errstate(over="ignore", invalid="ignore")
def _spread(recording: Recording) -> np.ndarray:
    """Each channel's standard deviation over its finite samples, read a piece at a time."""
    sums = np.zeros((3, len(recording.channels)))
    offset = np.nan_to_num(recording.read(0, 1)[1], posinf=0, neginf=0)
    for rows in pieces(recording):
        values = recording.read(*rows)[1] - offset
        finite = np.isfinite(values)
        values = np.where(finite, values, 0)
        sums += [finite.sum(axis=0), values.sum(axis=0), (values**2).sum(axis=0)]
    count = np.where(sums[0] > 0, sums[0], np.nan)
    return np.sqrt(np.maximum(sums[2] / count - (sums[1] / count) ** 2, 0))
