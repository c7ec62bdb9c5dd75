"""Spectral features of trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from timeflux.core.node import Node

from ..dsp.errors import InputError
from ..dsp.spectra import RHYTHMS, band_powers
from ._runtime import settings
from ._runtime.frames import rate_of
from ._runtime.trials import Trials

UNITS = {"relative": "%", "absolute": "uV^2", "log": "dB"}


class Rhythms(Node):
    """The power of each rhythm on each channel, as features named like "O1 alpha".

    Attributes:
        i (Port): Trials that are windows or epochs.
        o (Port): Trials that are features.

    Args:
        bands: Each rhythm's edges in Hz. Default: delta 0.5-4, theta 4-8, alpha 8-13, beta 13-30
            and gamma 30-100. A band ends at half the rate.
        scale: "log" for decibels above 1 uV^2, "absolute", or "relative" for a share of the
            channel's total.
        mains: Frequencies in Hz that are left out, with their harmonics.

    Example:
        .. code-block:: yaml

            - {id: rhythms, module: fuzzyflux.nodes.spectra, class: Rhythms}
    """

    def __init__(
        self,
        bands: dict[str, Sequence[float]] | None = None,
        scale: str = "log",
        mains: Sequence[float] = (50, 60),
    ) -> None:
        self._bands = bands or RHYTHMS
        if scale not in UNITS:
            raise InputError(f"scale must be one of {', '.join(UNITS)}, not {scale!r}.")
        if not all(len(edges) == 2 and 0 <= edges[0] < edges[1] for edges in self._bands.values()):
            raise InputError(
                f"Each band needs two rising edges, as in alpha: [8, 13]. Got {bands}."
            )
        self._scale = scale
        self._mains = [settings.number(frequency, "mains") for frequency in mains]

    def update(self) -> None:
        self.o.meta = self.i.meta
        if not self.i.ready():
            return
        trials = Trials.read_epochs(self.i, "Rhythms")
        powers = band_powers(trials.values, rate_of(self.i), [*self._bands.values()], self._mains)
        powers = np.maximum(powers, 1e-12)  # a flat channel
        if self._scale == "relative":
            powers = 100 * powers / powers.sum(axis=2, keepdims=True)
        elif self._scale == "log":
            powers = 10 * np.log10(powers)
        names = [f"{channel} {band}" for channel in trials.names for band in self._bands]
        meta = trials.meta | {"unit": UNITS[self._scale]}
        replace(trials, values=powers.reshape(len(powers), -1), names=names, meta=meta).write(
            self.o
        )
