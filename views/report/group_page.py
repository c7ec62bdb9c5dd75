"""Put a study's page together."""

import base64
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...analysis.session.vigilance import NOT_ENOUGH
from ...analysis.study.group import MOST_DRAWN, Effects, Group
from ...analysis.study.results import StudyResults
from ...core.conditions import Contrast
from ...storage.sessions.self_reports import UNKNOWN
from ..measures import heading, interval, kept, number, reasons
from . import drawing, group_figures
from .blocks import Block, Picture, Table, Text, counted, listed, printable, sentence
from .group_effects import cluster_blocks, comparison_blocks
from .group_people import mapping_blocks
from .group_words import findings, methods, p_value, people
from .measure_words import kept_and_rejected
from .page import PageBuilder
from .scalp import scalp_maps

MOST_ROWS = 60
_EFFECTS = {
    "alertness": "Each state, at equal time",
    "time": "Each 10 min, at equal alertness",
    "time_alone": "Each 10 min, whatever the alertness",
    "karolinska": "Each Karolinska point, at equal time",
}


class StudyPage(NamedTuple):
    """The page, its findings as sentences, and its figures and methods as files by their names."""

    html: str
    findings: list[str]
    files: dict[str, bytes]


def compose_study(name: str, results: StudyResults, settings: Mapping[str, str]) -> StudyPage:
    included, layout, files = results.included, PageBuilder(), dict[str, bytes]()
    simulated, several = any(entry.simulated for entry in included), len(results.groups) > 1
    parts = {
        key: _Parts(group, simulated, files, f"-{place}" * (place > 1))
        for place, (key, group) in enumerate(results.groups.items(), 1)
        if group.subjects
    }
    with drawing.style():
        labels = results.analysis.first.labels
        drawn, colours = set(), drawing.colours(labels, labels)
        for key, part in parts.items():
            contrast = results.groups[key].measure.contrast
            own = [colours[label] for label in results.groups[key].measure.labels]
            own = own[: len(drawing.PALETTE)]
            blocks = part.averages(own, bool(results.analysis.source), contrast.labels not in drawn)
            layout.add(f"The {contrast.wave}", blocks)
            drawn.add(contrast.labels)
        blocks = comparison_blocks(results.comparisons, simulated)
        title = "Groups" if results.design.between else "Statistics"
        layout.add(title, [_kept(files, "groups", block) for block in blocks])
        layout.add("Over all times and channels", cluster_blocks(results.tests))
        for key, effects in results.effects.items():
            groups, contrast = (
                results.groups[key].trial_groups,
                results.groups[key].measure.contrast,
            )
            which = f" ({contrast.wave})" * several
            layout.add(f"By alertness{which}", parts[key].by_group(groups.states, "alertness"))
            layout.add(
                f"By time on task{which}", parts[key].by_group(groups.periods, "time-on-task")
            )
            layout.add(f"Alertness or time on task?{which}", _model(effects, contrast))
    layout.add("Who was included", _included(name, results))
    if included:
        paragraphs = methods(results, settings)
        first = results.groups[next(iter(parts))]
        layout.add("Methods", [*map(Text, paragraphs), *_rejections(first)])
        files["methods.txt"] = printable("\n\n".join(paragraphs) + "\n").encode()
    found = findings(results)
    byline = ["A study", people(len(results.subjects)), counted(len(included), "recording")]
    html = layout.html(name, byline, found, bool(included) and all(e.simulated for e in included))
    return StudyPage(html, [f"{one.answer} {one.detail}".strip() for one in found], files)


def _kept(files: dict[str, bytes], name: str, block: Block) -> Block:
    if isinstance(block, Picture):
        files[f"{name}.svg"] = base64.b64decode(block.source.partition(",")[2])
    return block


