"""Put a session's channels through `intake`, as those of any other recording are.

So the user's choices apply to a session too, and a trigger that an earlier release stored among
the EEG does not reach a decoder. The file itself is never changed.
"""

from dataclasses import replace

import numpy as np

from ...intake import Channel, ChannelDecision, Choices, Description, decide
from ..recording import Recording, Remarks, RowReader, pieces
from ..sessions.reader import read_session_settings
from .assembly import HEAD
from .trigger_events import decode_trigger, joined_events


def with_choices(session: Recording, choices: Choices) -> Recording:
    """Return the session with its channels sorted anew. Its samples are still read in pieces."""
    remarks = Remarks(list(session.notes), list(session.warnings))
    settings = read_session_settings(session.path)
    decision = _decide(session, choices, bool(settings.get("CHANNELS")), remarks)
    remarks.warnings += decision.doubts
    stored = len(session.channels)
    if moved := [decision.channels[k] for k in decision.aux if k < stored]:
        remarks.notes += [f"{v.name} is stored as EEG, but left out: {v.reason}." for v in moved]
    events = session.events
    # A session that was recorded with this trigger has its events already.
    if choices.trigger.lower() not in ("", str(settings.get("TRIGGER")).lower()):
        (k,) = decision.triggers
        name, read = decision.channels[k].name, _reader(session, [k], decision)
        parts = ((t, values[:, 0]) for t, values in (read(*rows) for rows in pieces(session)))
        found = decode_trigger(name, session.rate, parts, True, remarks) or []
        events = sorted(joined_events(events, {name: found}, True, remarks))
    result = replace(
        session,
        events=events,
        notes=remarks.notes,
        warnings=remarks.warnings,
        roles=decision.channels,
    )
    if decision.eeg == list(range(stored)) and (decision.scales == 1).all():
        return result
    names = session.channels + session.aux_channels
    return replace(
        result,
        channels=[names[k] for k in decision.eeg],
        read=_reader(session, decision.eeg, decision),
        aux_channels=[names[k] for k in decision.aux],
        read_aux=_reader(session, decision.aux, decision) if decision.aux else None,
    )


def _decide(
    session: Recording, choices: Choices, by_user: bool, remarks: Remarks
) -> ChannelDecision:
    """`by_user` says that the user named the stored EEG channels, so they are not questioned."""
    channels = [Channel(name, "EEG", "uV", known=by_user) for name in session.channels]
    channels += [Channel(name, "aux", known=True) for name in session.aux_channels]
    description = Description(str(session.path), channels, session.rate)
    samples = _rows(session, 0, max(1024, round(HEAD * session.rate)))[1]
    as_stored = decide(description, replace(choices, unit="uV"), samples)  # as it was decoded
    if not choices.unit:
        return as_stored
    # The UNIT that a session was recorded with is likely to be still set when it is opened.
    rescaled = decide(description, choices, samples)
    if len(rescaled.doubts) > len(as_stored.doubts):
        remarks.notes.append("UNIT is ignored, as the session's EEG is in µV already.")
        return as_stored
    remarks.notes.append(f"The EEG is taken to be in {choices.unit}, as UNIT says.")
    return rescaled


def _rows(session: Recording, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """The times, and the stored EEG with the other channels to its right."""
    times, values = session.read(start, stop)
    if session.read_aux:
        values = np.hstack([values, session.read_aux(start, stop)[1]])
    return times, values


def _reader(session: Recording, positions: list[int], decision: ChannelDecision) -> RowReader:
    scales = decision.scales[positions]

    def read(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        times, values = _rows(session, start, stop)
        return times, values[:, positions] * scales

    return read
