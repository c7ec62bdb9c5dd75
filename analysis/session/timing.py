"""How steadily a recording's samples came."""

import numpy as np

from .session_data import SessionData
from .signal_quality import SignalQuality

MOST_BINS = 600


def measured_rate(session: SessionData, quality: SignalQuality) -> float | None:
    """Samples a second by their own times, with the gaps left out. None for too few samples."""
    recording, n_gaps = session.recording, len(quality.gaps)
    steps = recording.n_samples - 1 - n_gaps
    covered = session.seconds - quality.lost - (1 + n_gaps) / recording.rate
    return steps / covered if steps and covered > 0 else None


def stamp_lateness(session: SessionData) -> np.ndarray | None:
    """How far the raw LSL timestamps trail the session's timeline. None if it kept none.

    Each row has a time, and the least and the most lateness around then, all in seconds. The two
    clocks have different origins, so the earliest stamp of the first row counts as on time.
    """
    recording = session.recording
    if recording.read_aux is None or "lsl_stamp" not in recording.aux_channels:
        return None
    size = max(round(recording.rate), recording.n_samples // MOST_BINS, 1)
    bins = []
    for first, stop in session.pieces(size):
        times, values = recording.read_aux(first, stop)
        lags = values[:, recording.aux_channels.index("lsl_stamp")] - session.elapsed(times)
        edges = np.arange(0, len(lags), size)
        extremes = [extreme.reduceat(lags, edges) for extreme in (np.minimum, np.maximum)]
        bins.append(np.column_stack([session.elapsed(times[edges]), *extremes]))
    rows = np.concatenate(bins)
    rows = rows[np.isfinite(rows).all(axis=1)]
    return rows - np.array([0, 1, 1]) * rows[0, 1] if len(rows) else None


def jitter(lateness: np.ndarray) -> float:
    """The median seconds from peak to peak, over the rows that `stamp_lateness` gives."""
    return float(np.median(lateness[:, 2] - lateness[:, 1]))