class _Parts:
    """One measure's sections. Each figure is also kept in `files`, its name ending in `suffix`."""

    def __init__(self, group: Group, simulated: bool, files: dict[str, bytes], suffix: str) -> None:
        self._group, self._simulated, self._files, self._suffix = group, simulated, files, suffix
        self._some = f" The first {MOST_DRAWN} people are drawn." * (len(group.values) > MOST_DRAWN)

    def averages(self, colours: list[str], with_people: bool, with_channels: bool) -> list[Block]:
        group, contrast = self._group, self._group.measure.contrast
        bands = ", with a band of one standard error over people" * (len(group.values) > 1)
        site = listed(dict.fromkeys(name for own in group.people.values() for name in own.site))
        caption = (
            f"The mean of {people(len(group.values))} at {site}{bands}. The window of the "
            f"{contrast.wave} is shaded.{self._some}"
        )
        if more := group.measure.labels[len(colours) :]:
            caption += f" Not drawn: {listed(more)}."
        blocks = [
            self._picture("grand-average", group_figures.grand_average(group, colours), caption)
        ]
        # A channel that few people have would set their waves beside the group's.
        names = [
            n for n, waves in group.channel_waves.items() if 2 * waves.count[0] >= len(group.values)
        ]

        if with_people:
            caption = (
                f"The mean amplitude in the {contrast.wave}'s window. Left: each grey line is a "
                "person, and the coloured dots are their means. Middle: each person's difference, "
                "with a 95% interval from their own trials. Right: the group's difference, seen "
                f"from above with the nose up.{self._some}"
            )
            blocks.append(
                self._picture("people", group_figures.in_the_window(group, names, colours), caption)
            )
        if not with_channels:
            return blocks

        def between(start: float, stop: float) -> np.ndarray:
            means = group.channel_means(start / 1000, stop / 1000)
            return np.array([means[name] for name in names])

        epoch = group.measure.steps.epoch[0], group.measure.stop
        maps = scalp_maps(names, between, contrast, self._simulated, epoch)
        blocks += [_kept(self._files, f"scalp{self._suffix}", block) for block in maps]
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
            enough = f"{group.measure.fewest} {contrast.main.plural}"
            return [Text(f"There is {NOT_ENOUGH}: nobody has {enough} in one group.")]
        title = "Reported state" if by_state else "Time on task"
        measures = [m for m in group_figures.MEASURES if np.isfinite(group.table(m)).any()]
        means = {measure: group.means(measure) for measure in measures}
        rows = [
            [group.trial_groups.names[k], counts[k], *(interval(means[m][k], m) for m in measures)]
            for k in places
        ]
        caption = (
            f"Means over the people who have {group.measure.fewest} or more trials there, with 95% "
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
        block = drawing.picture(figure, caption, self._simulated)
        return _kept(self._files, name + self._suffix, block)


def _model(effects: Mapping[str, Effects], contrast: Contrast) -> list[Block]:
    fitted = [
        (measure, name, effect)
        for measure, three in effects.items()
        for name, effect in three.by_name().items()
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


def _people(name: str, group: Group, results: StudyResults) -> Table:
    """One measure's figures for each person."""
    contrast, rows = group.measure.contrast, []
    measures = [m for m in group_figures.MEASURES if np.isfinite(group.table(m)[:, 0]).any()]
    values = {measure: group.table(measure)[:, 0] for measure in measures}
    for k, (subject, own) in enumerate(list(group.people.items())[:MOST_ROWS]):
        files = [entry for entry in results.included if entry.identity.subject == subject]
        size, *cells = (number(values[measure][k], measure) for measure in measures)
        bad = [n + "*" * (n in own.interpolated) for entry in files for n in entry.bad]
        trials, error = f"{own.kept[0]:,} of {own.shown[0]:,}", number(own.sme, "difference")
        row = [subject, len(files), trials, size, error, *cells]
        rows.append([*row, listed(dict.fromkeys(bad) or ["none"], 4)])
    first, *rest = (heading(measure, contrast) for measure in measures)
    counts = kept_and_rejected(contrast)[0]
    header = ["Subject", "Files", counts, first, "SME (µV)", *rest, "Bad channels"]
    caption = f"SME is the {contrast.wave}'s standardised measurement error."
    caption += " * Interpolated." * any(own.interpolated for own in group.people.values())
    if group.too_few:
        caption += f" Too few clean trials for the {contrast.wave}: {listed(group.too_few)}."
    return Table(header, rows, caption + _more(len(group.people), name, "measures"))


def _included(name: str, results: StudyResults) -> list[Block]:
    entries, groups = results.entries, [g for g in results.groups.values() if g.subjects]
    blocks: list[Block] = [_people(name, group, results) for group in groups]
    notes = {s: own.blinks for group in groups for s, own in group.people.items() if own.blinks}
    if notes:
        more = _more(len(notes), name, "measures")
        blocks.append(Table(["Subject", "What ICA removed"], list(notes.items())[:MOST_ROWS], more))
    blocks += mapping_blocks(entries)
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
    if [row[0] for row in rows] == [UNKNOWN]:
        header, rows = header[1:], [rows[0][1:]]
    return [Table(header, rows, "The trials of all included people, and why any was rejected.")]
