"""Read an analysis file, and refuse whatever is wrong in it."""

import math
import os
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml

from ..core import oddball
from ..core.conditions import Contrast
from ..core.errors import InputError, suggestion
from ..core.text import parse_number
from ..intake import marker_label, plain_number
from ..storage.text import read_text, require_file
from .averaging import BEFORE, LARGEST_SWING
from .erp_analysis import ErpAnalysis
from .erp_measure import EVERY_CHANNEL, FEWEST_TRIALS, STEP, ErpMeasure
from .preprocessing import AVERAGE, EPOCH_STOP, HIGH, LOW, Preprocessing

#: An analysis as a user gives it: a file's path, a bundled name, or what the file would hold.
AnalysisSource = str | os.PathLike[str] | Mapping[str, Any]
#: Seconds from the stimulus that an epoch may reach, each way.
FURTHEST = 10.0
_KEYS = (
    *("conditions", "reference", "filter", "causal", "epoch", "baseline", "interpolate", "ica"),
    *("reject", "min_trials", "measures", "between", "covariates", "exclude"),
)
_MEASURE_KEYS = ("contrast", "channels", "window", "polarity")
_POLARITIES = {"positive": 1, "negative": -1}
_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}
#: Components that the field writes in capitals, beside those like N170 and P3b.
_CAPITALS = re.compile(r"^([np](?=\d)|(mmn|ern|frn|lrp|lpp|epn|cnv|cda|vpp)\b)")


def choose_analysis(source: AnalysisSource | None, options: Mapping[str, Any]) -> ErpAnalysis:
    """The analysis of a file, or else the default one with these `ErpMeasure` parameters."""
    if source is None:
        return ErpAnalysis.of(ErpMeasure.of(options))
    if options:
        raise InputError(f"Give --{min(options)} in the analysis file, and not beside it.")
    return read_analysis(source)


def read_analysis(source: AnalysisSource) -> ErpAnalysis:
    """Raises an InputError that names the file, the key and the cure."""
    if isinstance(source, Mapping):
        name, content = "the analysis", source
    else:
        path = _find(Path(source).expanduser())
        name, content = path.name, _load(path)
    try:
        return replace(_analysis(content), source=name)
    except InputError as error:
        raise InputError(f"In {name}, {error}") from None


def _find(path: Path) -> Path:
    if not (path.is_file() or path.suffix or path.parent.name):
        folder = Path(str(files("fuzzyflux.graphs"))) / "analyses"
        bundled = {file.stem: file for file in folder.glob("*.yaml")}
        if path.name.lower() not in bundled:
            raise InputError(f"There is no analysis {path}. {suggestion(path.name, bundled)}")
        return bundled[path.name.lower()]
    require_file(path, "file of an analysis")
    return path


