"""The analysis of an ERP experiment: its conditions, its measures, and who is compared."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ..core.errors import InputError, suggestion
from ..core.events import Event
from ..core.text import listed
from ..intake import plain_number
from ..storage.recording import Recording
from .erp_measure import ErpMeasure
from .preprocessing import AVERAGE, Preprocessing


@dataclass(frozen=True)
class ErpAnalysis:
    """What an analysis file says.

    Attributes:
        conditions: Each condition's name, and the markers that mean it.
        measures: By their names. They share their preprocessing, rejection and fewest trials.
        between, covariates: Columns of the table of participants.
        exclude: Subjects to leave out, each with the reason.
        source: The file's name. Empty for the default analysis.
    """

    conditions: Mapping[str, tuple[str, ...]]
    measures: Mapping[str, ErpMeasure]
    between: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    exclude: Mapping[str, str] = field(default_factory=dict)
    source: str = field(default="", compare=False)

    @classmethod
    def of(cls, measure: ErpMeasure) -> Self:
        """The analysis that has this one measure, and markers named as its conditions are."""
        conditions = {label: (label,) for label in measure.contrast.labels}
        return cls(conditions, {measure.contrast.wave.lower(): measure})

    @property
    def first(self) -> ErpMeasure:
        return next(iter(self.measures.values()))

    @property
    def steps(self) -> Preprocessing:
        return self.first.steps

    def marked(self, recording: Recording) -> Recording:
        """The recording with each condition's name in place of its markers."""
        names = {marker.lower(): name for name, own in self.conditions.items() for marker in own}
        # A marker that is spelt like a condition, and is not listed, is none of its trials.
        names = {name.lower(): f"{name} (not listed)" for name in self.conditions} | names
        seen = {event.label.lower() for event in recording.events}
        slips = [
            f"No marker is {marker}, but {near[0]} is one, and means no condition."
            for own in self.conditions.values()
            for marker in own
            if marker.lower() not in seen and not marker.isdecimal()
            if (near := difflib.get_close_matches(marker.lower(), seen - names.keys(), 1, 0.8))
        ]
        events = [
            Event(event.time, names.get(plain_number(event.label).lower(), event.label), event.data)
            for event in recording.events
        ]
        warnings = [*recording.warnings, *(slips if self.source else ())]
        return replace(recording, events=events, warnings=warnings)

    def check(self, channels: Sequence[str], markers: Collection[str]) -> None:
        """Refuse a channel or a condition that is not among these, and name the nearest one."""
        known = {plain_number(marker).lower() for marker in markers}
        for name, own in self.conditions.items():
            if not known.intersection(marker.lower() for marker in own):
                raise InputError(
                    f"In {self.source}, the condition {name} has the marker "
                    f"{' or '.join(own[:8])}, which no recording has. {_nearest(own, markers)}"
                )
        wanted = {"the reference": () if self.steps.reference == AVERAGE else self.steps.reference}
        wanted |= {f"the measure {name}": own.channels for name, own in self.measures.items()}
        known = {channel.lower() for channel in channels}
        for what, own in wanted.items():
            if lacking := [channel for channel in own if channel.lower() not in known]:
                raise InputError(
                    f"In {self.source}, {what} has the channel {lacking[0]}, which no recording "
                    f"has as EEG. {_nearest(lacking[:1], channels)}"
                )
        for measure in self.measures.values():
            measure.site(channels)


def _nearest(words: Sequence[str], known: Collection[str]) -> str:
    hints = (suggestion(word, known, 0.5) for word in words)
    near = next((f"{hint} " for hint in hints if hint.endswith("?")), "")
    return f"{near}There are: {listed(sorted(known), 40) or 'none'}."
