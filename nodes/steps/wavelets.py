"""Wavelet transforms of epochs."""

from ...dsp.wavelets import checked_wavelet
from ...runtime.settings import values
from ..base import Node
from ..ports import rate_of
from ..trials import Trials


class Dwt(Node):
    """Keep each epoch's wavelet approximation: a signed series at a lower rate.

    Attributes:
        i (Port): Trials that are epochs.
        o (Port): Shorter epochs, with their new `rate` in the meta.

    Args:
        wavelet: A discrete wavelet of PyWavelets.
        below: The top of the band to keep, in Hz. The nearest level is taken.

    Example:
        .. code-block:: yaml

            - {id: dwt, module: fuzzyflux.nodes.steps.wavelets, class: Dwt, params: {below: 16}}
    """

    def __init__(self, wavelet: str = "db4", below: float = 16.0) -> None:
        self._wavelet = checked_wavelet(wavelet)
        self._below = values.number(below, "below")

    def update(self) -> None:
        self.o.meta = self.i.meta
        if not self.i.ready():
            return
        rate_of(self.i)  # or an error that says who has lost it
        Trials.read_epochs(self.i, "Dwt").below(self._below, self._wavelet).write(self.o)
