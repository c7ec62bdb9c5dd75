"""What goes into `decide` (a source's description, the user's choices), and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from ..core.errors import InputError
from .units import microvolts_in


class Channel(NamedTuple):
    """One channel, as its source describes it. Whatever the source does not state is empty.

    Attributes:
        label: Its name, such as "Cz".
        kind: Its declared type, such as "EEG", "EOG" or "stim".
        unit: Its unit, such as "microvolts".
        factor: What each value must be multiplied by to be in that unit.
        known: The format itself fixes `kind`, so neither the name nor the values are questioned.
            A channel that is named like a trigger is a trigger even so.
    """

    label: str = ""
    kind: str = ""
    unit: str = ""
    factor: float = 1.0
    known: bool = False


@dataclass(frozen=True)
class Description:
    """A stream or a file, before any of its samples.

    Attributes:
        name: What messages call it.
        rate: Samples per second, or 0 for an irregular stream.
        kind: The type of the whole stream, if it has one.
    """

    name: str
    channels: Sequence[Channel]
    rate: float
    kind: str = ""


@dataclass(frozen=True)
class Choices:
    """The user's word on a source's channels, which overrules what would be inferred.

    Attributes:
        trigger: The channel that carries the markers (the setting TRIGGER).
        channels: The only channels to decode (CHANNELS).
        exclude: Channels not to decode (EXCLUDE).
        unit: The unit of the EEG, after any scaling factor (UNIT).
        needed: The channels of a loaded model. Those that the source has are taken as EEG,
            unless they are triggers or the user left them out.
    """

    trigger: str = ""
    channels: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    unit: str = ""
    needed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.unit and not (self.unit[-1].isalpha() and microvolts_in(self.unit)):
            raise InputError(f"UNIT is {self.unit!r}. Give V, mV, uV or nV.")

    @classmethod
    def parse(
        cls, trigger: Any = None, channels: Any = None, exclude: Any = None, unit: Any = None
    ) -> Self:
        """Take the settings as typed. A list of channels may be text with commas, or a list."""
        return cls(_text(trigger), _names(channels), _names(exclude), _text(unit))

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """Take TRIGGER, CHANNELS, EXCLUDE and UNIT from a mapping that may hold others too."""
        return cls.parse(*map(settings.get, ("TRIGGER", "CHANNELS", "EXCLUDE", "UNIT")))


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _names(value: Any) -> tuple[str, ...]:
    parts = value if isinstance(value, list | tuple) else _text(value).split(",")
    return tuple(filter(None, map(_text, parts)))


class ChannelRole(StrEnum):
    """What a channel is used for. Only EEG reaches the decoder, and all are recorded."""

    EEG = "eeg"
    TRIGGER = "trigger"
    OTHER = "other"


class Verdict(NamedTuple):
    """What was decided about one channel.

    Attributes:
        name: Its name from here on, which no other channel has.
        reason: Why it has this role, as a phrase for the user.
        scale: What its values are multiplied by. That gives microvolts for EEG, also where the
            user left it out. It is 1 for other channels, which stay as they were sent.
        doubted: The role is a guess.
    """

    name: str
    role: ChannelRole
    reason: str
    scale: float = 1.0
    doubted: bool = False


@dataclass(frozen=True)
class ChannelDecision:
    """What was decided about a source.

    Attributes:
        channels: One verdict for each channel, in the source's order.
        triggers: The positions of the channels to take events from: the one that TRIGGER names,
            or else every trigger.
        notes: What was inferred, to be logged.
        doubts: What may be wrong and which setting mends it, to be shown as warnings.
        settled: False while more samples could change the decision.
        validity: The position of the channel in which a Unicorn marks its lost samples.
    """

    channels: tuple[Verdict, ...]
    triggers: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    settled: bool = True
    validity: int | None = None

    @property
    def eeg(self) -> list[int]:
        """The positions of the EEG channels."""
        return [k for k, channel in enumerate(self.channels) if channel.role is ChannelRole.EEG]

    @property
    def aux(self) -> list[int]:
        """The positions of all other channels, triggers included."""
        return [k for k, channel in enumerate(self.channels) if channel.role is not ChannelRole.EEG]

    @property
    def scales(self) -> np.ndarray:
        """The factor for each channel's values, of shape (channels,)."""
        return np.array([channel.scale for channel in self.channels])

    def names(self, positions: Sequence[int]) -> list[str]:
        """The names of the channels at these positions, as in `decision.names(decision.eeg)`."""
        return [self.channels[k].name for k in positions]
