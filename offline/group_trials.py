"""Measure each of a study's recordings into a temporary file, where its trials wait."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..analysis.erp_analysis import ErpAnalysis
from ..analysis.session.signal_quality import measure_quality
from ..analysis.session.trial_table import TrialTable, measure_all
from ..analysis.study.roster import Entry
from ..core import oddball
from ..core.conditions import Contrast
from ..core.errors import InputError
from ..runtime.session.session_opening import open_for_analysis


def check_names(files: Iterable[Path], settings: Mapping[str, str], analysis: ErpAnalysis) -> None:
    """Refuse a channel or a condition that no recording has. Usually the first has them all."""
    channels, markers, refusal = dict[str, None](), set[str](), None
    for file in files:
        try:
            recording = open_for_analysis(file, settings).recording
        except Exception:  # the study lists it later, with the reason
            continue
        channels |= dict.fromkeys(recording.channels)
        markers |= {event.label for event in recording.events}
        try:
            return analysis.check(list(channels), markers)
        except InputError as error:
            refusal = error
    if refusal:
        raise refusal


def measure_job(
    file: Path, entry: Entry, settings: Mapping[str, str], analysis: ErpAnalysis, store: Path
) -> Entry:
    """Fill in a recording's entry, and write its trials to `store`."""
    entry, session = replace(entry), open_for_analysis(file, settings).under(analysis)
    needed, shown = analysis.first.contrast, session.conditions
    if shown and set(analysis.conditions) != set(oddball.LABELS):
        needed = Contrast.of(shown[0], shown[-1])  # a run may show one condition alone
    entry.describe(session, quality := measure_quality(session), needed)
    if entry.left_out:
        return entry
    try:
        tables = measure_all(session, quality, list(analysis.measures.values()))
    except InputError as error:
        return replace(entry, left_out=str(error))
    first = tables[0]
    entry.bad = tuple(first.bad)
    entry.count(next((own for own in tables if own.site), first).contrasted(), session.states)
    entry.seconds = max(0.0, float(first.table["seconds"].max()))
    # As plain arrays, which need no pickle.
    arrays = {f"table_{name}": np.array(cells.tolist()) for name, cells in first.table.items()}
    for k, own in enumerate(tables):
        arrays |= {f"{name}_{k}": np.array(own.table[name].tolist()) for name in _OWN_COLUMNS}
        arrays |= {f"{name}_{k}": np.array(getattr(own, name)) for name in _OWN_FIELDS}
    arrays |= {name: np.array(getattr(first, name)) for name in _SHARED_FIELDS}
    with store.open("wb") as opened:
        np.savez(opened, **arrays)  # type: ignore[arg-type, unused-ignore]
    return entry


_OWN_COLUMNS, _OWN_FIELDS = ("amplitude", "rejected"), ("waves", "site", "channel_sums")
_SHARED_FIELDS = ("channels", "high", "bad", "interpolated", "blinks")


def load_trials(store: Path, analysis: ErpAnalysis) -> list[TrialTable]:
    """Read what `measure_job` stored: a table for each measure."""
    with np.load(store) as stored:
        names = [name for name in stored.files if name.startswith("table_")]
        table = pd.DataFrame({name.removeprefix("table_"): stored[name] for name in names})
        shared = {name: stored[name].tolist() for name in _SHARED_FIELDS}
        return [
            TrialTable(
                measure,
                table.assign(**{name: stored[f"{name}_{k}"] for name in _OWN_COLUMNS}),
                stored[f"waves_{k}"],
                stored[f"site_{k}"].tolist(),
                channel_sums=stored[f"channel_sums_{k}"],
                **shared,
            )
            for k, measure in enumerate(analysis.measures.values())
        ]
