"""Put a study's page together."""

import base64
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...analysis.erp_measure import FEWEST_TRIALS
from ...analysis.session.vigilance import NOT_ENOUGH
from ...analysis.study.group import MOST_DRAWN, Effects, Group
from ...analysis.study.roster import Entry
from ...core.conditions import Contrast
from ...storage.sessions.self_reports import UNKNOWN
from ..measures import heading, interval, kept, number, reasons
from . import drawing, group_figures
from .blocks import Block, Picture, Table, Text, counted, listed, printable, sentence
from .group_words import findings, methods, p_value, people
from .measure_words import kept_and_rejected
from .page import PageBuilder
from .scalp import scalp_maps

#: The figures that a study may have, by the ends of their files' names.
FIGURES = ("grand-average", "scalp", "channels", "alertness", "time-on-task")
MOST_ROWS = 60
_EFFECTS = {
    "alertness": "Each state, at equal time",
    "time": "Each 10 min, at equal alertness",
    "time_alone": "Each 10 min, whatever the alertness",
}


class StudyPage(NamedTuple):
    """The page, its findings as sentences, and its figures and methods as files by their names."""

    html: str
    findings: list[str]
    files: dict[str, bytes]


def compose_study(
    name: str,
    group: Group,
    effects: Mapping[str, Effects],
    entries: Sequence[Entry],
    settings: Mapping[str, str],
) -> StudyPage:
    included = [entry for entry in entries if not entry.left_out]
    layout, parts = PageBuilder(), _Parts(group, any(entry.simulated for entry in included))
    if included:
        groups, contrast = group.trial_groups, group.measure.contrast
        with drawing.style():
            layout.add(f"The {contrast.wave}", parts.averages())
            layout.add("By alertness", parts.by_group(groups.states, "alertness"))
            layout.add("By time on task", parts.by_group(groups.periods, "time-on-task"))
        layout.add("Alertness or time on task?", _model(effects, contrast))
    layout.add("Who was included", _included(name, group, entries))
    if included:
        paragraphs = methods(group, effects, entries, settings)
        layout.add("Methods", [*map(Text, paragraphs), *_rejections(group)])
        parts.files["methods.txt"] = printable("\n\n".join(paragraphs) + "\n").encode()
    found = findings(group, effects, entries)
    byline = ["A study", people(len(group.values)), counted(len(included), "recording")]
    html = layout.html(name, byline, found, bool(included) and all(e.simulated for e in included))
    return StudyPage(html, [f"{one.answer} {one.detail}".strip() for one in found], parts.files)


class _Parts:
    """The sections that have figures. Each figure is also kept as a file."""

    def __init__(self, group: Group, simulated: bool) -> None:
        self._group, self._simulated = group, simulated
        self.files: dict[str, bytes] = {}
        self._some = f" The first {MOST_DRAWN} people are drawn." * (len(group.values) > MOST_DRAWN)

    def averages(self) -> list[Block]:
        group, contrast = self._group, self._group.measure.contrast
        bands = ", with a band of one standard error over people" * (len(group.values) > 1)
        caption = (
            f"The mean of {people(len(group.values))} at the {contrast.wave}'s site{bands}. The "
            f"window of the measure is shaded.{self._some}"
        )
        blocks = [self._picture("grand-average", group_figures.grand_average(group), caption)]
        # A channel that few people have would set their waves beside the group's.
        names = [
            n for n, waves in group.channel_waves.items() if 2 * waves.count[0] >= len(group.values)
        ]

        def between(start: float, stop: float) -> np.ndarray:
            means = group.channel_means(start / 1000, stop / 1000)
            return np.array([means[name] for name in names])

        maps = scalp_maps(names, between, contrast, self._simulated)
        blocks += [self._kept("scalp", block) for block in maps]
        if len(names) > 1:
            shown = [names[k] for k in drawing.evenly_spaced(len(names))]
            caption = f"{sentence(contrast.in_words)} at each channel{bands}."
            caption += f" These are {len(shown)} of {len(names)}, evenly spaced." * (shown != names)
            figure = group_figures.channel_waves(group, shown)
            blocks.append(self._picture("channels", figure, caption))
        return blocks

    def by_group(self, which: slice, name: str) -> list[Block]:
        group, by_state = self._group, name == "alertness"
        contrast = group.measure.contrast
        counts = np.isfinite(group.table("difference")).sum(axis=0)
        places = [k for k in range(which.start, which.stop) if counts[k]]
        if by_state and all(state == UNKNOWN for state, _, _ in group.fates):
            return [Text("The recordings have no self-reports of alertness.")]
        if not places:
            enough = f"{FEWEST_TRIALS} {contrast.main.plural}"
            return [Text(f"There is {NOT_ENOUGH}: nobody has {enough} in one group.")]
        title = "Reported state" if by_state else "Time on task"
        measures = [m for m in group_figures.MEASURES if np.isfinite(group.table(m)).any()]
        means = {measure: group.means(measure) for measure in measures}
        rows = [
            [group.trial_groups.names[k], counts[k], *(interval(means[m][k], m) for m in measures)]
            for k in places
        ]
        caption = (
            f"Means over the people who have {FEWEST_TRIALS} or more trials there, with 95% "
            "intervals. The rows may hold different people, so go by the model for a change."
        )
        table = Table([title, "People", *(heading(m, contrast) for m in measures)], rows, caption)
        if len(places) < 2:
            return [table]
        figure = group_figures.by_group(group, places, title + " (min)" * (not by_state))
        caption = (
            f"The difference wave and the measures, by {title.lower()}. Each grey line is a "
            f"person, and the coloured one is their mean. From three people on, it has a 95% "
            f"interval.{self._some}"
        )
        return [self._picture(name, figure, caption), table]

    def _picture(self, name: str, figure: Figure, caption: str) -> Block:
        return self._kept(name, drawing.picture(figure, caption, self._simulated))

    def _kept(self, name: str, block: Block) -> Block:
        if isinstance(block, Picture):
            self.files[f"{name}.svg"] = base64.b64decode(block.source.partition(",")[2])
        return block


