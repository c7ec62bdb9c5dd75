"""Spectral features of trials."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...dsp.seizure_features import feature_names, seizure_features
from ...dsp.spectra import RHYTHMS, TAPERS, band_powers, magnitudes
from ...runtime.plan.roles import Facts
from ...runtime.settings import values
from ..base import Node
from ..ports import rate_of
from ..trials import Trials

UNITS = {"relative": "%", "absolute": "uV^2", "log": "dB", "shape": "dB"}
#: Stands in for zero, which a flat channel gives and which has no logarithm.
TINY = 1e-12
FEWEST_SAMPLES = 8


class Rhythms(Node):
    """The power of each rhythm on each channel, as features named like "O1 alpha".

    Attributes:
        i (Port): Trials that are windows or epochs.
        o (Port): Trials that are features.

    Args:
        bands: Each rhythm's edges in Hz. Default: delta 0.5-4, theta 4-8, alpha 8-13, beta 13-30
            and gamma 30-100. A band ends at half the rate. A list of edges makes adjoining bands.
        scale: "log" for decibels above 1 uV^2, "absolute", "relative" for a share of the
            channel's total, or "shape" for decibels above the mean of the channel's bands.
        mains: Frequencies in Hz that are left out, with their harmonics.
        taper: "hann", "hamming", or "tukey" for short bursts.
        pool: Average the power over the channels.

    Example:
        .. code-block:: yaml

            - {id: rhythms, module: fuzzyflux.nodes.steps.spectra, class: Rhythms}
    """

    imports = ("scipy.signal",)

    def __init__(
        self,
        bands: Mapping[str, Sequence[float]] | list[float] | None = RHYTHMS,
        scale: str = "log",
        mains: Sequence[float] = (50, 60),
        taper: str = "hann",
        pool: bool = False,
    ) -> None:
        if isinstance(bands, list):
            bands = {f"{low:g}-{high:g}Hz": (low, high) for low, high in pairwise(bands)}
        self._bands = bands or RHYTHMS
        if scale not in UNITS or taper not in TAPERS:
            raise InputError(
                f"scale must be one of {list(UNITS)}, and taper one of {list(TAPERS)}."
            )
        if not all(len(edges) == 2 and 0 <= edges[0] < edges[1] for edges in self._bands.values()):
            raise InputError(f"Each band needs two rising edges, as in [8, 13]. Got {bands}.")
        self._scale, self._taper, self._pool = scale, taper, pool
        self._mains = [values.number(frequency, "mains") for frequency in mains]

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(unit=UNITS.get(params["scale"], ""))

    def update(self) -> None:
        self.o.meta = self.i.meta
        if not self.i.ready():
            return
        trials, bands = Trials.read_epochs(self.i, "Rhythms"), list(self._bands.values())
        powers = band_powers(trials.values, rate_of(self.i), bands, self._mains, self._taper)
        names = [f"{name} {band}" for name in trials.names for band in self._bands]
        if self._pool:
            powers, names = powers.mean(axis=1, keepdims=True), list(self._bands)
        powers = np.maximum(powers, TINY)
        if self._scale == "relative":
            powers = 100 * powers / powers.sum(axis=2, keepdims=True)
        elif self._scale in ("log", "shape"):
            powers = 10 * np.log10(powers)
            if self._scale == "shape":
                powers -= powers.mean(axis=2, keepdims=True)
        _as_features(trials, powers, names, UNITS[self._scale]).write(self.o)


class SeizureFeatures(Node):
    """Each band's power and share, and the waves' size, spikiness and rhythm, over all channels.

    Five channels or more first get a median reference. All features are in decibels, and have
    names like "4-6 Hz power", whatever the montage.

    Attributes:
        i (Port): Trials that are windows.
        o (Port): Trials that are features.

    Args:
        bands: The edges of adjoining bands, in Hz.
        mains: Frequencies in Hz that the bands leave out, with their harmonics.

    Example:
        .. code-block:: yaml

            - {id: features, module: fuzzyflux.nodes.steps.spectra, class: SeizureFeatures}
    """

    imports = ("scipy.fft",)

    def __init__(
        self,
        bands: Sequence[float] = (0.5, 2, 4, 6, 8, 10, 13, 20, 30, 45),
        mains: Sequence[float] = (50, 60),
    ) -> None:
        edges = bands if isinstance(bands, list | tuple) else ()
        self._bands = list(pairwise(values.number(edge, "bands") for edge in edges))
        if not self._bands or any(low >= high for low, high in self._bands):
            raise InputError(f"bands needs rising edges, as in [4, 8, 13]. Got {bands}.")
        self._mains = [values.number(frequency, "mains") for frequency in mains]

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(unit="dB")

    def update(self) -> None:
        self.o.meta = self.i.meta
        if not self.i.ready():
            return
        trials, rate = Trials.read_epochs(self.i, "SeizureFeatures"), rate_of(self.i)
        if (count := trials.values.shape[2]) < FEWEST_SAMPLES:
            raise InputError(
                f"SeizureFeatures needs windows of {FEWEST_SAMPLES} samples or more, not {count}. "
                "Raise WINDOW."
            )
        rows = [seizure_features(own, rate, self._bands, self._mains) for own in trials.values]
        _as_features(trials, np.array(rows), feature_names(self._bands), "dB").write(self.o)


class Fft(Node):
    """FFT magnitudes, as the wheelchair and seizure papers take them, in decibels.

    Attributes:
        i (Port): Trials that are windows or epochs.
        o (Port): Trials that are features.

    Args:
        bins: How many equal bins each channel gives, or all that a short window has.
        statistics: Give only the median, mean and standard deviation over all magnitudes.

    Example:
        .. code-block:: yaml

            - {id: features, module: fuzzyflux.nodes.steps.spectra, class: Fft, params: {bins: 64}}
    """

    imports = ("scipy.signal",)

    def __init__(self, bins: int = 64, statistics: bool = False) -> None:
        self._bins, self._statistics = max(1, round(values.number(bins, "bins"))), statistics

    def update(self) -> None:
        self.o.meta = self.i.meta
        if not self.i.ready():
            return
        trials = Trials.read_epochs(self.i, "Fft")
        spectra = magnitudes(trials.values, "hamming")
        if self._statistics:
            names, flat = ["median", "mean", "SD"], spectra.reshape(len(spectra), -1)
            values = np.column_stack([f(flat, axis=1) for f in (np.median, np.mean, np.std)])
        else:
            hertz = (1 + np.arange(spectra.shape[2])) * rate_of(self.i) / trials.values.shape[2]
            bins = np.array_split(np.arange(len(hertz)), min(self._bins, len(hertz)))
            names = [f"{name} {hertz[own].mean():.4g}Hz" for name in trials.names for own in bins]
            values = np.stack([spectra[..., own].mean(axis=2) for own in bins], axis=2)
        _as_features(trials, 20 * np.log10(np.maximum(values, TINY)), names, "dB").write(self.o)


def _as_features(trials: Trials, values: np.ndarray, names: list[str], unit: str) -> Trials:
    flat = values.reshape(len(values), -1)
    return replace(trials, values=flat, names=names, meta=trials.meta | {"unit": unit})
