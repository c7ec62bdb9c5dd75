"""95% intervals that stay within what their measure can be."""

import math

import numpy as np
from scipy.special import stdtrit

from .session.task_log import LONGEST_REACTION

#: `value`, `low` and `high`. Each is None where there is not enough data for it.
Estimate = dict[str, float | None]
Range = tuple[float, float]
ANY = (-math.inf, math.inf)
_RANGES = {"hit": (0.0, 1.0), "reaction_time": (0.0, LONGEST_REACTION)}


def possible(measure: str, window: Range) -> Range:
    """The values that a measure can have. A latency lies in the `window`."""
    return window if measure == "latency" else _RANGES.get(measure, ANY)


def possible_change(measure: str) -> Range:
    low, high = _RANGES.get(measure, ANY)
    return low - high, high - low


def estimate(
    value: float = math.nan, error: float = math.nan, freedom: float = 0, within: Range = ANY
) -> Estimate:
    """Student's interval from a standard error. Data without any spread gives no interval."""
    known = freedom >= 1 and error > 1e-12
    reach = stdtrit(freedom, 0.975) * error if known else math.nan
    limits = np.clip([value, value - reach, value + reach], *within).tolist()
    return {
        key: own if math.isfinite(own) else None
        for key, own in zip(("value", "low", "high"), limits, strict=True)
    }


def jackknife_error(left_out: np.ndarray) -> np.ndarray:
    """The standard error, from the estimates with each independent unit (row) left out in turn."""
    return np.sqrt((len(left_out) - 1) * np.var(left_out, axis=0))


def with_wilson(share: Estimate, n: float) -> Estimate:
    """A share near 0 or 1 has almost no spread, so take Wilson's interval where it is wider."""
    if (p := share["value"]) is None:
        return share
    from statsmodels.stats.proportion import proportion_confint  # slow to import

    low, high = proportion_confint(p * n, n, method="wilson")
    if share["low"] is not None and share["high"] is not None:
        low, high = min(low, share["low"]), max(high, share["high"])
    return {"value": p, "low": float(max(min(low, p), 0)), "high": float(min(max(high, p), 1))}
