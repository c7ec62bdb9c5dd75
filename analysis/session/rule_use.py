"""Which rule was behind each decision of a session, and how each rule did."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ...storage.frames import times_of
from ..rule_meanings import (
    feature_pattern,
    has_record,
    in_words,
    leading_features,
    position_of,
    windows_of,
    without_record,
)
from .outcomes import Outcome
from .session_data import SessionData

if TYPE_CHECKING:
    from ...storage.models.model_file import Fitted

#: A rule's map is the mean over this many of its windows at most, evenly spread.
MOST_WINDOWS = 20
EARLIER_RULES = "Other rules, which the model had before a later refit"


class RuleMap(NamedTuple):
    """A scalp map, scaled to a largest size of 1, and the positions of the rules that mean it."""

    rules: list[int]
    title: str
    pattern: list[float]


@dataclass
class RuleUse:
    """The rules behind one decoder's decisions.

    Attributes:
        sentences: The rules, in the model's order if the model is at hand.
        decided: For each row of the outcome's table, its rule's position in `sentences`.
        judged: For each row, whether it was held out and has a known truth.
        right: For each row, whether it was judged and right.
        node: The model's node that has these rules, or None.
    """

    session: SessionData
    outcome: Outcome
    sentences: list[str]
    decided: np.ndarray
    judged: np.ndarray
    right: np.ndarray
    node: "Fitted | None"

    @classmethod
    def of(cls, session: SessionData, outcome: Outcome) -> Self | None:
        """None unless the decisions came from short rules."""
        table = outcome.table
        if "rule" not in table or not has_record(table["rule"].iloc[0]):
            return None
        said, (node, sentences) = table["rule"].unique().tolist(), (None, list[str]())
        for estimator, fitted in session.model.rule_bases().values() if session.model else ():
            rules = fitted.rules_of(estimator)
            says_last = _conclusion(said[-1]) in map(_conclusion, rules) and has_record(rules[0])
            if said[-1] in rules or (node is None and says_last):
                node, sentences = fitted, rules
        positions = {}
        for sentence in said:
            if (position := position_of(sentence, sentences)) is None:
                # A model that learns on may have named other waves at each refit.
                row = EARLIER_RULES if node else in_words(sentence)
                sentences += [row] * (row not in sentences)
                position = sentences.index(row)
            positions[sentence] = position
        decided = table["rule"].map(positions)
        truth = table["truth"].to_numpy() if "truth" in table else np.full(len(table), "")
        judged = table.index.isin(outcome.trials.index) & (truth != "")
        right = judged & (table["label"].to_numpy() == truth)
        shown = [without_record(sentence) for sentence in sentences]
        return cls(session, outcome, shown, decided.to_numpy(int), judged, right, node)

    def counts(self) -> np.ndarray:
        """For each rule: its decisions, those that could be judged, and those that were right."""
        chosen = (self.decided, self.decided[self.judged], self.decided[self.right])
        return np.column_stack([np.bincount(own, minlength=len(self.sentences)) for own in chosen])

    @property
    def has_changed(self) -> bool:
        """Whether some decisions were made with other numbers than those in `sentences`."""
        said = map(without_record, self.outcome.table["rule"].unique())
        return self.node is not None and not set(said) <= set(self.sentences)

    @property
    def channels(self) -> list[str]:
        return self.node.channels if self.node else []

    def wave_maps(self) -> list[RuleMap]:
        """The response in each time window that a rule is about."""
        if not (self.node and self.session.model):
            return []
        waves = windows_of(self.node, self.session.model.nodes, len(self.channels))
        maps: dict[str, RuleMap] = {}
        for k, (start, stop, peak, pattern) in enumerate(waves):
            title = f"{start}-{stop} ms\npeak at {peak} ms"
            if pattern:
                maps.setdefault(title, RuleMap([], title, pattern)).rules.append(k)
        return list(maps.values())

    def feature_maps(self) -> list[RuleMap]:
        """Where each rule's first feature was high, in the windows that it decided."""
        recorded = [name.lower() for name in self.session.recording.channels]
        if not self.node or not {name.lower() for name in self.channels} <= set(recorded):
            return []
        columns, maps = [recorded.index(name.lower()) for name in self.channels], []
        for k, feature in enumerate(leading_features(self.node)):
            onsets = times_of(self.outcome.table)[self.decided == k]
            windows = [own[:, columns].T for own in self._windows(onsets)]
            rate = self.session.recording.rate
            if found := feature_pattern(windows, rate, self.node.names, feature):
                maps.append(RuleMap([k], f"{feature}\n±{found[1]:.1f} dB", found[0]))
        return maps

    def _windows(self, onsets: np.ndarray) -> Iterator[np.ndarray]:
        recording = self.session.recording
        length = round(self.outcome.seconds * recording.rate)
        for onset in onsets[:: len(onsets) // MOST_WINDOWS + 1].tolist():
            # Rows are found by their times, as a gap shifts all that follow it.
            first = bisect_left(
                range(recording.n_samples),
                onset,
                key=lambda row: recording.read(row, row + 1)[0][0],
            )
            yield recording.read(first, min(first + length, recording.n_samples))[1]


def _conclusion(sentence: str) -> str:
    return in_words(sentence).rpartition(" THEN ")[2]
