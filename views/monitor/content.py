"""What a panel can show without any JavaScript of its own. content.js draws each kind."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

from .series import plain

#: Limits that keep a generous panel from slowing the page.
LONGEST_TEXT, MOST_ITEMS, MOST_BARS, MOST_LINES, MOST_POINTS = 2000, 12, 64, 6, 1000


class Readout(NamedTuple):
    """A large figure or word, such as "12.3 µV²", with a note below. `alert` marks it."""

    value: object
    note: str = ""
    alert: bool = False


class Bars(NamedTuple):
    """A horizontal bar for each label. A full bar stands for `full`, or else the largest value."""

    values: Mapping[str, float]
    unit: str = ""
    full: float | None = None


class Lines(NamedTuple):
    """Lines over the session's time. Each has a label, and a value for each of `seconds`."""

    seconds: Iterable[float]
    values: Mapping[str, Iterable[float]]
    axis: str = ""


Content = str | Readout | Bars | Lines


def as_json(content: Content | Iterable[Content] | None) -> list[dict[str, Any]]:
    """Check what a panel's `show` gave, and turn it into what the page is sent."""
    items = [content] if isinstance(content, Content) else content or ()
    return [_item(item) for item in islice(items, MOST_ITEMS)]


def _item(item: Content) -> dict[str, Any]:
    if isinstance(item, str):
        return {"kind": "text", "text": _text(item)}
    if isinstance(item, Readout):
        words = {"value": _text(item.value), "note": _text(item.note)}
        return {"kind": "readout", "alert": bool(item.alert)} | words
    if isinstance(item, Bars):
        bars = [
            (_text(name), _number(size)) for name, size in islice(item.values.items(), MOST_BARS)
        ]
        return {"kind": "bars", "bars": bars, "unit": _text(item.unit), "full": _number(item.full)}
    if not isinstance(item, Lines):
        raise TypeError(f"show() gave a {type(item).__name__}, not text, a Readout, Bars or Lines")
    seconds, lines = list(item.seconds), []
    kept = range(len(seconds))[:: -(len(seconds) // MOST_POINTS + 1)][::-1]  # ends on the newest
    for name, line in islice(item.values.items(), MOST_LINES):
        if len(values := list(line)) != len(seconds):
            raise ValueError(f"the line {name} has {len(values)} values for {len(seconds)} times")
        lines.append((_text(name), [_number(values[k]) for k in kept]))
    times = plain([float(seconds[k]) for k in kept], 3)
    return {"kind": "lines", "seconds": times, "lines": lines, "axis": _text(item.axis)}


def _text(value: object) -> str:
    return str(value)[:LONGEST_TEXT]


def _number(value: Any) -> float | None:
    """Six significant digits, whatever the unit. None for what is missing or cannot be drawn."""
    return None if value is None or not abs(value) < 1e100 else float(f"{float(value):.6g}")
