"""Figures for predicted values, and for detections made without markers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...dsp.peaks import TOLERANCE


def with_baselines(table: pd.DataFrame, targets: dict[str, Any]) -> pd.DataFrame:
    """Add each target's mean and median in the training data."""
    columns: dict[str, float] = {}
    for name, mean, median in zip(
        *(targets[key] for key in ("names", "means", "medians")), strict=True
    ):
        columns |= {f"mean_{name}": mean, f"median_{name}": median}
    return table.assign(**columns)


def regression_figures(table: pd.DataFrame) -> dict[str, Any]:
    """The errors of each target, and their means. `table` comes from `with_baselines`.

    `predicted_the_mean` is the share of the predictions that were just the training mean.
    """
    names = [column.removeprefix("mean_") for column in table if column.startswith("mean_")]
    targets = {name: _target_figures(table, name) for name in names}
    means = {
        key: float(np.mean([figures[key] for figures in targets.values()]))
        for key in ("rmse", "skill")
    }
    plain = float(np.mean([figures["predicted_the_mean"] for figures in targets.values()]))
    return means | {"predicted_the_mean": plain, "targets": targets}


def constant_targets(table: pd.DataFrame) -> list[str]:
    """The targets whose prediction never changes, as when a model only predicts their mean."""
    columns = [name for name in table if name.startswith("predicted_") and len(table) > 1]
    return [name.removeprefix("predicted_") for name in columns if table[name].nunique() == 1]


def prediction_errors(
    measured: np.ndarray, predicted: np.ndarray, mean: Any
) -> tuple[float, float, float]:
    """The RMSE of the predictions, the RMSE of always predicting `mean`, and the skill.

    Skill is the share of the mean's squared error that the predictions save. It is NaN if the mean
    makes no error.
    """
    error, plain = (np.sum((guess - measured) ** 2) for guess in (predicted, mean))
    skill = 1 - error / plain if plain > 0 else np.nan
    return math.sqrt(error / len(measured)), math.sqrt(plain / len(measured)), float(skill)


def _target_figures(table: pd.DataFrame, name: str) -> dict[str, Any]:
    from sklearn.metrics import roc_auc_score, roc_curve  # slow to import

    measured, predicted, mean, median = (
        table[f"{kind}_{name}"].to_numpy(float)
        for kind in ("measured", "predicted", "mean", "median")
    )
    figures: dict[str, float | None] = {}
    rmse, mean_rmse, skill = prediction_errors(measured, predicted, mean)
    for prefix, guess, error in (("", predicted, rmse), ("mean_", mean, mean_rmse)):
        figures[f"{prefix}rmse"] = error
        # The paper's accuracy is 100 less the mean percentage error, which needs a true zero.
        percent = (
            100 * (1 - np.mean(np.abs(guess / measured - 1))) if (measured > 0).all() else None
        )
        figures[f"{prefix}paper_accuracy"] = percent and float(percent)
    figures["skill"] = skill
    figures["predicted_the_mean"] = float(
        np.mean(np.isclose(predicted, mean, rtol=1e-8, atol=1e-9))
    )
    figures |= dict.fromkeys(("auc", "sensitivity", "specificity"))
    if len(np.unique(high := measured > median)) == 2:
        false, true, _ = roc_curve(high, predicted - median)
        best = np.argmax(true - false)
        figures["auc"] = float(roc_auc_score(high, predicted - median))
        figures |= {"sensitivity": float(true[best]), "specificity": float(1 - false[best])}
    return figures


def match_detections(
    detections: pd.DataFrame, stimuli: pd.DataFrame, sought: str, other: str
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Turn detections into one trial for each stimulus, and count the hits and false alarms.

    Both tables have `time` in seconds, by which `detections` is sorted. `stimuli` has `truth`,
    which is `sought` or `other`. A stimulus takes the highest score within `TOLERANCE`, or else 0.
    Only time within a second of a stimulus is watched, as in training.
    """
    times, scores, delays = detections[["time", "score", "delay"]].to_numpy(float).T
    shown, is_sought = stimuli["time"].to_numpy(float), (stimuli["truth"] == sought).to_numpy()
    first, stop = _near(times, shown, TOLERANCE)
    trials = stimuli.assign(
        label=np.where(stop > first, sought, other),
        score=[scores[a:b].max(initial=0) for a, b in zip(first, stop, strict=True)],
    )
    caught = is_sought & (stop > first)
    watched = np.less(*_near(np.sort(shown), times, 1))
    right = np.less(*_near(np.sort(shown[is_sought]), times, TOLERANCE))
    counts = {
        "sought": int(is_sought.sum()),
        "hits": int(caught.sum()),
        "detections": int(watched.sum()),
        "false_alarms": int((watched & ~right).sum()),
        "seconds": float(np.minimum(np.diff(np.sort(shown)), 2).sum() + 2),
        "delays": ((times + delays)[first[caught]] - shown[caught]).tolist(),
    }
    return trials, counts


def _near(times: np.ndarray, centres: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """For each centre, the range of the sorted `times` that lie within `reach` of it."""
    return times.searchsorted(centres - reach), times.searchsorted(centres + reach, "right")


def detection_figures(counts: list[dict[str, Any]]) -> dict[str, Any]:
    """Pool the counts of `match_detections`, beside what as many random detections would score."""
    sought, hits, detections, false_alarms, seconds = (
        sum(part[key] for part in counts)
        for key in ("sought", "hits", "detections", "false_alarms", "seconds")
    )
    delays = [delay for part in counts for delay in part["delays"]]
    # The detections' chances add. Where two could meet one stimulus, this errs on the high side.
    chance = min(1.0, 2 * TOLERANCE * detections / seconds)
    return {
        "detection_rate": hits / max(sought, 1),
        "false_alarms_per_minute": 60 * false_alarms / seconds,
        "delay": float(np.median(delays)) if delays else None,
        "random_detection_rate": chance,
        "random_false_alarms_per_minute": 60 * (detections - chance * sought) / seconds,
    }
