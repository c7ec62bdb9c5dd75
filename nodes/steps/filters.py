"""Filter continuous EEG."""

from collections.abc import Sequence

from ...core.errors import InputError
from ...core.meta import LINEAR_STEPS
from ...dsp.filters import StreamingFilter, design_band_pass
from ...runtime.settings import values
from ...storage.frames import floats_of, frame_on, times_of
from ..base import Node
from ..ports import rate_of


class BandPass(Node):
    """A causal Butterworth band-pass with mains notches.

    Attributes:
        i (Port): Samples, with `rate` in the meta.
        o (Port): The filtered samples.

    Args:
        low: The lower edge in Hz.
        high: The upper edge in Hz.
        notch: Mains frequencies in Hz. Those above half the rate are left out.
        order: The order of each edge.

    Example:
        .. code-block:: yaml

            - id: bandpass
              module: fuzzyflux.nodes.steps.filters
              class: BandPass
              params: {low: 1, high: 30}
    """

    imports = ("scipy.signal",)

    def __init__(
        self,
        low: float,
        high: float,
        notch: Sequence[float] | float | None = (50, 60),
        order: int = 2,
    ) -> None:
        self._band = values.number(low, "low"), values.number(high, "high")
        if self._band[0] >= self._band[1]:
            raise InputError(f"low ({low} Hz) must be below high ({high} Hz).")
        notches = notch if isinstance(notch, list | tuple) else [notch] if notch else []
        self._notches = [values.number(frequency, "notch") for frequency in notches]
        self._order = max(1, round(values.number(order, "order")))
        self._filter: StreamingFilter | None = None
        self._n_dead = 0

    def update(self) -> None:
        if not self.i.ready():
            return
        frame = self.i.data
        if self._filter is None:
            rate = rate_of(self.i)
            sections = design_band_pass(rate, *self._band, self._notches, self._order)
            self._filter = StreamingFilter(sections, rate, frame.shape[1])
            step = {"rate": rate, "sections": sections.tolist()}
            self._told = {LINEAR_STEPS: [*self.i.meta.get(LINEAR_STEPS, ()), step]}
        filtered = self._filter.process(times_of(frame), floats_of(frame))
        self.o.data = frame_on(frame.index, filtered, frame.columns)
        self.o.meta = self.i.meta | self._told
        if len(self._filter.dead) > self._n_dead:
            self._n_dead = len(self._filter.dead)
            names = ", ".join(str(frame.columns[k]) for k in sorted(self._filter.dead))
            self.logger.warning("Taken as flat while they have no values: %s.", names)
