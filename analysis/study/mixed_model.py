"""The mixed model that tells the effect of alertness from that of time on task."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ..intervals import ANY, Estimate, Range, estimate, jackknife_error
from ..session.vigilance import TREND_SECONDS

#: A slope is given only if this many people have one.
FEWEST_PEOPLE = 3
#: The spread of the slopes is estimated on at most this many people, so that its cost is bounded.
MOST_PEOPLE = 200
#: Alertness has to keep this share of its variance once time on task is taken out.
LEAST_UNEXPLAINED = 0.01
TOO_FEW = f"fewer than {FEWEST_PEOPLE} people have enough data for it"
CONFOUNDED = "alertness changed in step with time on task"


class Stretches(NamedTuple):
    """A row for each stretch of trials. `visit` numbers the visits of all people.

    `rank` is the self-report's place among the states, `value` the stretch's mean of a measure,
    and `weight` the precision of that mean. `rank` and `value` are NaN where they are unknown.
    """

    person: np.ndarray
    visit: np.ndarray
    rank: np.ndarray
    seconds: np.ndarray
    value: np.ndarray
    weight: np.ndarray


class Effect(NamedTuple):
    """A fixed effect with its two-sided p, or else why it is `missing`."""

    slope: Estimate
    p: float = math.nan
    people: int = 0
    missing: str = ""
    converged: bool = True


def alertness_and_time(rows: Stretches, within: Range = ANY) -> tuple[Effect, Effect]:
    """The change for each state at equal time, and for each ten minutes at equal alertness.

    A fade need not be straight, and what a straight line left of it would pass for alertness. So
    time also enters as its logarithm and its square.
    """
    rows = _only(rows, np.isfinite(rows.value) & np.isfinite(rows.rank))
    time = rows.seconds / TREND_SECONDS
    columns = [rows.value, rows.rank, time, np.log1p(np.maximum(rows.seconds, 0) / 30), time**2]
    y, rank, time, *curves = _centred(rows, columns)
    if min(_people_with(rows, rank), _people_with(rows, time)) < FEWEST_PEOPLE:
        return (Effect(estimate(), missing=TOO_FEW),) * 2
    times = [time]
    for curve in curves:  # only what each adds, so that the first keeps the mean slope
        if _share_left(curve, times) > 1e-4:
            times.append(_residual(curve, times))
    if _share_left(rank, times) < LEAST_UNEXPLAINED:
        return (Effect(estimate(), missing=CONFOUNDED),) * 2
    alertness, on_task = _fit(rows, y, np.column_stack([rank, *times]), 2, within)
    return alertness, on_task


def time_alone(rows: Stretches, within: Range = ANY) -> Effect:
    """The change for each ten minutes, whatever the alertness. It needs no self-reports."""
    rows = _only(rows, np.isfinite(rows.value))
    y, time = _centred(rows, [rows.value, rows.seconds / TREND_SECONDS])
    if _people_with(rows, time) < FEWEST_PEOPLE:
        return Effect(estimate(), missing=TOO_FEW)
    return _fit(rows, y, time[:, None], 1, within)[0]


def _only(rows: Stretches, kept: np.ndarray) -> Stretches:
    """A visit with a single stretch says nothing of change."""
    visits = rows.visit.astype(int)
    kept = kept & (np.bincount(visits, kept)[visits] > 1)
    return Stretches(*(column[kept] for column in rows))


def _centred(rows: Stretches, columns: list[np.ndarray]) -> list[np.ndarray]:
    """Take off each visit's mean, which stands for its intercept, and weight the rows."""
    visits = np.unique(rows.visit, return_inverse=True)[1]
    totals = np.bincount(visits, rows.weight)
    return [
        (column - (np.bincount(visits, rows.weight * column) / totals)[visits])
        * np.sqrt(rows.weight)
        for column in columns
    ]


def _people_with(rows: Stretches, column: np.ndarray) -> int:
    return len(np.unique(rows.person[np.abs(column) > 1e-9]))


def _residual(column: np.ndarray, others: list[np.ndarray]) -> np.ndarray:
    inputs = np.column_stack(others)
    return column - inputs @ np.linalg.lstsq(inputs, column, rcond=None)[0]


def _share_left(column: np.ndarray, others: list[np.ndarray]) -> float:
    return float(np.sum(_residual(column, others) ** 2) / max(np.sum(column**2), 1e-300))


def _fit(
    rows: Stretches, y: np.ndarray, X: np.ndarray, n_random: int, within: Range
) -> list[Effect]:
    """The effects of the first `n_random` columns, whose slopes differ from person to person.

    With a dozen people the model's own standard errors are too sure of the variances. So they
    come from leaving out each person in turn, which also holds if the stretches are correlated.
    """
    people = [_people_with(rows, column) for column in X.T[:n_random]]
    if y.std() < 1e-12:
        return [Effect(estimate(0.0), people=n) for n in people]
    persons = np.unique(rows.person, return_inverse=True)[1]
    units = y.std() / X.std(axis=0)
    y, X = y / y.std(), X / X.std(axis=0)
    spread, converged = _spread_of_slopes(y, X, n_random, persons)
    both = np.column_stack([X, y])
    moments = np.zeros((persons.max() + 1, both.shape[1], both.shape[1]))
    np.add.at(moments, persons, both[:, :, None] * both[:, None, :])
    # Each person's moments under the inverse of their covariance, by Woodbury's identity.
    random = moments[:, :n_random]
    shrunk = np.linalg.solve(np.eye(n_random) + spread @ random[..., :n_random], spread @ random)
    moments = (moments - random.transpose(0, 2, 1) @ shrunk)[:, :-1]
    fits = np.concatenate([[moments.sum(axis=0)], moments.sum(axis=0) - moments])
    slopes = (np.linalg.pinv(fits[..., :-1], 1e-10) @ fits[..., -1:])[..., 0] * units
    effects = []
    for value, error, n in zip(slopes[0], jackknife_error(slopes[1:]), people, strict=False):
        p = 2 * stdtr(n - 1, -abs(value) / error) if error > 1e-12 else math.nan
        effects.append(Effect(estimate(value, error, n - 1, within), float(p), n, "", converged))
    return effects


def _spread_of_slopes(
    y: np.ndarray, X: np.ndarray, n_random: int, persons: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The covariance of the random slopes over the residual variance, and whether it converged."""
    from statsmodels.regression.mixed_linear_model import MixedLM  # slow to import

    some = persons % math.ceil((persons.max() + 1) / MOST_PEOPLE) == 0
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # it warns of a variance near zero, which is no fault
        try:
            model = MixedLM(y[some], X[some], persons[some], X[some, :n_random])
            result = model.fit(reml=True, method=["bfgs", "nm"], maxiter=200)
            spread = np.asarray(result.cov_re_unscaled)
            if np.isfinite(spread).all():
                return spread, bool(result.converged)
        except (np.linalg.LinAlgError, ValueError, OverflowError):
            pass
    return np.zeros((n_random, n_random)), False
