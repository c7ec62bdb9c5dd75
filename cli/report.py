"""The command report."""

import os
from pathlib import Path

from ..offline.report import SETTINGS, write_report
from .console import printable


def report_one(
    file: Path, output: Path | None, model: Path | None, settings: dict[str, str]
) -> None:
    inherited = {name: os.environ[name] for name in SETTINGS if name in os.environ}
    facts = write_report(file, output, model, inherited | settings)
    print(printable(f"{facts['summary']}\nSaved the report: {facts['report']}"))
