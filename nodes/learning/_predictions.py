"""The columns that a fitted chain gives for some trials."""

from typing import Any

import numpy as np

from ...models.chain import Chain
from ..trials import Trials

_LEVELS = np.linspace(0, 1, 101)


def class_columns(
    scores: np.ndarray, classes: np.ndarray, trials: Trials, positive: str | None, explain: bool
) -> dict[str, Any]:
    """`score` is the probability of the class `positive`, or else of the predicted class."""
    score = scores[:, classes.tolist().index(positive)] if positive else scores.max(axis=1)
    columns = {"label": classes[scores.argmax(axis=1)], "score": score, "truth": trials.truth}
    return columns | {
        f"membership_{name}": scores[:, k] for k, name in enumerate(classes) if explain
    }


def describe_targets(chain: Chain, trials: Trials) -> dict[str, Any]:
    """A regressor's targets and outputs in the calibration, which later ones are ranked against."""
    return {
        "names": trials.meta["targets"],
        "means": trials.truth.mean(axis=0).tolist(),
        "medians": np.median(trials.truth, axis=0).tolist(),
        "outputs": np.quantile(
            chain.values(trials.values, trials.measured).mean(axis=1), _LEVELS
        ).tolist(),
    }


def value_columns(
    predicted: np.ndarray, trials: Trials, targets: dict[str, Any], explain: bool
) -> dict[str, Any]:
    """`label` and `truth` say high or low against the calibration's medians, over all targets.

    `score` is the share of the calibration's predictions that were lower.
    """
    middle = np.mean(targets["medians"])
    level, outputs = predicted.mean(axis=1), targets["outputs"]
    varies = outputs[0] < outputs[-1]  # a model that predicts the mean ranks nothing
    columns = {
        "label": np.where(level > middle, "high", "low"),
        "score": np.interp(level, outputs, _LEVELS) if varies else np.full(len(level), 0.5),
        "truth": np.where(trials.truth.mean(axis=1) > middle, "high", "low"),
    }
    for k, name in enumerate(targets["names"]):
        columns |= {f"predicted_{name}": predicted[:, k], f"measured_{name}": trials.truth[:, k]}
    return columns | (dict(zip(trials.names, trials.values.T, strict=True)) if explain else {})
