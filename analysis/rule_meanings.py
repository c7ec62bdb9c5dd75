"""What a model's rules mean: when and where on the scalp they look, and if they can be trusted."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..dsp.seizure_features import bands_named, channel_features

if TYPE_CHECKING:  # importing it loads all of scikit-learn
    from ..storage.models.model_file import Fitted

_RECORD = re.compile(r" \[fires in [^\]]*\]$")
_NUMBERS = re.compile(r" \((above |below |log-odds |weight |about |over |0\.)[^()]*\)")
_LATENCY = re.compile(r"(?<=, )-?\d+(?= ms, )")
#: Milliseconds by which a refit may move a wave that is still the same wave.
SAME_WAVE = 50
_MAINS = (50, 60)


class ScoredWindow(NamedTuple):
    """The part of the response that a rule on `WaveScores` is about.

    Attributes:
        start, stop: Its window, in milliseconds after the stimulus, to the nearest ten.
        peak: When in that window the response has its largest peak.
        pattern: The response on each of the model's channels at `peak`, scaled to a largest size
            of 1. None if the steps before the rules cannot be traced back to the channels.
    """

    start: int
    stop: int
    peak: int
    pattern: list[float] | None


def windows_of(
    node: "Fitted", nodes: Mapping[str, "Fitted"], n_channels: int
) -> list[ScoredWindow]:
    """One for each rule of a node that scores an ERP by time. Empty for any other node.

    `nodes` has all of its model's, in order. The maps show the template, which is
    what the brain does. The discriminant's weights would show what cancels the noise.
    """
    before_it = list(node.lineage)[:-1]
    earlier = [own for name, own in nodes.items() if name in before_it]
    steps = [step for own in (*earlier, node) for step in own.estimators]
    if len(steps) < 2 or not (hasattr(steps[-2], "windows_") and hasattr(steps[-1], "conditions")):
        return []
    *before, scorer, rules = steps
    template, windows = scorer.template_, np.asarray(scorer.windows_, dtype=float)
    traced = True
    for step in reversed(before):
        mixing = getattr(step, "output_maps_", np.zeros((0, 0)))
        traced = traced and mixing.shape[1] == len(template)
        template = mixing @ template if traced else template
    traced = traced and len(template) == n_channels
    times, sizes, waves = scorer.times_, np.linalg.norm(template, axis=0), []
    # The flank of the next window's wave may be larger, so a true summit comes first.
    around = np.pad(sizes, 1, constant_values=np.inf)
    merits = sizes + sizes.max() * ((sizes > around[:-2]) & (sizes >= around[2:]))
    for start, stop in windows.tolist():
        peak = np.where((times >= start) & (times < stop), merits, -1).argmax()
        pattern = _scaled(template[:, peak]) if traced else None
        first, last, top = (10 * round(100 * float(own)) for own in (start, stop, times[peak]))
        waves.append(ScoredWindow(first, last, top, pattern))
    return [waves[conditions[0].column] for conditions in rules.conditions()]


def caveat(node: "Fitted") -> str:
    """What has to be said with a node's rules, or nothing if its calibration beat chance."""
    if node.is_above_chance:
        return ""
    if not node.quality or node.quality["chance"] == 1:
        return "No calibration has shown that these rules beat chance, so they may mean nothing."
    return "The calibration was no better than chance, so these rules mean nothing."


def leading_features(node: "Fitted") -> list[str]:
    """The feature of each rule's first condition, if the features are pooled over channels."""
    if not bands_named(node.names) or not hasattr(rules := node.estimators[-1], "conditions"):
        return []
    return [node.names[conditions[0].column] for conditions in rules.conditions()]


def feature_pattern(
    windows: Sequence[np.ndarray], rate: float, names: list[str], feature: str
) -> tuple[list[float], float] | None:
    """Where a pooled feature is high, over windows of shape (channels, samples).

    Gives each channel's distance from the channels' mean, scaled to a largest size of 1, and that
    size in decibels. None without a usable window.
    """
    bands, column = bands_named(names), names.index(feature)
    usable = [own for own in windows if own.shape[1] > 1 and np.isfinite(own).all()]
    if not usable:
        return None
    rows = np.array([channel_features(own, rate, bands, _MAINS)[:, column] for own in usable])
    offsets = np.nan_to_num(rows - np.nanmean(rows, axis=1, keepdims=True)).mean(axis=0)
    return _scaled(offsets), float(np.abs(offsets).max())


def _scaled(values: np.ndarray) -> list[float]:
    return (values / (np.abs(values).max() or 1.0)).tolist()


def has_record(sentence: object) -> bool:
    """Whether this is one of the short rules, which end with how they did in training."""
    return bool(_RECORD.search(str(sentence)))


def without_record(sentence: str) -> str:
    return _RECORD.sub("", sentence)


def in_words(sentence: str) -> str:
    """A rule without its numbers, which change whenever a model goes on learning."""
    return _NUMBERS.sub("", without_record(sentence))


def position_of(sentence: str, sentences: Sequence[str]) -> int | None:
    """Where a decision's rule stands among a model's, even if that has been refitted since."""
    if sentence in sentences:
        return sentences.index(sentence)
    for position, other in enumerate(map(in_words, sentences)):
        if _LATENCY.sub("", other) == _LATENCY.sub("", in_words(sentence)):
            latencies = zip(_LATENCY.findall(other), _LATENCY.findall(sentence), strict=True)
            if all(abs(int(now) - int(then)) <= SAME_WAVE for now, then in latencies):
                return position
    return None
