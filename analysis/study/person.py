"""Sum up all of one participant's recordings, one after the other."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...storage.sessions.self_reports import UNKNOWN
from ..erp_measure import ErpMeasure
from ..session.trial_table import TrialTable
from ..session.vigilance import PERIODS, periods
from ..tally import Tally

#: The measures that have a value in each stretch, and so a mixed model.
MODELLED = ("difference", "reaction_time", "hit")


class TrialGroups:
    """The groups that a study sorts trials into: all of them, each state, and each period.

    Attributes:
        names: Each one's name. `states` and `periods` are slices of these.
    """

    def __init__(self, order: Sequence[str], longest: float) -> None:
        self.order, self._longest = tuple(order), longest
        self.names = ["all", *order, *periods(np.empty(0), longest)[0]]
        self.states = slice(1, 1 + len(order))
        self.periods = slice(self.states.stop, self.states.stop + PERIODS)

    def ranks(self, trials: pd.DataFrame) -> np.ndarray:
        """Each trial's state as its place in the order, or NaN."""
        steps = {state.lower(): step for step, state in enumerate(self.order)}
        return np.array([steps.get(state.lower(), np.nan) for state in trials["alertness"]], float)

    def of(self, trials: pd.DataFrame) -> list[np.ndarray]:
        """The three groups of each trial, as positions in `names`. An unknown state is -1."""
        period = periods(trials["seconds"].to_numpy(), self._longest)[1]
        state = np.nan_to_num(self.ranks(trials) + self.states.start, nan=-1).astype(int)
        return [np.zeros(len(trials), int), state, period + self.periods.start]


class PersonMeans(NamedTuple):
    """One person's figures under one measure. What has too few trials is NaN.

    Attributes:
        amplitude, latency, sme: Those of the difference between the contrasted conditions.
        means, kept, shown: For each of the measure's `labels`: its mean, and its trials.
        waves: Each channel's difference wave.
        rating: The mean Karolinska rating in force at their trials.
        blinks: What ICA removed from each of their recordings.
    """

    amplitude: float
    latency: float
    sme: float
    means: np.ndarray
    kept: np.ndarray
    shown: np.ndarray
    waves: dict[str, np.ndarray]
    site: tuple[str, ...]
    interpolated: tuple[str, ...]
    rating: float
    blinks: str

    @property
    def enough(self) -> bool:
        return math.isfinite(self.amplitude)


class Person:
    """What a study keeps of a participant's trials.

    Attributes:
        tally: One for each of the groups.
        fates: How many trials had each state, label and reason for rejection ("" if kept).
        stretches: Arrays with a row for each stretch: its visit, state's rank and time on task,
            the value and the weight of each measure in `MODELLED`, and its Karolinska rating.
    """

    def __init__(self, groups: TrialGroups, measure: ErpMeasure) -> None:
        self._groups, self._main = groups, measure.contrast.main.label
        self.tally = Tally.empty(len(groups.names), len(measure.seconds))
        self.fates: Counter[tuple[str, str, str]] = Counter()
        self.stretches: list[np.ndarray] = []
        self._measure, self._ratings = measure, np.zeros(2)
        # For each condition: the trials shown, those kept, and the sum of their amplitudes.
        self._totals = np.zeros((len(measure.labels), 3))
        self._waves = np.zeros((len(measure.labels), len(measure.seconds)))
        self._site, self._interpolated = dict[str, None](), dict[str, None]()
        self._blinks: list[str] = []
        self._channel_sums: dict[str, np.ndarray] = {}
        self._channel_counts: dict[str, np.ndarray] = {}

    def add(self, trials: TrialTable, visit: int) -> None:
        """Add a recording. Those of one `visit` share an intercept in the model."""
        for k, label in enumerate(self._measure.labels):
            rows = (trials.table["label"] == label).to_numpy()
            amplitudes = trials.table["amplitude"][rows]
            self._totals[k] += len(amplitudes), amplitudes.count(), amplitudes.sum()
            self._waves[k] += trials.waves[rows].sum(axis=0, dtype=float)
        self._ratings += trials.table["karolinska"].sum(), trials.table["karolinska"].count()
        self._site |= dict.fromkeys(trials.site)
        self._interpolated |= dict.fromkeys(trials.interpolated)
        self._blinks += [trials.blinks] * bool(trials.blinks)
        if len((trials := trials.contrasted()).table):
            self._add_contrast(trials, visit)

    def _add_contrast(self, trials: TrialTable, visit: int) -> None:
        table, ranks = trials.table, self._groups.ranks(trials.table)
        for codes in self._groups.of(table):
            known = codes >= 0
            places, part = Tally.by(codes[known], table[known], self._main, trials.waves[known])
            self.tally.sums[places] += part.sums
            self.tally.waves[places] += part.waves
        order = self._groups.order
        states = [UNKNOWN if np.isnan(rank) else order[int(rank)] for rank in ranks]
        self.fates.update(zip(states, table["label"], table["rejected"], strict=True))
        keys = 2 * table["stretch"].to_numpy() + np.isnan(ranks)  # a timed state may end within
        parts = Tally.by(keys, table, self._main)[1]
        rank = ranks[firsts := np.unique(keys, return_index=True)[1]]
        columns = [np.full(len(rank), visit), rank, parts.mean("seconds", 1)]
        for name in MODELLED:
            columns += [parts.mean(name, 1), parts.weight(name)]
        columns.append(table["karolinska"].to_numpy(float)[firsts])
        self.stretches.append(np.column_stack(columns))
        counts = np.array([parts.total().count(name) for name in ("amplitude", "control")])
        for k, name in enumerate(trials.channels):
            self._channel_sums[name] = self._channel_sums.get(name, 0) + trials.channel_sums[:, k]
            self._channel_counts[name] = self._channel_counts.get(name, 0) + counts

    def means(self, inverted: bool) -> PersonMeans:
        """`inverted` says that the latency comes from the negative area."""
        tally, fewest, (shown, kept, sums) = self.tally[0], self._measure.fewest, self._totals.T
        notes = self._blinks
        if len(set(notes)) > 1 or (notes[1:] and notes[0].startswith("Removed")):
            notes = [f"Recording {number}: {note}" for number, note in enumerate(notes, 1)]
        return PersonMeans(
            float(tally.mean("difference", fewest)),
            float(tally.latency(self._measure, -1 if inverted else 1, fewest)),
            float(tally.sme("difference", fewest)),
            sums / np.where(kept >= fewest, kept, np.nan),
            kept.astype(int),
            shown.astype(int),
            {name: wave.astype(np.float32) for name, wave in self._channel_waves(fewest).items()},
            tuple(self._site),
            tuple(self._interpolated),
            self._ratings[0] / self._ratings[1] if self._ratings[1] else math.nan,
            " ".join(dict.fromkeys(notes)),
        )

    def condition_waves(self) -> np.ndarray:
        """Shape (conditions, samples): each one's average at the site, or NaN."""
        kept = self._totals[:, 1:2]
        return self._waves / np.where(kept >= self._measure.fewest, kept, np.nan)

    def _channel_waves(self, fewest: int) -> dict[str, np.ndarray]:
        """The difference wave of each channel that was good in enough trials."""
        return {
            name: sums[0] / counts[0] - sums[1] / counts[1]
            for name, sums in self._channel_sums.items()
            if (counts := self._channel_counts[name]).min() >= fewest
        }
