"""The names and units of an ERP's measures and the key presses', in pages and on the terminal."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..analysis.intervals import Estimate
from ..analysis.session.vigilance import NOT_ENOUGH, main_measure
from ..core.conditions import Contrast
from ..core.text import sentence


class Unit(NamedTuple):
    """`factor` converts a measure to the unit of this `name`."""

    name: str
    factor: float
    decimals: int


_MICROVOLTS, _MILLISECONDS = Unit("µV", 1, 1), Unit("ms", 1000, 0)
UNITS = dict.fromkeys(("amplitude", "control", "difference"), _MICROVOLTS)
UNITS |= {"latency": _MILLISECONDS, "reaction_time": _MILLISECONDS, "hit": Unit("%", 100, 0)}
#: What the trials are grouped by, and the step of its trend.
GROUPINGS = {
    "reported": ("Reported state", "reported state"),
    "estimated": ("Estimated state", "estimated state"),
    "time_on_task": ("Time on task", "10 min on task"),
}


def heading(measure: str, contrast: Contrast) -> str:
    main, control, wave = contrast
    names = {"amplitude": main.noun, "control": control.noun, "difference": wave, "hit": "hits"}
    return f"{sentence(names.get(measure, measure.replace('_', ' ')))} ({UNITS[measure].name})"


def shown_measures(summary: Mapping[str, Any]) -> list[str]:
    """The measures of a session's summary that some group has, and always the main one."""
    groups = [group for section in summary.values() for group in section["groups"].values()]
    main = main_measure(summary["time_on_task"])
    return [m for m in UNITS if m == main or any(g[m]["value"] is not None for g in groups)]


def number(value: float | None, measure: str, change: bool = False) -> str:
    """A value in its measure's unit. A `change` has a sign and one more decimal."""
    if value is None or math.isnan(value):
        return "-"
    _, factor, decimals = UNITS[measure]
    return f"{factor * value:{'+' * change}z.{decimals + change}f}"


def interval(estimate: Estimate, measure: str, change: bool = False) -> str:
    if estimate["value"] is None:
        return NOT_ENOUGH
    value, low, high = (number(estimate[key], measure, change) for key in ("value", "low", "high"))
    return value + f" ({low} to {high})" * (estimate["low"] is not None)


def kept(shown: int, rejected: Mapping[str, int]) -> str:
    return f"{shown - sum(rejected.values()):,} of {shown:,}"


def reasons(rejected: Mapping[str, int]) -> str:
    commonest = sorted(rejected.items(), key=lambda pair: -pair[1])
    return ", ".join(f"{count:,} ({reason})" for reason, count in commonest) or "none"
