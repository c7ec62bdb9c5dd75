"""The command study as a function."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.analysis_file import AnalysisSource, choose_analysis
from ..core.errors import InputError
from ..core.log import LOGGER
from ..runtime.session.opening import READING, settings_for
from .group_study import write_study
from .inputs import as_settings
from .parallel import Pool


def study(
    folders: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    analysis: AnalysisSource | None = None,
    labels: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    jobs: int | None = 1,
) -> pd.DataFrame:
    """Measure the ERPs of every recording in and below the folders.

    Args:
        analysis: An analysis file, a bundled one's name, or a dictionary of what it would hold.
        labels: A list (CSV) that says whose each recording is.
        output: An HTML file, to also write the study's page with its tables and figures.
        jobs: How many recordings are measured at once. None takes every core.

    Returns:
        A row for each person and measure, as in NAME-measures.csv.
    """
    given = [folders] if isinstance(folders, str | os.PathLike) else list(folders)
    if not given:
        raise InputError("Give one folder of recordings, or more.")
    done = write_study(
        [Path(folder).expanduser() for folder in given],
        Path(output).expanduser() if output else None,
        settings_for("study", as_settings(settings), (*READING, "STATES")),
        choose_analysis(analysis, {}),
        Path(labels).expanduser() if labels else None,
        Pool(jobs),
    )
    for entry in done.entries:
        if entry.left_out:
            LOGGER.warning("%s is left out. %s", entry.file, entry.left_out)
        elif entry.warnings:
            LOGGER.warning("%s: %s", entry.file, entry.warnings.strip())
    if not done.people:
        first = done.entries[0]
        raise InputError(f"Nobody could be included. {first.file}: {first.left_out}")
    header, rows = done.results.measures()
    return pd.DataFrame(rows, columns=header)
