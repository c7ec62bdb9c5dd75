"""One session's ERP and key presses, by alertness and by time on task, with 95% intervals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core import oddball
from ...core.conditions import Contrast
from ...core.events import STATES
from ...core.text import sentence
from ..erp_measure import FEWEST_TRIALS, ErpMeasure
from ..intervals import Estimate, estimate, jackknife_error, possible, possible_change, with_wilson
from ..tally import Tally
from .task_log import STRETCH_SECONDS

MEASURES = ("amplitude", "control", "difference", "latency", "reaction_time", "hit")
PERIODS = 6
#: Seconds on task that a trend is given for.
TREND_SECONDS = 600
NOT_ENOUGH = "not enough data"
_USUAL = ErpMeasure()


def summarise(
    trials: pd.DataFrame,
    order: Sequence[str],
    waves: np.ndarray | None = None,
    measure: ErpMeasure = _USUAL,
) -> dict[str, Any]:
    """Give each measure's mean and trend, by reported state, estimated state and time on task.

    `trials` and `waves` are those of a `TrialTable`. The table of the node Responses serves too,
    but gives only the main condition's figures. `order` lists the states from most to least alert.
    The trends are per step along it at equal time on task, and per ten minutes.
    """
    trials = trials.reset_index(drop=True)
    stretch = trials.get("stretch", trials["seconds"] // STRETCH_SECONDS)
    main = measure.contrast.main.label
    absent = {"label": main, "rejected": "", "stretch": stretch, "report": stretch}
    trials = trials.assign(**{name: cells for name, cells in absent.items() if name not in trials})
    whole = _Trials(trials, waves, measure)
    summary: dict[str, Any] = {}
    for name, column, unit in (
        ("reported", "alertness", "report"),
        ("estimated", "estimated", "stretch"),
    ):
        if column in trials:
            states = [*order, *sorted(set(trials[column]) - set(order))]
            rank = trials[column].map({state: step for step, state in enumerate(order)})
            summary[name] = whole.section({s: trials[column] == s for s in states}, unit, rank)
    names, period = periods(trials["seconds"].to_numpy(), trials["seconds"].max())
    groups = {name: period == k for k, name in enumerate(names)}
    return summary | {"time_on_task": whole.section(groups, "stretch", None)}


def periods(seconds: np.ndarray, longest: float) -> tuple[list[str], np.ndarray]:
    """Cut the time into six periods of whole minutes. Gives their names, and each time's."""
    length = max(1, math.ceil(longest / 60 / PERIODS))
    names = [f"{k * length}-{(k + 1) * length} min" for k in range(PERIODS)]
    return names, np.clip(seconds // (60 * length), 0, PERIODS - 1).astype(int)


class _Trials:
    """The intervals leave out one `unit` at a time, as its trials are not independent."""

    def __init__(self, table: pd.DataFrame, waves: np.ndarray | None, measure: ErpMeasure) -> None:
        self._table, self._waves, self._measure = table, waves, measure
        self._main = measure.contrast.main.label
        total = Tally.by(table["stretch"], table, self._main)[1].total()
        negative = bool(total.mean("difference") < -2 * total.sme("difference"))
        self._inverted = measure.polarity < 0 if measure.polarity else negative

    def section(self, groups: dict[str, Any], unit: str, rank: pd.Series | None) -> dict[str, Any]:
        rows = {name: np.asarray(mask) for name, mask in groups.items() if mask.any()}
        return {
            "groups": {name: self._group(mask, unit) for name, mask in rows.items()},
            "trend": self._trends(unit, rank),
            "inverted": self._inverted,
        }

    def _group(self, rows: np.ndarray, unit: str) -> dict[str, Any]:
        table, waves = self._table[rows], None if self._waves is None else self._waves[rows]
        _, parts = Tally.by(table[unit], table, self._main, waves)
        total, is_main = parts.total(), table["label"] == self._main
        group: dict[str, Any] = {"trials": int(is_main.sum())}
        for name in MEASURES:
            counted = "amplitude" if name in ("difference", "latency") else name
            rest = total - parts[parts.count(counted) > 0]
            value, others = self._value(total, name, FEWEST_TRIALS), self._value(rest, name, 1)
            error = float(jackknife_error(others)) if len(others) > 1 else math.nan
            within = possible(name, self._measure.window)
            group[name] = estimate(float(value), error, len(others) - 1, within)
        group["hit"] = with_wilson(group["hit"], float(total.count("hit")))
        sme = float(total.sme("difference" if total.count("control") else "amplitude"))
        return group | {
            "sme": sme if math.isfinite(sme) else None,
            "controls": int((~is_main).sum()),
            "rejected": _reasons(table[is_main]),
            "rejected_controls": _reasons(table[~is_main]),
        }

    def _value(self, tally: Tally, name: str, fewest: int) -> np.ndarray:
        if name == "latency":
            return tally.latency(self._measure, -1 if self._inverted else 1, fewest)
        return tally.mean(name, fewest)

    def _trends(self, unit: str, rank: pd.Series | None) -> dict[str, Estimate]:
        """A latency needs an average of many trials, so it has no trend."""
        table = self._table.assign(rank=0 if rank is None else rank).dropna(subset="rank")
        keys = table.groupby([unit, "rank"]).ngroup()
        _, parts = Tally.by(keys, table, self._main)
        units, ranks = table.groupby(keys)[[unit, "rank"]].first().to_numpy(float).T
        time = parts.mean("seconds", 1) / TREND_SECONDS
        trends = dict.fromkeys(MEASURES, estimate())
        for name in set(MEASURES) - {"latency"}:
            counts = np.bincount(ranks.astype(int), parts.count(name))
            if counts.sum() >= 2 * FEWEST_TRIALS and (
                rank is None or np.sum(counts >= FEWEST_TRIALS) >= 2
            ):
                inputs = np.column_stack([time] if rank is None else [ranks, time])
                slope = _slope(inputs, parts.mean(name, 1), parts.weight(name), units)
                trends[name] = estimate(*slope, within=possible_change(name))
        return trends


def _reasons(trials: pd.DataFrame) -> dict[str, int]:
    counts = trials["rejected"].value_counts()
    return {str(reason): int(n) for reason, n in counts.items() if reason}


def _slope(
    inputs: np.ndarray, y: np.ndarray, weights: np.ndarray, units: np.ndarray
) -> tuple[float, float, int]:
    """The weighted slope on the first input, its standard error and its degrees of freedom."""
    known = np.isfinite(y)
    X = np.column_stack([inputs, np.ones(len(y))])[known]
    names, codes = np.unique(units[known], return_inverse=True)
    width = X.shape[1]
    moments = np.zeros((len(names), width, width + 1))
    rows = np.column_stack([X, y[known]])
    np.add.at(moments, codes, weights[known, None, None] * X[:, :, None] * rows[:, None, :])
    fits = np.concatenate([[moments.sum(axis=0)], moments.sum(axis=0) - moments])
    if len(names) < width + 2 or np.linalg.cond(fits[..., :-1], 1).max() > 1e10:
        return math.nan, math.nan, 0
    slopes = np.linalg.solve(fits[..., :-1], fits[..., -1:])[:, 0, 0]
    return float(slopes[0]), float(jackknife_error(slopes[1:])), len(names) - width


def main_measure(section: dict[str, Any]) -> str:
    """The measure that stands for the wave: the difference, if there were control trials."""
    return "difference" if any(g["controls"] for g in section["groups"].values()) else "amplitude"


def change_in_words(trend: Estimate, inverted: bool) -> str:
    """Whether the wave shrinks or grows. An inverted one shrinks as its microvolts rise."""
    low, high = trend["low"], trend["high"]
    if low is None or high is None or low <= 0 <= high:
        return "shows no clear change"
    return "declines" if (high < 0) != inverted else "grows"


def along(order: Sequence[str]) -> str:
    return "with drowsiness" if tuple(order) == STATES else f"from {order[0]} to {order[-1]}"


def verdict(
    summary: dict[str, Any], order: Sequence[str] = STATES, contrast: Contrast = oddball.CONTRAST
) -> str:
    """Say whether the wave changes along the reported states, given in `order`."""
    section, wave = summary.get("reported", {"groups": {}}), contrast.wave
    if len(section["groups"].keys() & set(order)) < 2:
        return f"Too few states were reported to relate the {wave} to alertness."
    trend = section["trend"][main_measure(section)]
    if trend["low"] is None:
        return f"There is {NOT_ENOUGH} to relate the {wave} to alertness."
    unmeasured = f" {sentence(contrast.control.plural)} were not measured."
    return (
        f"The {wave} {change_in_words(trend, section['inverted'])} {along(order)}: "
        f"{trend['value']:+.1f} uV for each state, at equal time on task "
        f"(95% interval {trend['low']:+.1f} to {trend['high']:+.1f})."
        + " Its wave is negative at these channels." * section["inverted"]
        + unmeasured * (main_measure(section) == "amplitude")
    )
