"""The named measures of an analysis file."""

from functools import cached_property

from ....analysis.session.trial_table import TrialTable, measure_all
from ....analysis.study.person import Person, PersonMeans, TrialGroups
from ...measures import number
from ..blocks import Block, Finding, Table, Text, listed, sentence
from ..measure_words import how_it_is_cleaned, how_it_is_measured
from ..section import Section


class MeasuresSection(Section):
    """Each measure's amplitude, latency and error, as a study of this one recording gives them."""

    title = "Measures"
    order = 35

    @cached_property
    def _measured(self) -> list[tuple[TrialTable, PersonMeans, bool]]:
        """Each measure's trials, its figures, and whether its wave is negative."""
        if not (analysis := self.session.analysis):
            return []
        found = []
        for trials in measure_all(self.session, self.quality, list(analysis.measures.values())):
            person = Person(TrialGroups((), 0), trials.measure)
            person.add(trials, 0)
            inverted = (trials.measure.polarity or person.means(False).amplitude) < 0
            found.append((trials, person.means(inverted), inverted))
        return found

    def findings(self) -> list[Finding]:
        found = []
        for trials, own, _ in self._measured:
            contrast = trials.measure.contrast
            if not own.enough:
                why = f"It needs {trials.measure.fewest} clean trials of each of its conditions."
                why = why if own.site else "Each of its channels is bad."
                found.append(Finding(False, f"The {contrast.wave} cannot be measured.", why))
                continue
            size, error = number(own.amplitude, "difference", True), f"{own.sme:.2f}"
            detail = f"That is {contrast.in_words}, with a standard error of {error} µV."
            found.append(Finding(None, f"The {contrast.wave} is {size} µV.", detail))
        return found

    def blocks(self) -> list[Block]:
        if not self._measured:
            return []
        first, rows, conditions, words = self._measured[0][0], [], [], []
        for trials, own, inverted in self._measured:
            measure, wave = trials.measure, sentence(trials.measure.contrast.wave)
            sizes = number(own.amplitude, "difference", True), number(own.latency, "latency")
            error = f"{own.sme:.2f}" if own.enough else "-"
            rows.append([wave, measure.contrast.in_words, *sizes, error])
            conditions += [
                [wave, label, number(mean, "difference", True), f"{kept:,} of {shown:,}"]
                for label, mean, kept, shown in zip(
                    measure.labels, own.means, own.kept, own.shown, strict=True
                )
            ]
            site = f"at {listed(own.site)}" if own.site else "at channels that are all bad"
            words.append(how_it_is_measured(measure, site, inverted, trials is first))
        cleaned = how_it_is_cleaned(first.measure.steps, f"{first.high:g}")
        if first.interpolated:
            cleaned += f" Interpolated: {listed(first.interpolated)}."
        if lost := [name for name in first.bad if name not in first.interpolated]:
            cleaned += f" Left out as bad: {listed(lost)}."
        header = ["Measure", "Contrast", "Amplitude (µV)", "Latency (ms)", "SME (µV)"]
        caption = "SME is the standardised measurement error: the standard error from the trials."
        return [
            Table(header, rows, caption),
            Table(["Measure", "Condition", "Mean (µV)", "Trials kept"], conditions),
            Text(f"{cleaned} {first.blinks}"),
            *map(Text, words),
        ]
