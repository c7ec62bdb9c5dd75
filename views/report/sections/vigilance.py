"""The contrast of two conditions and the key presses, against alertness and time on task."""

from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ....analysis.erp_measure import FEWEST_TRIALS
from ....analysis.intervals import Estimate
from ....analysis.session.session_measure import SessionMeasure, measure_session
from ....analysis.session.vigilance import main_measure, verdict
from ....core import oddball
from ....core.conditions import Contrast
from ....storage.sessions.self_reports import UNKNOWN
from ...measures import GROUPINGS, UNITS, heading, interval, kept, number, reasons, shown_measures
from .. import drawing
from ..blocks import Block, Finding, Picture, Table, Text, listed
from ..measure_words import COLOURS, how_it_is_measured, kept_and_rejected
from ..section import Section

Groups = dict[str, dict[str, dict[str, Any]]]


class VigilanceSection(Section):
    """Means and trends of the difference wave, its latency, the reaction time and the hits."""

    title = "Alertness and time on task"
    order = 50

    @cached_property
    def _measured(self) -> SessionMeasure | None:
        session = self.session
        measured = measure_session(session, self.quality)
        if measured and session.analysis and session.measure.contrast.labels != oddball.LABELS:
            reported = measured.summary["reported"]["groups"].keys() - {UNKNOWN}
            return measured if reported else None  # that experiment does not ask about alertness
        return measured

    def findings(self) -> list[Finding]:
        if self._measured is None:
            return []
        words = verdict(self._measured.summary, self.session.states, self.session.measure.contrast)
        answer, _, detail = words.replace(" uV", " µV").partition(": ")
        asked = oddball.RESPONSES in self.session.tables
        return [Finding(None, answer + ":" * bool(detail), detail)] if detail or asked else []

    def blocks(self) -> list[Block]:
        if self._measured is None:
            return []
        (summary, trials), contrast = self._measured, self.session.measure.contrast
        groups = {
            key: section["groups"]
            for key, section in summary.items()
            if section["groups"].keys() - {UNKNOWN}
        }
        main, measures = main_measure(summary["time_on_task"]), shown_measures(summary)
        drawn = [name for name in measures if name == main or UNITS[name].name != "µV"]
        blocks: list[Block] = []
        if trials:
            site = f"at {listed(trials.site)}" if trials.site else "at channels that are all bad"
            words = how_it_is_measured(trials.measure, site, summary["time_on_task"]["inverted"])
            if bad := self.quality.bad_channels:
                words += f" Left out as bad: {listed(bad)}."
            blocks.append(Text(words))
        if main == "amplitude":
            lack = f"There are no {contrast.control.plural}"
            blocks.append(Text(f"{lack}, so any slow wave can pass for a {contrast.wave}."))
        blocks += self._figure(groups, drawn)
        trends = [name for name in drawn if name != "latency"]
        rows = [
            [
                f"Each {GROUPINGS[key][1]}",
                *(interval(summary[key]["trend"][name], name, True) for name in trends),
            ]
            for key in groups
        ]
        states = self.session.states
        caption = "Trends with 95% intervals."
        if len(groups) > 1:
            caption += f" States run from {states[0]} to {states[-1]}."
            caption += " Their trends hold the time on task equal."
        return [
            *blocks,
            _values(groups, measures, main, contrast),
            Table(["Change with", *(heading(name, contrast) for name in trends)], rows, caption),
            _rejections(groups, contrast),
        ]

    def _figure(self, groups: Groups, measures: list[str]) -> list[Picture]:
        groups = {
            key: {name: group for name, group in by_name.items() if name != UNKNOWN}
            for key, by_name in groups.items()
        }
        cells = [group for by_name in groups.values() for group in by_name.values()]
        measures = [m for m in measures if any(group[m]["value"] is not None for group in cells)]
        if not measures or len(cells) == len(groups):
            return []
        height = 0.7 + 1.05 * len(measures)
        figure = drawing.ruled_figure(height, left=0.6, top=0.08, bottom=0.5, gap=0.18)
        widths = [len(by_name) + 1 for by_name in groups.values()]
        grid = figure.subplots(
            len(measures),
            len(groups),
            squeeze=False,
            sharex="col",
            sharey="row",
            width_ratios=widths,
        )
        for row, measure in zip(grid, measures, strict=True):
            row[0].set_ylabel(heading(measure, self.session.measure.contrast))
            row[0].yaxis.set_label_coords(
                -0.42 / (row[0].get_position().width * drawing.WIDTH), 0.5
            )
            row[0].locator_params("y", nbins=4)
            for axes, by_name in zip(row, groups.values(), strict=True):
                _means(axes, [group[measure] for group in by_name.values()], measure)
            _limit(row[0], [group[measure] for group in cells], measure)
        for axes, (key, by_name) in zip(grid[-1], groups.items(), strict=True):
            names = [drawing.short(name.removesuffix(" min"), 9) for name in by_name]
            axes.set_xticks(range(len(by_name)), names, size=7)
            label = GROUPINGS[key][0] + " (min)" * (key == "time_on_task")
            axes.set(xlabel=label, xlim=(-0.5, len(by_name) - 0.5))
        caption = (
            "Means with 95% intervals, which treat the trials of each self-report, or else of "
            f"each 30 s, as one cluster. A group with under {FEWEST_TRIALS} trials has no point."
        )
        return [self.picture(figure, caption)]


