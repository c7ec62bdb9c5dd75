"""The command convert."""

import os
import sys
from pathlib import Path

from ..offline.conversion import SETTINGS, convert
from ..offline.opening import READING, check_names
from .console import printable


def convert_one(file: Path, output: Path, settings: dict[str, str]) -> None:
    check_names("convert", settings, SETTINGS)
    # SESSION and the like are too common in an environment to be meant for us.
    inherited = {name: os.environ[name] for name in READING if name in os.environ}
    result = convert(file, output, inherited | settings)
    for line in [*result.notes, *(f"Warning: {warning}" for warning in result.warnings)]:
        print(printable(line), file=sys.stderr)
    print(printable(f"Saved: {result.path}"))
