"""A quick verdict on each channel of a few seconds of EEG."""

import numpy as np
from scipy.signal import periodogram

#: RMS microvolts between 1 and 40 Hz. Scalp EEG lies well within these.
FLAT, NOISY = 0.5, 75.0
#: RMS microvolts around 50 or 60 Hz that point to a loose electrode.
HUM = 40.0


def judge_channels(values: np.ndarray, rate: float) -> list[tuple[str, float]]:
    """For microvolts of shape (samples, channels): a verdict, and the RMS from 1 to 40 Hz."""
    finite = np.isfinite(values).all(axis=0)
    frequencies, power = periodogram(
        np.where(finite, values, 0), rate, "hann", detrend="linear", axis=0
    )

    def rms(low: float, high: float) -> np.ndarray:
        band = (frequencies >= low) & (frequencies <= high)
        return np.sqrt(power[band].sum(axis=0) * rate / len(values))

    level, hum = rms(1, 40), np.maximum(rms(48, 52), rms(58, 62))
    verdicts = np.select(
        [~finite, level < FLAT, level > NOISY, hum > HUM],
        ["missing values", "flat", "noisy", "mains hum"],
        "good",
    )
    return list(zip(verdicts.tolist(), level.tolist(), strict=True))