def _values(groups: Groups, measures: list[str], main: str, contrast: Contrast) -> Table:
    def cell(estimate: Estimate, measure: str) -> str:
        whole = measure in (main, "latency")
        return interval(estimate, measure) if whole else number(estimate["value"], measure)

    rows = [
        [name, *(cell(group[m], m) for m in measures), number(group["sme"], main)]
        for key, by_name in groups.items()
        if key != "estimated"
        for name, group in by_name.items()
    ]
    caption = (
        "The trials by reported state, and again by time on task. "
        * ("reported" in groups)
        + f"SME is the {contrast.wave}'s standardised measurement error: the standard error from "
        "its trials."
    )
    return Table(["Trials", *(heading(m, contrast) for m in measures), "SME (µV)"], rows, caption)


def _rejections(groups: Groups, contrast: Contrast) -> Table:
    key = "reported" if "reported" in groups else "time_on_task"
    rows = [
        [
            name,
            *(kept(group["trials"], group["rejected"]), reasons(group["rejected"])),
            kept(group["controls"], group["rejected_controls"]),
            reasons(group["rejected_controls"]),
        ]
        for name, group in groups[key].items()
    ]
    return Table([GROUPINGS[key][0], *kept_and_rejected(contrast)], rows)


def _limit(axes: Axes, estimates: list[Estimate], measure: str) -> None:
    """Keep the interval of a group with two clusters from flattening all the others."""
    rows = UNITS[measure].factor * np.array([list(e.values()) for e in estimates], float)
    widths = rows[:, 2] - rows[:, 1]
    if np.isfinite(widths).any() and (wide := widths > 4 * np.nanmedian(widths)).any():
        rows[wide, 1:] = np.nan
        low, high = np.nanmin(rows), np.nanmax(rows)
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _means(axes: Axes, estimates: list[Estimate], measure: str) -> None:
    rows = [list(estimate.values()) for estimate in estimates]
    values, lows, highs = UNITS[measure].factor * np.array(rows, dtype=float).T
    places = np.arange(len(values))
    axes.vlines(places, lows, highs, color=COLOURS[measure], lw=1)
    axes.plot(places, values, "o-", c=COLOURS[measure], ms=4, lw=0.6)
    axes.grid(axis="y", c=drawing.PALE, lw=0.5)
    axes.set_axisbelow(True)
