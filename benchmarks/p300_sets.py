"""The public P300 recordings, as one CSV file for each run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

from . import DATA

EVENTS = "target:2,nontarget:1"
MUSE = {"Muse 1/1": "subject1_day1", "Muse 1/2": "subject1_day2", "Muse 2/1": "subject2_day1"}


@dataclass(frozen=True)
class P300Set:
    name: str
    runs: list[Path]
    mains: float


def muse_set(name: str, folder: str) -> P300Set:
    return P300Set(name, sorted((DATA / "p300_muse" / folder).glob("*.csv")), 60)


def six_sets(scratch: Path) -> list[P300Set]:
    muse = [muse_set(name, folder) for name, folder in MUSE.items()]
    return muse + [_gtec_set(subject, scratch) for subject in ("S1", "S2", "S3")]


def _gtec_set(subject: str, scratch: Path) -> P300Set:
    """A run is a block between pauses, cut in the middle of each pause."""
    mat = loadmat(DATA / "p300_gtec" / f"{subject}.mat")
    rate, trigger = float(mat["fs"].item()), mat["trig"].ravel()
    table = pd.DataFrame(mat["y"]).add_prefix("E")
    table.insert(0, "timestamps", np.arange(len(table)) / rate)
    table["Marker"] = np.select([trigger > 0, trigger < 0], [2, 1])
    onsets = np.flatnonzero(trigger)
    pauses = np.flatnonzero(np.diff(onsets) > 3 * rate)
    edges = [0, *(onsets[pauses] + onsets[pauses + 1]) // 2, len(table)]
    runs = [scratch / f"{subject}-{number}.csv" for number in range(1, len(edges))]
    for path, start, stop in zip(runs, edges, edges[1:], strict=False):
        table[start:stop].to_csv(path, index=False)
    return P300Set(f"g.tec {subject}", runs, 50)
