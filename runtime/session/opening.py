"""Open a recording as the settings say."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.errors import InputError
from ...intake import Choices
from ...storage.models.manifest import stored_channels
from ...storage.readers.formats import read_recording
from ...storage.recording import Recording
from ..settings.inherited import settings_from_environment
from ..settings.settings import RATE
from ..settings.values import text

if TYPE_CHECKING:  # it brings in Timeflux, which `info` and `convert` do not need
    from ..plan.plan import Plan

#: The settings that a source of EEG declares, and hands to `intake`.
CHOICES = ("TRIGGER", "CHANNELS", "EXCLUDE", "UNIT")
READING = ("RATE", "STREAM", "MARKERS", "EVENTS", *CHOICES)


def settings_for(
    command: str, settings: Mapping[str, str], known: Sequence[str] = READING
) -> dict[str, str]:
    """For a command without a graph: the settings that were typed, over the environment's."""
    if unknown := sorted(settings.keys() - set(known)):
        raise InputError(f"{command} has no setting {unknown[0]}. It has {', '.join(known)}.")
    # Only these: SESSION and the like are too common in an environment to be meant for us.
    return settings_from_environment(READING, settings) | dict(settings)


def needed_channels(plan: "Plan") -> tuple[str, ...]:
    """The channels that an application's decoders list, or that their loaded model has."""
    models = [graph.model for graph in plan.graphs if graph.model]
    loaded = [name for model in models if model.load for name in stored_channels(model.load)]
    return (*loaded, *(name for model in models for name in model.channels))


def channel_choices(settings: Mapping[str, Any], needed: Sequence[str] = ()) -> Choices:
    """The settings in `CHOICES` as `intake` takes them. `needed` is from `needed_channels`."""
    return replace(Choices.from_settings(settings), needed=tuple(needed))


def open_recording(
    path: Path, settings: Mapping[str, str], raw: Any = None, needed: Sequence[str] = ()
) -> Recording:
    """Every recording is opened here. Renaming its markers by EVENTS is left to the caller.

    Args:
        raw: An MNE Raw to take in place of the file.
        needed: Channels that a decoder asks for, which are taken as EEG whatever their names.
    """
    choices = channel_choices(settings, needed)
    if raw is not None:
        from ...storage.readers.mne_file import from_raw  # slow to import

        return from_raw(raw, path, choices)
    stream, markers = (text(settings.get(name) or "") for name in ("STREAM", "MARKERS"))
    return read_recording(path, RATE.parse(settings.get("RATE")), stream, markers, choices)


def reading_settings(settings: Mapping[str, str], params: Mapping[str, Any]) -> dict[str, Any]:
    """An application's settings, with what its Replay node's parameters say instead."""
    stated = {name: params.get(name.lower()) for name in READING}
    return {**settings, **{name: value for name, value in stated.items() if value}}
