"""Find a study's recordings, and measure each one into a temporary file."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..analysis.erp_measure import ErpMeasure
from ..analysis.session.signal_quality import measure_quality
from ..analysis.session.trial_table import TrialTable, measure_trials
from ..analysis.study.roster import Entry
from ..core.errors import InputError
from ..runtime.session.session_opening import open_for_analysis
from ..storage.readers.sidecars import SIDECAR
from .group_tables import is_our_table

#: What lies beside recordings and is none, or is a part of one that its header names.
_OTHER_FILES = (
    *(".html", ".htm", ".model", ".journal", ".json", ".yaml", ".yml", ".md", ".py", ".log"),
    *(".svg", ".png", ".jpg", ".pdf", ".eeg", ".vmrk", ".fdt", "-predictions.csv", "-methods.txt"),
)
_PAPERS = ("readme", "license", "licence", "changes", "participants")
#: Folders of a BIDS dataset that would hold its recordings a second time.
_OTHER_FOLDERS = ("derivatives", "sourcedata")


def find_recordings(paths: Sequence[Path]) -> dict[Path, str]:
    """The given files and all below the given folders, each with its path below their folder."""
    if lacking := [path for path in paths if not path.exists()]:
        raise InputError(f"There is no folder {lacking[0]}. Check the path.")
    places = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 - keeps links' names
    common = os.path.commonpath([place if place.is_dir() else place.parent for place in places])
    found = (file for place in places for file in (_below(place) if place.is_dir() else [place]))
    return {file: file.relative_to(common).as_posix() for file in found}


def _below(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    if folder.resolve() in above:  # a link that leads back up
        return
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        if name.startswith((".", "~$")):
            continue
        if path.is_dir():
            if name not in _OTHER_FOLDERS:
                yield from _below(path, (*above, folder.resolve()))
        elif not (
            name.endswith(_OTHER_FILES)
            or name.partition(".")[0] in _PAPERS
            or SIDECAR.search(name)
            or (name.endswith(".dat") and path.with_suffix(".vhdr").exists())
            or (name.endswith(".csv") and is_our_table(path))
        ):
            yield path


def measure_job(
    file: Path, entry: Entry, settings: Mapping[str, str], measure: ErpMeasure, store: Path
) -> Entry:
    """Fill in a recording's entry. Its trials go to `store`, so that they wait on the disk."""
    entry, session = replace(entry), open_for_analysis(file, settings)
    entry.describe(session, quality := measure_quality(session), measure.contrast)
    if entry.left_out:
        return entry
    try:
        trials = measure_trials(session, quality, measure)
    except InputError as error:
        return replace(entry, left_out=str(error))
    entry.count(trials, session.states)
    columns = {
        f"table_{name}": np.array(cells.tolist()) for name, cells in trials.table.items()
    }  # as plain arrays, which need no pickle
    with store.open("wb") as opened:
        np.savez(
            opened,
            waves=trials.waves,
            channels=np.array(trials.channels),
            channel_sums=trials.channel_sums,
            **columns,
        )
    return entry


def load_trials(store: Path, entry: Entry, measure: ErpMeasure) -> TrialTable:
    """Read what `measure_job` stored."""
    with np.load(store) as stored:
        names = [name for name in stored.files if name.startswith("table_")]
        table = pd.DataFrame({name.removeprefix("table_"): stored[name] for name in names})
        channels, sums = stored["channels"].tolist(), stored["channel_sums"]
        return TrialTable(
            measure, table, stored["waves"], list(entry.site), channels, sums, entry.high
        )
