"""Trials on a port: one row each, indexed by onset."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from timeflux.core.io import Port

from ..core.errors import InputError
from ..core.meta import LINEAR_STEPS, MEASURED
from ..dsp.clock import to_nanoseconds
from ..dsp.response import Measured, pulse_responses
from ..dsp.wavelets import approximate, levels_below
from ..storage.frames import floats_of, make_frame, times_of


@dataclass(frozen=True)
class Trials:
    """Epochs of shape (trials, channels, samples), or features of shape (trials, features).

    Attributes:
        names: The channels, or the features.
        truth: The label of each trial's marker.
        calibration: Whether each trial came before the end of the calibration.
        measured: The same trials in microvolts, if a later step has asked for them.
    """

    onsets: np.ndarray
    values: np.ndarray
    names: list[str]
    truth: np.ndarray
    calibration: np.ndarray
    meta: dict[str, Any]
    measured: Measured | None = None

    @classmethod
    def read(cls, port: Port) -> Self:
        """The trials on a port. Their values must not be changed."""
        frame, meta = port.data, port.meta
        rows = meta.get("rows", {})
        if len(rows.get("truth", ())) != len(frame):
            raise InputError(
                "A node that takes trials got something else. Put it after the Epochs node, "
                "and let each node in between keep the rows and pass the meta on."
            )
        values = floats_of(frame).view()
        values.flags.writeable = False
        if meta.get("samples"):
            values, names = values.reshape(len(frame), -1, meta["samples"]), meta["channels"]
        else:
            names = [str(name) for name in frame.columns]
        truth, calibration = np.array(rows["truth"]), np.array(rows["calibration"])
        measured = meta[MEASURED] if isinstance(meta.get(MEASURED), Measured) else None
        return cls(times_of(frame), values, names, truth, calibration, meta, measured)

    @classmethod
    def read_epochs(cls, port: Port, reader: str) -> Self:
        """As `read`, but features are refused in the name of the node `reader`."""
        trials = cls.read(port)
        if trials.values.ndim != 3:
            raise InputError(f"{reader} takes epochs, but got features. Move it up the graph.")
        return trials

    @classmethod
    def join(cls, batches: list[Self]) -> Self:
        """One batch after the other, with the meta of the last."""
        if len(batches) == 1:
            return batches[0]
        arrays = {
            name: np.concatenate([getattr(batch, name) for batch in batches])
            for name in ("onsets", "values", "truth", "calibration")
        }
        if measured := batches[0].measured:
            pieces = [batch.measured.values for batch in batches if batch.measured]
            measured = measured._replace(values=np.concatenate(pieces))
        return cls(names=batches[0].names, meta=batches[-1].meta, measured=measured, **arrays)

    @property
    def span(self) -> int:
        """Nanoseconds of EEG that one trial depends on."""
        return to_nanoseconds(self.meta.get("seconds", 0) + self.meta.get("memory", 0)) or 1

    def select(self, rows: np.ndarray | slice) -> Self:
        """Some of the trials, by a mask, a slice or their positions."""
        return replace(
            self,
            onsets=self.onsets[rows],
            values=self.values[rows],
            truth=self.truth[rows],
            calibration=self.calibration[rows],
            measured=self.measured and self.measured.select(rows),
        )

    def below(self, frequency: float, wavelet: str = "db4") -> Self:
        """The epochs' wavelet approximation that ends nearest to `frequency` Hz."""
        rate, n_samples = self.meta["rate"], self.values.shape[2]
        levels = levels_below(rate, frequency)
        step = {"rate": rate, "samples": n_samples, "wavelet": wavelet, "levels": levels}
        meta = {"rate": rate / 2**levels, LINEAR_STEPS: [*self.meta.get(LINEAR_STEPS, ()), step]}
        values = approximate(self.values, levels, wavelet)
        return replace(self, values=values, meta=self.meta | meta)

    def response(self) -> np.ndarray:
        """What the filters and wavelets so far have made of a pulse at each time of an epoch."""
        rate, n_samples = self.meta["rate"], self.values.shape[2]
        seconds = self.meta.get("seconds") or n_samples / rate
        return pulse_responses(self.meta.get(LINEAR_STEPS, ()), seconds, rate, n_samples)

    def write(self, port: Port) -> None:
        """Put them on an output port, with each epoch flattened to one row."""
        epochs = self.values.ndim == 3
        flat = self.values.reshape(len(self.values), -1)
        port.data = make_frame(self.onsets, flat, None if epochs else self.names)
        port.meta = self.meta | {
            "channels": self.names if epochs else None,
            "samples": self.values.shape[2] if epochs else None,
            "rows": {"truth": self.truth.tolist(), "calibration": self.calibration.tolist()},
        }
        if self.measured:
            port.meta[MEASURED] = self.measured
