"""What a decoder made of a recording that it was not trained on."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...core.events import Event


class HeldOut(NamedTuple):
    """One test recording of `evaluate`, with all that the graph gave for it.

    Attributes:
        start: The time of the first sample, in nanoseconds.
        seconds: The length of the whole recording, of which a fold may test only a part.
        events: Those that this fold tests, with the labels that the setting EVENTS gives them.
        predictions: All of them, labelled or not, with `time` in seconds from `start`.
        tables: Each topic that the decoders published, indexed by UTC time. One that stayed
            empty is missing.
    """

    start: int
    seconds: float
    events: list[Event]
    predictions: pd.DataFrame
    tables: dict[str, pd.DataFrame]


#: Gives figures by name, in types that JSON can hold. None stands for one that is not defined.
Figures = Callable[[Sequence[HeldOut]], dict[str, Any]]
