"""What a source's first samples show about the channels whose names say nothing."""

import numpy as np

#: Seconds of samples that are judged, and that a live stream is given to start varying.
LOOK, PATIENCE = 1.0, 5.0
#: With fewer samples than this, EEG may pass for a counter or a code by chance.
FEWEST = 32
#: The type of a Unicorn's Validation Indicator, for a source that knows its place.
VALIDITY = "validation"


def held_rows(indicator: np.ndarray, has_worked: bool = False) -> np.ndarray:
    """Tell which samples a Unicorn has lost and filled with the one before: its indicator is 0.

    That counts only once it has been 1, here or earlier, as some programs never set it.
    """
    return (indicator == 0) & (has_worked | np.logical_or.accumulate(indicator == 1))


def look_size(rate: float) -> int:
    """The number of samples that are judged."""
    return max(2 * FEWEST, round(LOOK * rate))


def opening(samples: np.ndarray, columns: list[int], rate: float) -> np.ndarray:
    """Return the first second in which the signal varies, or as much of it as there is.

    Amplifiers often start with zeros or missing values, which show nothing. The signal has
    started once a third of `columns` change from one sample to the next.
    """
    size = look_size(rate)
    for first in range(0, len(samples) if columns else 0, 16 * size):
        block = samples[first : first + 16 * size + 1][:, columns]
        changes = (block[1:] != block[:-1]) & np.isfinite(block[1:]) & np.isfinite(block[:-1])
        if len(moving := np.flatnonzero(3 * changes.sum(axis=1) > len(columns))):
            start = first + moving[0] + (not block[moving[0]].any())
            return samples[start : start + size].astype(float)
    return samples[:0].astype(float)


@np.errstate(all="ignore")
def telltales(window: np.ndarray, columns: list[int], candidates: list[int]) -> dict[int, str]:
    """Say for each of `columns` that cannot be EEG what its values look like.

    Args:
        window: Samples of shape (samples, channels), from `opening`.
        candidates: All channels that may be EEG, `columns` included.
    """
    if len(window) < FEWEST or not columns:
        return {}
    found = {k: what for k in columns if (what := _pattern(window[:, k]))}
    for k in columns:
        if {k, k + 1, k + 2} <= set(columns) and _is_gravity(window[:, k : k + 3]):
            found |= dict.fromkeys(range(k, k + 3), "look like an accelerometer's")
    # Where nothing looks like EEG, the source is flat or a test signal, which tells nothing.
    if found and all(k in found or _pattern(window[:, k]) for k in candidates):
        return {}
    # g.tec's Unicorn sends 17 unnamed channels, of which the gyroscope's have no pattern.
    if window.shape[1] == 17 and {14, 15, 16} <= found.keys() and "count" in found[15]:
        found = {k: "stand where a Unicorn sends motion" for k in columns if k >= 8} | found
    return found


def _pattern(values: np.ndarray) -> str | None:
    values = values[np.isfinite(values)]
    if len(values) < FEWEST:
        return None
    steps = np.diff(values)
    whole = bool((values == np.round(values)).all())
    moves = steps[steps != 0]
    if whole and len(moves) > len(steps) / 3 and max((moves == k).mean() for k in (1, 2)) > 0.9:
        return "count up"
    if (steps >= 0).all() and len(moves) and (values[0] > 1e9 or _is_even(steps)):
        return "rise like a clock"
    # A railed electrode is constant too, but at a large value.
    peak = np.abs(values).max()
    like_codes = peak <= 255 or (whole and (peak < 0x7FFF or 0 in values))
    if len(moves) < len(steps) / 4 and like_codes:
        return "stay at a few levels, like a code"
    return None


def _is_even(steps: np.ndarray) -> bool:
    """Whether the steps are those of a clock in seconds or milliseconds, and not of a drift."""
    return bool(steps.max() < 20 and steps.std() < 0.2 * steps.mean())


def _is_gravity(axes: np.ndarray) -> bool:
    """Whether three columns are a steady vector of 1 g, in g or in m/s²."""
    length = np.linalg.norm(axes, axis=1)
    steady = (np.abs(length / np.median(length) - 1) < 0.1).mean() > 0.9
    return bool(steady and any(abs(np.median(length) / g - 1) < 0.1 for g in (1, 9.81)))
