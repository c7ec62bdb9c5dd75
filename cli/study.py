"""The command study."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..analysis.analysis_file import choose_analysis
from ..core.errors import InputError
from ..offline.group_study import write_study
from ..offline.parallel import Pool
from ..runtime.session.opening import READING, settings_for
from .console import printable, progress_bar, show_logs


def study_files(
    paths: Sequence[Path],
    output: Path,
    labels: Path | None,
    settings: dict[str, str],
    measure_params: dict[str, Any],
    pool: Pool,
    analysis: str | None = None,
) -> None:
    """Write a group's report. A recording that is left out is a warning, and no failure."""
    show_logs(nodes_too=False)
    settings = settings_for("study", settings, (*READING, "STATES"))
    chosen = choose_analysis(analysis, measure_params)
    with progress_bar("Measuring", None) as advance:
        study = write_study(paths, output, settings, chosen, labels, pool, advance)
    for entry in study.entries:
        if entry.left_out:
            warning = f"Warning: {entry.file} is left out. {entry.left_out}"
            print(printable(warning), file=sys.stderr)
    saved = f"Saved the study: {output}, with its tables and figures as {output.stem}-*"
    print(printable("\n".join([*study.findings, saved])))
    if not study.people:
        raise InputError("Nobody could be included, for the reasons above.")
