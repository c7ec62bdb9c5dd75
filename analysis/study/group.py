"""A study's results. People are added one at a time, and only their summaries are kept."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..averaging import RunningMean
from ..erp_measure import ErpMeasure
from ..intervals import Estimate, estimate, possible, possible_change
from ..session.vigilance import MEASURES
from .mixed_model import Effect, Stretches, alertness_and_time, time_alone
from .person import MODELLED, Person, PersonMeans, TrialGroups

#: More people than this are not drawn one by one, as their lines would merge.
MOST_DRAWN = 40


class Effects(NamedTuple):
    """One measure's change with alertness, with time at equal alertness, and with time alone.

    `karolinska` is the change for each point of that scale at equal time, if it was used.
    """

    alertness: Effect
    time: Effect
    time_alone: Effect
    karolinska: Effect | None = None

    def by_name(self) -> dict[str, Effect]:
        return {name: effect for name, effect in self._asdict().items() if effect is not None}


class Group:
    """The people who are included in a study.

    Args:
        inverted: Whether the difference is negative at the site, as against a frontal reference.

    Attributes:
        subjects: Their codes.
        values: For each person, their `MEASURES` in each group: shape (groups, measures).
        people: Each one's figures over all trials. `too_few` has those who are not counted.
        condition_waves: Shape (conditions, samples), in the order of the measure's `labels`.
        waves: Shape (groups, 3, samples): main, control and difference at the site.
        channel_waves: Each channel's difference wave.
        drawn: The difference waves of the first people.
        fates: As those of a `Person`, over all.
    """

    def __init__(self, groups: TrialGroups, measure: ErpMeasure, inverted: bool) -> None:
        self.trial_groups, self.measure, self.inverted = groups, measure, inverted
        self.subjects: list[str] = []
        self.values: list[np.ndarray] = []
        self.people: dict[str, PersonMeans] = {}
        self.too_few: dict[str, PersonMeans] = {}
        self.condition_waves = RunningMean((len(measure.labels), len(measure.seconds)))
        self.waves = RunningMean((len(groups.names), 3, len(measure.seconds)))
        self.channel_waves: dict[str, RunningMean] = {}
        self.drawn: list[np.ndarray] = []
        self.fates: Counter[tuple[str, str, str]] = Counter()
        self._spellings: dict[str, str] = {}
        self._stretches: list[np.ndarray] = []

    def add(self, subject: str, person: Person) -> np.ndarray:
        """Returns the person's entry in `values`. One with too few trials is not counted."""
        tally, fewest = person.tally, self.measure.fewest
        latency = tally.latency(self.measure, -1 if self.inverted else 1, fewest)
        values = np.column_stack(
            [latency if m == "latency" else tally.mean(m, fewest) for m in MEASURES]
        )
        if not (own := person.means(self.inverted)).enough:
            self.too_few[subject] = own
            return values
        rows = np.concatenate(person.stretches)
        self._stretches.append(np.column_stack([np.full(len(rows), len(self.values)), rows]))
        self.subjects.append(subject)
        self.values.append(values)
        self.people[subject] = own
        self.condition_waves.add(person.condition_waves())
        self.waves.add(waves := tally.average(fewest))
        self.drawn += [waves[0, 2].copy()] * (len(self.drawn) < MOST_DRAWN)
        self.fates += person.fates
        for name, wave in own.waves.items():
            spelling = self._spellings.setdefault(name.lower(), name)
            self.channel_waves.setdefault(spelling, RunningMean(wave.shape)).add(wave)
        return values

    def table(self, measure: str) -> np.ndarray:
        """Shape (people, groups). NaN where a person has too few trials."""
        return np.array([row[:, MEASURES.index(measure)] for row in self.values])

    def means(self, measure: str) -> list[Estimate]:
        """Each group's mean over people, with its 95% interval."""
        means, within = [], possible(measure, self.measure.window)
        for column in self.table(measure).T:
            known = column[np.isfinite(column)]
            value = known.mean() if len(known) else math.nan
            error = known.std(ddof=1) / math.sqrt(len(known)) if len(known) > 1 else math.nan
            means.append(estimate(value, error, len(known) - 1, within))
        return means

    def channel_means(self, start: float, stop: float) -> dict[str, float]:
        """Each channel's grand average between two times in seconds."""
        within = (self.measure.seconds >= start - 1e-9) & (self.measure.seconds < stop - 1e-9)
        return {name: float(wave.mean[within].mean()) for name, wave in self.channel_waves.items()}

    def stretches(self, measure: str) -> Stretches:
        """The rows that the model of one of `MODELLED` is fitted on."""
        rows, first = np.concatenate(self._stretches), 4 + 2 * MODELLED.index(measure)
        return Stretches(*rows[:, [0, 1, 2, 3, first, first + 1]].T)

    def effects(self) -> dict[str, Effects]:
        """The mixed models of the difference, and of the key presses if there are any."""
        found, ratings = {}, np.concatenate(self._stretches)[:, -1]
        for measure in MODELLED:
            rows, within = self.stretches(measure), possible_change(measure)
            if measure == "difference" or np.isfinite(rows.value).any():
                rated = None
                if np.isfinite(ratings).any():
                    rated = alertness_and_time(rows._replace(rank=ratings), within)[0]
                found[measure] = Effects(
                    *alertness_and_time(rows, within), time_alone(rows, within), rated
                )
        return found
