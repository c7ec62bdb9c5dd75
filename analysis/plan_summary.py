"""What the monitor and the report need to know about an application's plan."""

import json
from dataclasses import asdict, dataclass
from typing import Any, Self

from ..core.events import REPORT_EVERY
from ..core.judges import Judges


@dataclass(frozen=True)
class DecoderSummary:
    """One decoder of an application.

    Attributes:
        table: The session's table with its decisions, or "" if they are not recorded.
        calibrates: False if its model came from the setting MODEL, or if it needs none.
        learns: False if it needs no model.
    """

    table: str
    judges: Judges
    calibrates: bool
    learns: bool = True


@dataclass(frozen=True)
class PlanSummary:
    """An application in brief. A session file keeps this as JSON, in its attribute `plan`.

    Attributes:
        name: The name of the application's file.
        decoders: The main one is first.
        stimuli: The conditions' markers, in lower case, with the positive class first.
        states: The labels to learn, or the prompt's answers. Empty for the usual ones.
        report_seconds: How much of the time before it a self-report labels.
        unlabelled: The markers of stimuli whose class is not known, in lower case.
    """

    name: str = ""
    decoders: tuple[DecoderSummary, ...] = ()
    stimuli: tuple[str, ...] = ()
    states: tuple[str, ...] = ()
    report_seconds: float = REPORT_EVERY
    unlabelled: tuple[str, ...] = ()

    @property
    def learns(self) -> bool:
        """False if no decoder needs a model."""
        return not self.decoders or any(decoder.learns for decoder in self.decoders)

    def to_json(self) -> str:
        stored = asdict(self)
        for decoder in stored["decoders"]:
            if decoder["learns"]:  # the key is optional
                del decoder["learns"]
        return json.dumps(stored)

    @classmethod
    def from_json(cls, text: Any) -> Self | None:
        """Read a stored summary, ignoring keys that it does not know. None if it is damaged."""
        try:
            stored = json.loads(text)
            decoders = tuple(
                DecoderSummary(
                    str(row["table"]),
                    Judges(row["judges"]),
                    bool(row["calibrates"]),
                    bool(row.get("learns", True)),
                )
                for row in stored["decoders"]
            )
            stimuli, states = (tuple(map(str, stored[key])) for key in ("stimuli", "states"))
            unlabelled = tuple(map(str, stored.get("unlabelled", ())))
            seconds = float(stored["report_seconds"])
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            return None
        if not 0 <= seconds < 1e9 or not all((d.table or "_").isidentifier() for d in decoders):
            return None
        return cls(str(stored.get("name", "")), decoders, stimuli, states, seconds, unlabelled)