class _TextLoader(yaml.BaseLoader):
    """Leaves all values as text. YAML would read the subject 010 as 8, and "no" as False."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value if isinstance(key.value, str)]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise yaml.YAMLError(f"{twice[0]} is given twice")
        return super().construct_mapping(node, deep)


def _load(path: Path) -> Any:
    try:
        return yaml.load(read_text(path), _TextLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}.") from None


def _analysis(content: Any) -> ErpAnalysis:
    given = _keyed(content, "the top level", _KEYS, ("measures",))
    conditions = _conditions(given.get("conditions", {label: label for label in oddball.LABELS}))
    named = _mapping(given["measures"], "measures", "{n170: {contrast: [face, house], ...}}")
    if not named:
        raise InputError("measures is empty. Give one or more.")
    _distinct(list(named), "measures")
    measures = {name: _measure(name, own, list(conditions)) for name, own in named.items()}
    steps = _steps(given, max(measure.window[1] for measure in measures.values()))
    for name, measure in measures.items():
        _check_measure(name, measure, steps)
    reject = math.inf if _is_none(given.get("reject", 0)) else _number(given, "reject")
    fewest = _number(given, "min_trials")
    if fewest is not None and (fewest < 2 or fewest % 1):
        raise InputError(f"min_trials must be a whole number from 2 up, not {fewest:g}.")
    if reject is not None and reject < 1:
        raise InputError(f"reject must be microvolts, as in 150, or none. It is {reject:g}.")
    shared: dict[str, Any] = {
        "steps": steps,
        "reject": reject or LARGEST_SWING,
        "fewest": int(fewest or FEWEST_TRIALS),
    }
    between, covariates = (_names(given.get(key, []), key) for key in ("between", "covariates"))
    _distinct([*between, *covariates], "between and covariates")
    return ErpAnalysis(
        conditions,
        {name: replace(measure, **shared) for name, measure in measures.items()},
        between,
        covariates,
        _exclusions(given.get("exclude") or {}),
    )


def _conditions(value: Any) -> dict[str, tuple[str, ...]]:
    given = _mapping(value, "conditions", "{face: [face, 2], house: [house, 1]}")
    _distinct(list(given), "conditions")
    conditions, owners = {}, dict[str, str]()
    for name, own in given.items():
        markers = map(marker_label, _names(own, f"the condition {name}"))
        conditions[name] = tuple(map(plain_number, markers))
        if not conditions[name]:
            raise InputError(f"the condition {name} has no marker. Give one or more.")
        for marker in conditions[name]:
            if (owner := owners.setdefault(marker.lower(), name)) != name:
                raise InputError(f"the marker {marker} means both {owner} and {name}. Keep one.")
    return conditions


def _measure(name: str, value: Any, conditions: list[str]) -> ErpMeasure:
    what = f"the measure {name}"
    given = _keyed(value, what, _MEASURE_KEYS, _MEASURE_KEYS[:3])
    pair = _names(given["contrast"], f"the contrast of {name}")
    if unknown := [label for label in pair if label not in conditions]:
        hint = suggestion(unknown[0], conditions)
        raise InputError(f"{what} contrasts {unknown[0]}, which is no condition. {hint}")
    if len(pair) != 2 or pair[0] == pair[1]:
        raise InputError(f"the contrast of {name} must be two conditions: one less the other.")
    polarity = given.get("polarity")
    if polarity is not None and (polarity := _text(polarity, "polarity")) not in _POLARITIES:
        raise InputError(f"{what} has the polarity {polarity}. {suggestion(polarity, _POLARITIES)}")
    contrast = oddball.CONTRAST if pair == oddball.LABELS else Contrast.of(*pair)
    measure = ErpMeasure(
        _span(given["window"], f"the window of {name}"),
        contrast=contrast._replace(wave=_CAPITALS.sub(lambda found: found[0].upper(), name)),
        polarity=_POLARITIES.get(polarity or "", 0),
        others=tuple(label for label in conditions if label not in pair),
    )
    site, what = given["channels"], f"the channels of {name}"
    if isinstance(site, list | tuple) and any(isinstance(row, list | tuple) for row in site):
        return replace(measure, sites=tuple(_names(row, what) for row in site))
    if not (channels := _names(site, what)):
        raise InputError(f"{what} are empty. Give one or more, or all.")
    if channels == EVERY_CHANNEL:
        return replace(measure, sites=(EVERY_CHANNEL,))
    return replace(measure, channels=channels)


def _steps(given: Mapping[str, Any], latest: float) -> Preprocessing:
    """`latest` is the end of the last window, which an epoch that is not given has to hold."""
    epoch = (-BEFORE, EPOCH_STOP if latest < EPOCH_STOP else latest + 0.1)
    epoch = _span(given["epoch"], "epoch") if "epoch" in given else epoch
    if "baseline" not in given and epoch[0] >= 0:
        raise InputError("the epoch starts at the stimulus or later, so give a baseline.")
    baseline = _span(given["baseline"], "baseline") if "baseline" in given else (epoch[0], 0.0)
    if baseline[0] < epoch[0] or baseline[1] > epoch[1]:
        raise InputError(
            f"the baseline lies outside the epoch of {epoch[0]:g} to {epoch[1]:g} s. Change either."
        )
    band = _band(given["filter"]) if "filter" in given else (LOW, HIGH)
    causal = _switch(given, "causal", "filter" not in given)
    if causal and None in band:
        raise InputError("a causal filter needs both edges, as in filter: [0.3, 30].")
    reference = given.get("reference")
    reference = () if _is_none(reference) else _names(reference, "reference")
    if [name.lower() for name in reference] == list(AVERAGE):
        reference = AVERAGE
    elif len(reference) == 1 and suggestion(reference[0], AVERAGE).endswith("?"):
        raise InputError(f"the reference is {reference[0]}. Did you mean average?")
    switches = _switch(given, "interpolate", True), _switch(given, "ica", False)
    return Preprocessing(band, causal, reference, epoch, baseline, *switches)


def _check_measure(name: str, measure: ErpMeasure, steps: Preprocessing) -> None:
    (start, stop), (first, last) = measure.window, steps.epoch
    if start < first or stop > last or (steps.causal and stop == last):
        raise InputError(
            f"the window of {name} must lie within the epoch of {first:g} to {last:g} s. "
            "Change either."
        )
    if stop - start < STEP:
        raise InputError(f"the window of {name} must be {STEP:g} s long or more.")
    site, reference = ({n.lower() for n in own} for own in (measure.channels, steps.reference))
    everywhere = not site and measure.sites[0] == EVERY_CHANNEL
    if (site and site == reference) or (everywhere and steps.reference == AVERAGE):
        raise InputError(
            f"the channels of {name} are the reference, so their mean is always 0. Change either."
        )


def _band(value: Any) -> tuple[float | None, float | None]:
    if _is_none(value):
        return None, None
    if isinstance(value, list | tuple) and len(value) == 2:
        low, high = (None if _is_none(edge) else _as_number(edge) for edge in value)
        if (low is None or low >= 0) and (high is None or high > (low or 0)):
            return low or None, high
    raise InputError(
        f"filter must be two rising frequencies in Hz, as in [0.1, 30], not {reprlib.repr(value)}."
    )


def _exclusions(value: Any) -> dict[str, str]:
    given = _mapping(value, "exclude", '{"07": fell asleep}')
    if lacking := [subject for subject, reason in given.items() if _is_none(reason)]:
        raise InputError(f"exclude gives no reason for {lacking[0]}. Say why, for the methods.")
    return {subject: _text(why, f"the reason for {subject}") for subject, why in given.items()}


def _keyed(value: Any, what: str, keys: Sequence[str], needed: Sequence[str]) -> dict[str, Any]:
    given = _mapping(value, what, f"{needed[0]}: ...")
    if unknown := [key for key in given if key not in keys]:
        raise InputError(f"{what} has the unknown key {unknown[0]}. {suggestion(unknown[0], keys)}")
    if lacking := [key for key in needed if key not in given]:
        raise InputError(f"{what} lacks the key {lacking[0]}. Add it.")
    return given


def _mapping(value: Any, what: str, example: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be names with their values, as in {example}.")
    return {_text(key, f"a name in {what}"): own for key, own in value.items()}


def _distinct(names: list[str], what: str) -> None:
    lower = [name.lower() for name in names]
    if twice := [name for name in names if lower.count(name.lower()) > 1]:
        raise InputError(f"{what} have {twice[0]} twice. Keep one.")


def _text(value: Any, what: str) -> str:
    if isinstance(value, Mapping | list | tuple) or value is None or not str(value).strip():
        raise InputError(f"{what} must be text, not {reprlib.repr(value)}.")
    return str(value).strip()


def _names(value: Any, what: str) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple | range) else [value]
    return tuple(_text(own, what) for own in values)


def _is_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.lower() in ("", "~", "null", "none"))


def _as_number(value: Any) -> float:
    """NaN for anything else, so that every comparison fails."""
    number = None if isinstance(value, Mapping | list | tuple) else parse_number(str(value))
    return number if number is not None and math.isfinite(number) else math.nan


def _number(given: Mapping[str, Any], key: str) -> float | None:
    if key in given and math.isnan(_as_number(given[key])):
        raise InputError(f"{key} must be a number, not {reprlib.repr(given[key])}.")
    return _as_number(given[key]) if key in given else None


def _span(value: Any, what: str) -> tuple[float, float]:
    if isinstance(value, list | tuple) and len(value) == 2:
        start, stop = map(_as_number, value)
        if -FURTHEST <= start < stop <= FURTHEST:
            return start, stop
    raise InputError(
        f"{what} must be two rising times in seconds, within {FURTHEST:g} s of the stimulus, not "
        f"{reprlib.repr(value)}."
    )


def _switch(given: Mapping[str, Any], key: str, default: bool) -> bool:
    if (word := _text(given.get(key, default), key).lower()) not in _SWITCHES:
        raise InputError(f"{key} must be true or false, not {word}.")
    return _SWITCHES[word]
