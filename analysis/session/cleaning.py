"""Remove blinks, interpolate bad channels and re-reference. Together they are one matrix."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.text import listed
from ...dsp.quality import FLAT
from ..erp_measure import ErpMeasure
from ..preprocessing import AVERAGE, Preprocessing
from .blinks import blink_remover
from .filtering import cut_epochs
from .session_data import SessionData
from .signal_quality import SignalQuality

#: Interpolation needs so many channels with known positions, and no larger share of them bad.
FEWEST_PLACED, MOST_BAD = 16, 0.25


class CleanEeg:
    """A recording as a measure's `steps` leave it.

    Attributes:
        usable: Shape (channels,): the good channels, and those that were interpolated.
        times: Seconds from the stimulus of an epoch's samples.
        bad, interpolated: The names of the bad channels, and of those that were interpolated.
        blinks: What ICA removed, or why nothing. Empty if it was not asked for.
    """

    def __init__(self, session: SessionData, quality: SignalQuality, measure: ErpMeasure) -> None:
        self._session, self._steps, self._stop = session, measure.steps, measure.stop
        names, steps = session.recording.channels, measure.steps
        # A live graph knows nothing of a file's marks, and the default measures as it does.
        marked = session.recording.meta.get("bad_channels", ()) if steps != Preprocessing() else ()
        self._good = ~quality.is_bad & [name not in marked for name in names]
        self.bad = [names[k] for k in np.flatnonzero(~self._good)]
        self.usable, self.blinks = self._good.copy(), ""
        self.times = steps.times(session.recording.rate, measure.stop)
        matrix = unchanged = np.diag(self._good.astype(float))
        if steps.ica:
            matrix, self.blinks = blink_remover(session, self._good)
        if steps.interpolate and not self._good.all():
            weights, self.usable = _interpolation(names, self._good)
            matrix = weights @ matrix
        self.interpolated = [names[k] for k in np.flatnonzero(self.usable & ~self._good)]
        self._reference = _reference(steps.reference, names, self.usable)
        if self._reference:
            matrix = matrix - self.usable[:, None] * matrix[self._reference].mean(axis=0)
        self._matrix = None if matrix is unchanged else matrix

    @classmethod
    def of(cls, session: SessionData, quality: SignalQuality, measure: ErpMeasure) -> "CleanEeg":
        """Made once for a session, as an ICA is slow to fit."""
        key = (measure.steps, measure.stop, quality.is_bad.tobytes())
        if not measure.steps.ica:
            return cls(session, quality, measure)
        if key not in session.cleaned:
            session.cleaned[key] = cls(session, quality, measure)
        return session.cleaned[key]

    def epochs(
        self, onsets: np.ndarray, rejected: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield positions in `onsets`, their epochs, and each channel's swing in each.

        A channel that was flat as recorded has a swing of 0. `rejected` is as for `cut_epochs`.
        """
        cutting = self._session, self._good, self._steps, self._stop, onsets, rejected
        for rows, values, flat in cut_epochs(*cutting):
            values = values if self._matrix is None else self._matrix @ values
            if self._steps.reference != AVERAGE:  # each channel is as dead as its reference
                flat = flat | flat[:, self._reference].any(axis=1, keepdims=True)
            yield rows, values, np.where(flat, 0, np.maximum(np.ptp(values, axis=2), FLAT))


def _reference(wanted: tuple[str, ...], names: list[str], usable: np.ndarray) -> list[int]:
    if wanted == AVERAGE:
        if usable.sum() < 2:
            raise InputError("An average reference needs two good channels or more.")
        return np.flatnonzero(usable).tolist()
    places = {name.lower(): k for k, name in enumerate(names)}
    if lacking := [name for name in wanted if name.lower() not in places]:
        raise InputError(f"It lacks the reference {listed(lacking)}. It has {listed(names)}.")
    if bad := [name for name in wanted if not usable[places[name.lower()]]]:
        raise InputError(f"Its reference {listed(bad)} is bad, and was not interpolated.")
    return list(dict.fromkeys(places[name.lower()] for name in wanted))


def _interpolation(names: list[str], good: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix of MNE's spherical splines, and the channels that are usable after it."""
    import mne  # slow to import

    from ...models.rhythms.electrodes import standard_montage, standard_position

    weights, usable = np.diag(good.astype(float)), good.copy()
    known: dict[int, Any] = {k: standard_position(name) for k, name in enumerate(names)}
    placed = [k for k, position in known.items() if position is not None]
    distinct = len({tuple(known[k]) for k in placed})  # bipolar channels may share a position
    if distinct < max(FEWEST_PLACED, len(placed)) or not 0 < np.mean(~good[placed]) <= MOST_BAD:
        return weights, usable
    info = mne.create_info([str(k) for k in placed], 1.0, "eeg")
    marks = standard_montage().get_positions()
    marks["ch_pos"] = {str(k): known[k] for k in placed}
    info.set_montage(mne.channels.make_dig_montage(**marks))
    info["bads"] = [str(k) for k in placed if not good[k]]
    impulses = mne.EvokedArray(np.eye(len(placed)), info, verbose="error")
    weights[np.ix_(placed, placed)] = impulses.interpolate_bads(verbose="error").data
    usable[placed] = True
    return weights, usable
