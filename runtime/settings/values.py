"""Read the value of a parameter or a setting, which may come as text.

`name` is what an error calls the value. An empty value counts as not set.
"""

import math
import secrets
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.events import STATES, TASK_EVENTS, is_bookkeeping
from ...core.text import parse_number


def number(value: Any, name: str) -> float:
    """A number above zero, with a decimal point or comma."""
    parsed = parse_number(str(value))
    if parsed is None or not 0 < parsed < 1e9:
        raise InputError(f"{name} must be a number above zero, not {value!r}.")
    return parsed


def optional_number(value: Any, name: str) -> float | None:
    return None if value in (None, "") else number(value, name)


def calibration(value: Any, name: str) -> float | None:
    """Seconds from 0 up. None for the usual length, which is also the most that "auto" takes."""
    if value in (None, "") or is_auto(value):
        return None
    seconds = parse_number(str(value))
    if seconds is None or not 0 <= seconds < 1e9:
        raise InputError(
            f"{name} must be a number above zero, auto, or 0 with a PRIOR, not {value!r}."
        )
    return seconds


def is_auto(value: Any) -> bool:
    return str(value).strip().lower() == "auto"


def optional_count(value: Any, name: str) -> int | None:
    if value in (None, ""):
        return None
    if not (word := str(value).strip()).isdecimal() or len(word) > 9 or not int(word):
        raise InputError(f"{name} must be a whole number above zero, not {value!r}.")
    return int(word)


def display(value: Any, name: str) -> int | None:
    word = str(value).strip()
    if word and not (word.isdecimal() and len(word) < 3):
        raise InputError(f"{name} must be the number of a display, from 0, not {value!r}.")
    return int(word) if word else None


def scale(value: Any, name: str) -> str:
    word = str(value).strip().lower()
    if word not in ("", "karolinska"):
        raise InputError(f"{name} must be karolinska, or left out, not {value!r}.")
    return word


def share(value: Any, name: str) -> float:
    parsed = parse_number(str(value))
    if parsed is None or not 0 <= parsed <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}.")
    return parsed


def speed(value: Any, name: str) -> float:
    """A factor, which is infinite for "max"."""
    try:
        return math.inf if str(value).strip().lower() == "max" else number(value, name)
    except InputError:
        raise InputError(f"{name} must be a factor above zero, or max, not {value!r}.") from None


def delay(value: Any, name: str) -> float | None:
    seconds = parse_number(str(value))
    if value != "" and (seconds is None or not abs(seconds) <= 2):
        raise InputError(f"{name} must be seconds from -2 to 2, as in 0.12, not {value!r}.")
    return seconds


def seed(value: Any, name: str) -> int:
    """The given seed, or a fresh one."""
    if value != "" and not str(value).isdecimal():
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r}.")
    return secrets.randbelow(1_000_000) if value == "" else int(value)


def tcp_port(value: Any, name: str) -> int | None:
    """None for "yes", which asks for no port in particular."""
    word = str(value).strip().lower()
    if word in ("", "yes", "on", "true"):
        return None
    if not word.isdecimal() or len(word) > 5 or int(word) > 65535:
        raise InputError(f"{name} must be a port from 0 to 65535, or no, not {value!r}.")
    return int(word)


def switch(value: Any, name: str) -> bool:
    word = str(value).strip().lower()
    if word not in ("1", "true", "yes", "on", "0", "false", "no", "off", ""):
        raise InputError(f"{name} must be yes or no, not {value!r}.")
    return word in ("1", "true", "yes", "on")


def text(value: Any, name: str = "") -> str:
    """Jinja's `tojson` writes a rare character as two halves, which this joins again."""
    return str(value).encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


def path(value: Any, name: str = "") -> Path:
    return Path(text(value)).expanduser()


def optional_path(value: Any, name: str = "") -> Path | None:
    return path(value) if value else None


def names(value: Any, name: str = "") -> list[str]:
    """A list, or text with commas."""
    parts = value if isinstance(value, list | tuple) else text(value or "").split(",")
    return [word for part in parts if (word := str(part).strip())]


def conditions(value: Any, name: str) -> dict[str, float]:
    """Each name in lower case, with its share or its count. Without numbers, shares are equal."""
    entries = [[part.strip() for part in entry.split(":", 1)] for entry in names(value)]
    if not entries:
        return {}
    labels = [entry[0].lower() for entry in entries]
    stated = [parse_number(entry[1]) or 0.0 for entry in entries if entry[1:]]
    amounts = stated or [1 / len(labels)] * len(labels)
    are_counts = all(1 <= amount <= 100_000 and amount.is_integer() for amount in amounts)
    are_shares = min(amounts) >= 0.001 and max(amounts) < 1 and abs(sum(amounts) - 1) < 0.021
    if not (1 < len(set(labels) - {""}) == len(labels) == len(amounts)) or not (
        are_counts or are_shares
    ):
        raise InputError(
            f"{name} needs two or more names, as in face,house. Each may have a share, where all "
            f"add up to 1, or else each a count, as in face:60,house:60. It is {value!r}."
        )
    ours = (*STATES, *TASK_EVENTS, "instructions", "result")
    if taken := [own for own in labels if own in ours or is_bookkeeping(own)]:
        raise InputError(
            f"The task has a marker {taken[0]} of its own, so no condition can be named so. Rename "
            f"it in {name}, and its folder in STIMULI."
        )
    return dict(zip(labels, amounts, strict=True))
