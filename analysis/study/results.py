"""All that a study has found: each measure's means, its models and its tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...core import oddball
from ...storage.sessions.self_reports import UNKNOWN
from ..erp_analysis import ErpAnalysis
from .between import Comparison, compare
from .clusters import ClusterTest, cluster_tests
from .group import Effects, Group
from .participants import Design, Participants
from .roster import Entry

#: How the reason starts for which the analysis file leaves a person out.
EXCLUDED = "Excluded: "


@dataclass(frozen=True)
class StudyResults:
    """What a study's page and tables show.

    Attributes:
        groups: Each measure's people, by the measure's name.
        effects: Each measure's change with alertness and time, where the study asks about that.
        comparisons, tests: The ANOVAs and cluster tests, which an analysis file asks for.
    """

    analysis: ErpAnalysis
    entries: Sequence[Entry]
    groups: Mapping[str, Group]
    effects: Mapping[str, Mapping[str, Effects]]
    design: Design
    comparisons: Sequence[Comparison] = ()
    tests: Sequence[ClusterTest] = ()

    @classmethod
    def of(
        cls,
        analysis: ErpAnalysis,
        entries: Sequence[Entry],
        groups: Mapping[str, Group],
        participants: Participants,
    ) -> Self:
        filled = {name: group for name, group in groups.items() if group.subjects}
        effects = {name: group.effects() for name, group in filled.items() if _over_time(group)}
        ratings = {s: own.rating for group in filled.values() for s, own in group.people.items()}
        design = participants.design(list(ratings), ratings)
        comparisons, tests, tested = [], [], set()
        for group in filled.values() if analysis.source else ():
            contrast, people = group.measure.contrast, group.people
            means = {subject: own.means[:2].tolist() for subject, own in people.items()}
            comparisons.append(compare(contrast.wave, contrast.labels, means, design))
            if frozenset(contrast.labels) not in tested:
                tested.add(frozenset(contrast.labels))
                waves = {subject: own.waves for subject, own in people.items()}
                tests += cluster_tests(contrast.in_words, waves, group.measure.seconds, design)
        return cls(analysis, entries, groups, effects, design, comparisons, tests)

    @property
    def included(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.left_out]

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(s for group in self.groups.values() for s in group.subjects))

    def measures(self) -> tuple[list[str], list[list[Any]]]:
        """The header and the rows of a table with a row for each person and measure."""
        conditions = list(self.analysis.conditions)
        header = ["subject", "measure", "amplitude", "latency", "sme", "channels"]
        header += [f"{kind}_{name}" for kind in ("mean", "trials") for name in conditions]
        header += ["interpolated", "ica"]
        header += [f"{name}_" if name in header else name for name in self.design.columns]
        rows = []
        for subject in self.subjects:
            values = self.design.values.get(subject, {})
            for name, group in self.groups.items():
                own = group.people.get(subject) or group.too_few[subject]
                order = [group.measure.labels.index(label) for label in conditions]
                row = [subject, name, own.amplitude, own.latency, own.sme, " ".join(own.site)]
                row += [*own.means[order].tolist(), *own.kept[order].tolist()]
                row += [" ".join(own.interpolated), own.blinks]
                rows.append(row + [values.get(column, np.nan) for column in self.design.columns])
        return header, rows


def _over_time(group: Group) -> bool:
    """Whether a change with alertness or time is asked about: in an oddball, or with reports."""
    reported = any(state != UNKNOWN for state, _, _ in group.fates)
    return reported or group.measure.contrast.labels == oddball.LABELS
