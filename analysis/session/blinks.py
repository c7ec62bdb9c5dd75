"""Find a recording's blinks by independent component analysis (ICA)."""

import warnings

import numpy as np

from .filtering import filter_whole, read_whole
from .session_data import SessionData

#: With fewer good channels, a component would take much of the brain's signal with it.
FEWEST_CHANNELS, MOST_COMPONENTS = 8, 20
#: The band in Hz that the ICA is fitted on. Slow drifts would take up its components.
BAND = (1.0, 30.0)
#: A blink component follows a channel above the eyes this closely, and is this spiky: its kurtosis.
CORRELATION, KURTOSIS = 0.7, 5.0
_ABOVE_THE_EYES = ("fp1", "fp2", "fpz", "af7", "af8", "af3", "af4", "afz")
_MOST_SAMPLES, _FEWEST_SAMPLES = 20_000, 2_000


def blink_remover(session: SessionData, good: np.ndarray) -> tuple[np.ndarray, str]:
    """A matrix (channels, channels) that takes the blinks out, and a note of what it takes."""
    from ...models.rhythms.electrodes import bare_name  # slow to import

    names, rate = session.recording.channels, session.recording.rate
    matrix, used = np.diag(good.astype(float)), np.flatnonzero(good)
    frontal = [k for k, channel in enumerate(used) if bare_name(names[channel]) in _ABOVE_THE_EYES]
    if len(used) < FEWEST_CHANNELS:
        return matrix, f"No ICA: it needs {FEWEST_CHANNELS} good channels, and has {len(used)}."
    if not frontal:
        return matrix, "No ICA: there is no good channel above the eyes, such as Fp1 or AF3."
    if session.recording.n_samples < _FEWEST_SAMPLES:
        return matrix, "No ICA: the recording is too short."
    _, signals, edges = read_whole(session, good)
    filter_whole(signals, edges, rate, BAND[0], min(BAND[1], 0.4 * rate))
    signals = signals[used, :: max(1, signals.shape[1] // _MOST_SAMPLES)]
    patterns, filters = _components(signals)
    sources = filters @ (signals - signals.mean(axis=1, keepdims=True))
    likeness = np.abs(np.corrcoef(sources, signals[frontal])[: len(sources), len(sources) :])
    kurtosis = np.mean(sources**4, axis=1) / np.var(sources, axis=1) ** 2
    # One loose electrode is spiky too, but a blink also reaches its neighbours.
    second, largest = np.sort(np.abs(patterns), axis=0)[-2:]
    blinks = np.flatnonzero(
        (likeness.max(axis=1) > CORRELATION)
        & (kurtosis > KURTOSIS)
        & np.isin(np.abs(patterns).argmax(axis=0), frontal)
        & (second > 0.3 * largest)
    )
    if not len(blinks):
        return matrix, f"None of {len(sources)} components was a blink, so none was removed."
    matrix[np.ix_(used, used)] -= patterns[:, blinks] @ filters[blinks]
    share = np.var(patterns[:, blinks] @ sources[blinks], axis=1).sum() / signals.var(axis=1).sum()
    closest = (
        f"r = {likeness[k].max():.2f} with {names[used[frontal[likeness[k].argmax()]]]}"
        for k in blinks
    )
    return matrix, (
        f"Removed {len(blinks)} of {len(sources)} components as blinks ({'; '.join(closest)}), "
        f"with {share:.0%} of the variance."
    )


def _components(signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """MNE's FastICA: patterns of shape (channels, components), and filters of the reverse shape."""
    import mne  # slow to import

    variances = np.linalg.eigvalsh(np.cov(signals))
    rank = int(np.sum(variances > 1e-6 * variances[-1]))  # an average reference takes one away
    raw = mne.io.RawArray(signals, mne.create_info(len(signals), 100.0, "eeg"), verbose="error")
    ica = mne.preprocessing.ICA(
        max(2, min(rank, MOST_COMPONENTS)), random_state=0, max_iter=200, verbose="error"
    )
    with warnings.catch_warnings():
        # Gaussian components never settle. Blinks are far from Gaussian, and settle first.
        warnings.filterwarnings("ignore", "FastICA did not converge")
        ica.fit(raw, verbose="error")
    patterns = ica.pre_whitener_ * ica.get_components()
    return patterns, np.linalg.pinv(patterns)
