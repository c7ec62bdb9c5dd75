"""Features that draw on a person's earlier windows. They use no label, and no later window."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from timeflux.core.io import Port

from ...core.errors import InputError
from ...dsp.clock import to_nanoseconds
from ...dsp.history import ChangeFromStart, RecentMean
from ...runtime.plan.roles import Facts
from ...runtime.settings import values
from ..base import Node
from ..trials import Trials


class Smooth(Node):
    """Average each feature over the latest windows, for states that change slowly.

    Attributes:
        i (Port): Trials that are features of windows.
        o (Port): The same trials. The meta's `memory` is how far before its window each reaches.

    Args:
        seconds: A window is averaged with those that started less than this before it.

    Example:
        .. code-block:: yaml

            - {id: smooth, module: fuzzyflux.nodes.steps.history, class: Smooth,
               params: {seconds: 20}}
    """

    def __init__(self, seconds: float = 20.0) -> None:
        self._seconds = values.number(seconds, "seconds")
        self._mean = RecentMean(to_nanoseconds(self._seconds))

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(memory=values.number(params["seconds"], "seconds"))

    def update(self) -> None:
        self.o.meta = self.i.meta
        if self.i.ready():
            trials = _features(self.i, "Smooth")
            means = self._mean.process(trials.onsets, trials.values)
            replace(trials, values=means, meta=trials.meta | {"memory": self._seconds}).write(
                self.o
            )


class Baseline(Node):
    """Give each feature as its change from the first minutes of the session or recording.

    Within those minutes, the baseline is the mean of the windows so far. It suits sessions that
    all begin in the same state.

    Attributes:
        i (Port): Trials that are features of windows.
        o (Port): The same trials, less the baseline.

    Args:
        seconds: The baseline's length, from the first usable window.

    Example:
        .. code-block:: yaml

            - {id: baseline, module: fuzzyflux.nodes.steps.history, class: Baseline}
    """

    def __init__(self, seconds: float = 120.0) -> None:
        self._change = ChangeFromStart(to_nanoseconds(values.number(seconds, "seconds")))

    def update(self) -> None:
        self.o.meta = self.i.meta
        if self.i.ready():
            trials = _features(self.i, "Baseline")
            replace(trials, values=self._change.process(trials.onsets, trials.values)).write(self.o)


def _features(port: Port, reader: str) -> Trials:
    trials = Trials.read(port)
    if trials.values.ndim != 2 or "step" not in trials.meta:
        raise InputError(f"{reader} takes features of windows. Put it after Windows and Rhythms.")
    return trials
