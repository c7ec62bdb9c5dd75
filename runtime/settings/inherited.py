"""Tell settings from other programs' variables that happen to have the same names.

A setting may come from the environment. But GNU screen exports WINDOW, a web server PORT, and a
chat program MODEL. So a variable is taken only if the setting can have its value, and either way
the log says so. What was given with -e, in a `.env` file or from Python is always taken.
"""

import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import psutil

from ...core.errors import InputError
from ...core.log import LOGGER
from ...intake import Choices
from .settings import TABLE

#: What `.env` files have said in this process.
from_files: dict[str, str] = {}
#: The names and values that were logged. A command reads its graph many times.
_reported: set[tuple[str, str]] = set()

_SERIAL = r"(?i)(/dev/|\\\\\.\\|com\d|(rfc2217|socket|loop|spy|hwgrep|alt|cp2110)://).*"
_SOURCE = r"(?i)lsl|sim|brainflow|.*\.(py|h5|hdf5?|[ebgx]df|fif|vhdr|set|mat|npy|[ct]sv|txt)(\.gz)?"
_JOB_CAUSES = "push|pull_request|merge_request|schedule|cron|manual|webhook"
#: For the settings that take any text: what each names, its pattern, and the paths that serve too.
_FORMS: dict[str, tuple[str, str, Callable[[str], bool] | None]] = {
    "SOURCE": ("source of EEG", _SOURCE, os.path.isfile),
    "MODEL": ("model file", r".*\.model", os.path.isfile),
    "PRIOR": ("model file", r".*\.model", os.path.isfile),
    "PORT": ("serial port", _SERIAL, os.path.exists),
    "TRIGGER_PORT": ("serial port", _SERIAL, os.path.exists),
    "TEXTS": ("file of texts", r"(?i)en|de|.*\.ya?ml", os.path.isfile),
    "STIMULI": ("folder", "", os.path.isdir),
    "TRIGGER": ("channel", f"(?!({_JOB_CAUSES})$).*", None),
    "CHANNELS": ("channels", r".*\D.*", None),
    "SUBJECT": ("participant", r"[\w.-]{1,50}", None),
    "SESSION": ("visit, such as 2 or day2", r"[A-Za-z_-]{0,10}\d{1,4}", None),
    "RUN": ("run by its number", r"\d+", None),
}
#: Where a desktop has the name of its session, which it may export as SESSION too.
_DESKTOP = ("DESKTOP_SESSION", "XDG_SESSION_DESKTOP", "GDMSESSION", "XDG_SESSION_ID")


def inherited(given: Mapping[str, str]) -> dict[str, str]:
    """The variables of the environment that are neither in `given` nor from a `.env` file."""
    return {
        name: value
        for name, value in os.environ.items()
        if value and name not in given and from_files.get(name) != value
    }


def doubts(variables: Mapping[str, str]) -> dict[str, str]:
    """For each variable that has a setting's name and cannot be that setting, the reason."""
    found = {name: _doubt(name, value) for name, value in variables.items() if name in TABLE}
    return {name: reason for name, reason in found.items() if reason}


def without(names: Iterable[str], given: Mapping[str, str]) -> dict[str, str]:
    """The environment under `given`. These variables are left out, or are as `.env` has them."""
    left_out = set(names)
    kept = {name: value for name, value in os.environ.items() if name not in left_out}
    return {name: from_files[name] for name in left_out & from_files.keys()} | kept | dict(given)


def report(variables: Mapping[str, str], ignored: Mapping[str, str]) -> None:
    """Log the inherited settings: those that are used, and why the others are not."""
    variables = dict(variables.items() - _reported)
    _reported.update(variables.items())
    for name in sorted(variables.keys() & ignored.keys()):
        LOGGER.warning(
            "The environment has %s, which is ignored, as %s. If it is meant, give it with -e.",
            _shown(name, variables[name]),
            ignored[name],
        )
    if used := [
        _shown(name, variables[name]) for name in sorted(variables.keys() - ignored.keys())
    ]:
        # A Python program sees only warnings, unless it has asked for more.
        level = logging.INFO if LOGGER.isEnabledFor(logging.INFO) else logging.WARNING
        LOGGER.log(level, "Settings inherited from the environment: %s.", ", ".join(used))


def settings_from_environment(names: Iterable[str], given: Mapping[str, str]) -> dict[str, str]:
    """Those of these settings that the environment holds and `given` lacks. They are logged."""
    wanted = set(names) - given.keys()
    variables = {name: value for name, value in inherited(given).items() if name in wanted}
    ignored = doubts(variables)
    report(variables, ignored)
    return {name: value for name, value in without(ignored, {}).items() if name in wanted}


def _shown(name: str, value: str) -> str:
    """A variable that only a user's graph knows may be a password."""
    return f"{name}={value[:200]}" if name in TABLE else name


def _doubt(name: str, value: str) -> str:
    if name == "WINDOW" and is_screens_window(value):
        return "it is GNU screen's window number"
    if name == "SESSION" and value in map(os.environ.get, _DESKTOP):
        return "it is the desktop's session"
    if name in _FORMS:
        what, pattern, is_there = _FORMS[name]
        path = os.path.expanduser(value)  # noqa: PTH111 - pathlib raises for an unknown user
        if not (re.fullmatch(pattern, value) or (is_there and is_there(path))):
            return f"it names no {what}"
    if name == "ALARM" or (name == "MONITOR" and value.strip().lower() in ("no", "off", "false")):
        return ""  # a slip in ALARM has to stop the session, which would else run with no alarm
    try:
        TABLE[name].parse(value)
        if name == "UNIT":
            Choices.from_settings({name: value})
    except InputError:
        return f"the setting {name} cannot have that value"
    return ""


def is_screens_window(value: str) -> bool:
    """Screen gives each window's shell STY and WINDOW. Another number was set after that."""
    if not (session := os.environ.get("STY")) or not value.isdecimal():
        return False
    screens = value
    with suppress(psutil.Error):
        for process in psutil.Process().parents():
            variables = process.environ()
            if variables.get("STY") != session:
                break
            screens = variables.get("WINDOW", screens)
    return value == screens