def _model(effects: Mapping[str, Effects], contrast: Contrast) -> list[Block]:
    fitted = [
        (measure, name, effect)
        for measure, three in effects.items()
        for name, effect in three._asdict().items()
        if not effect.missing
    ]
    if not fitted:
        return [Text(f"No model was fitted, as {effects['difference'].time_alone.missing}.")]
    rows = [
        [
            heading(m, contrast),
            _EFFECTS[name],
            interval(fit.slope, m, True),
            p_value(fit.p),
            fit.people,
        ]
        for m, name, fit in fitted
    ]
    caption = (
        "Fixed effects of the mixed models, within people. A latency comes from an average, so it "
        "has no model."
    )
    if unsettled := dict.fromkeys(heading(m, contrast) for m, _, e in fitted if not e.converged):
        caption += (
            f" For {listed(unsettled)}, a model's variances did not converge. That can cost power, "
            "but the intervals do not rest on them."
        )
    blocks: list[Block] = [
        Table(["Measure", "Change with", "Estimate (95% interval)", "p", "People"], rows, caption)
    ]
    if effects["difference"].alertness.missing:
        words = f"Alertness has no part in the {contrast.wave}'s model"
        return [Text(f"{words}, so the two cannot be told apart."), *blocks]
    words = (
        "People tire as a session goes on, so the two figures above can show one effect twice. The "
        "model holds each equal while it estimates the other."
    )
    return [Text(words), *blocks]


def _included(name: str, group: Group, entries: Sequence[Entry]) -> list[Block]:
    by_person: dict[str, list[Entry]] = {subject: [] for subject in group.subjects}
    for entry in entries:
        if not entry.left_out:
            by_person[entry.identity.subject].append(entry)
    rows, blocks = [], list[Block]()
    if by_person:
        measures = [m for m in group_figures.MEASURES if np.isfinite(group.table(m)[:, 0]).any()]
        values = {measure: group.table(measure)[:, 0] for measure in measures}
        for k, (subject, files) in enumerate(list(by_person.items())[:MOST_ROWS]):
            size, *cells = (number(values[measure][k], measure) for measure in measures)
            bad = listed(dict.fromkeys(name for e in files for name in e.bad) or ["none"], 4)
            trials = f"{sum(e.kept[0] for e in files):,} of {sum(e.shown for e in files):,}"
            error = number(group.errors[k], "difference")
            rows.append([subject, len(files), trials, size, error, *cells, bad])
        contrast = group.measure.contrast
        first, *rest = (heading(measure, contrast) for measure in measures)
        counts = kept_and_rejected(contrast)[0]
        header = ["Subject", "Files", counts, first, "SME (µV)", *rest, "Bad channels"]
        caption = f"SME is the {contrast.wave}'s standardised measurement error."
        blocks.append(Table(header, rows, caption + _more(len(by_person), name, "people")))
    for title, field in (("Why it is left out", "left_out"), ("Warnings", "warnings")):
        if listing := [[e.file, getattr(e, field)] for e in entries if getattr(e, field)]:
            more = _more(len(listing), name, "recordings")
            blocks.append(Table(["Recording", title], listing[:MOST_ROWS], more))
    return blocks


def _more(count: int, name: str, table: str) -> str:
    more = f" These are the first {MOST_ROWS} of {count:,}. {name}-{table}.csv has all."
    return more * (count > MOST_ROWS)


def _rejections(group: Group) -> list[Table]:
    rows = []
    for state in (*group.trial_groups.order, UNKNOWN):
        row: list[str] = [state]
        for label in group.measure.contrast.labels:
            fates = Counter({r: n for (*key, r), n in group.fates.items() if key == [state, label]})
            shown, _ = fates.total(), fates.pop("", 0)
            row += [kept(shown, fates), reasons(fates)]
        rows += [row] * any(reported == state for reported, _, _ in group.fates)
    header = ["Reported state", *kept_and_rejected(group.measure.contrast)]
    return [Table(header, rows, "The trials of all included people, and why any was rejected.")]
