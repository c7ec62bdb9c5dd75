"""The P300 and the key presses, against alertness and time on task."""

from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ....analysis.intervals import Estimate
from ....analysis.p300 import FEWEST_TRIALS
from ....analysis.session_p300 import SessionP300, session_p300
from ....analysis.vigilance import p300_of, verdict
from ....storage.sessions.self_reports import UNKNOWN
from ...measures import GROUPINGS, SHOWN, heading, interval, kept, number, reasons, shown_measures
from .. import drawing
from ..blocks import Block, Finding, Picture, Table, Text, listed
from ..p300_words import COLOURS, KEPT_AND_REJECTED, how_it_is_measured
from ..section import Section

Groups = dict[str, dict[str, dict[str, Any]]]


class VigilanceSection(Section):
    """Means and trends of the P300, its latency, the reaction time and the hits."""

    title = "Alertness and time on task"
    order = 50

    @cached_property
    def _p300(self) -> SessionP300 | None:
        return session_p300(self.session, self.quality)

    def findings(self) -> list[Finding]:
        if self._p300 is None:
            return []
        words = verdict(self._p300.summary, self.session.states).replace(" uV", " µV")
        answer, _, detail = words.partition(": ")
        asked = "ships" in self.session.tables
        return [Finding(None, answer + ":" * bool(detail), detail)] if detail or asked else []

    def blocks(self) -> list[Block]:
        if self._p300 is None:
            return []
        summary, trials = self._p300
        groups = {
            key: section["groups"]
            for key, section in summary.items()
            if section["groups"].keys() - {UNKNOWN}
        }
        main, measures = p300_of(summary["time_on_task"]), shown_measures(summary)
        drawn = [name for name in measures if name == main or SHOWN[name].unit != "µV"]
        blocks: list[Block] = []
        if trials:
            site = f"at {listed(trials.site)}" if trials.site else "at channels that are all bad"
            words = how_it_is_measured(trials.measure, site, summary["time_on_task"]["inverted"])
            if bad := self.quality.bad_channels:
                words += f" Left out as bad: {listed(bad)}."
            blocks.append(Text(words))
        if main == "amplitude":
            blocks.append(Text("There are no non-targets, so any slow wave can pass for a P300."))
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
            _values(groups, measures, main),
            Table(["Change with", *map(heading, trends)], rows, caption),
            _rejections(groups),
        ]

    def _figure(self, groups: Groups, measures: list[str]) -> list[Picture]:
        groups = {
            key: {name: group for name, group in own.items() if name != UNKNOWN}
            for key, own in groups.items()
        }
        cells = [group for own in groups.values() for group in own.values()]
        measures = [m for m in measures if any(group[m]["value"] is not None for group in cells)]
        if not measures or len(cells) == len(groups):
            return []
        height = 0.7 + 1.05 * len(measures)
        figure = drawing.ruled_figure(height, left=0.6, top=0.08, bottom=0.5, gap=0.18)
        widths = [len(own) + 1 for own in groups.values()]
        grid = figure.subplots(
            len(measures),
            len(groups),
            squeeze=False,
            sharex="col",
            sharey="row",
            width_ratios=widths,
        )
        for row, measure in zip(grid, measures, strict=True):
            row[0].set_ylabel(heading(measure))
            row[0].yaxis.set_label_coords(
                -0.42 / (row[0].get_position().width * drawing.WIDTH), 0.5
            )
            row[0].locator_params("y", nbins=4)
            for axes, own in zip(row, groups.values(), strict=True):
                _means(axes, [group[measure] for group in own.values()], measure)
            _limit(row[0], [group[measure] for group in cells], measure)
        for axes, (key, own) in zip(grid[-1], groups.items(), strict=True):
            names = [drawing.short(name.removesuffix(" min"), 9) for name in own]
            axes.set_xticks(range(len(own)), names, size=7)
            label = GROUPINGS[key][0] + " (min)" * (key == "time_on_task")
            axes.set(xlabel=label, xlim=(-0.5, len(own) - 0.5))
        caption = (
            "Means with 95% intervals, which treat the trials of each self-report, or else of "
            f"each 30 s, as one cluster. A group with under {FEWEST_TRIALS} trials has no point."
        )
        return [self.picture(figure, caption)]


def _values(groups: Groups, measures: list[str], main: str) -> Table:
    def cell(estimate: Estimate, measure: str) -> str:
        whole = measure in (main, "latency")
        return interval(estimate, measure) if whole else number(estimate["value"], measure)

    rows = [
        [name, *(cell(group[m], m) for m in measures), number(group["sme"], main)]
        for key, own in groups.items()
        if key != "estimated"
        for name, group in own.items()
    ]
    caption = (
        "The trials by reported state, and again by time on task. " * ("reported" in groups)
        + "SME is the P300's standardised measurement error: the standard error from its trials."
    )
    return Table(["Trials", *map(heading, measures), "SME (µV)"], rows, caption)


def _rejections(groups: Groups) -> Table:
    key = "reported" if "reported" in groups else "time_on_task"
    rows = [
        [
            name,
            *(kept(group["ships"], group["rejected"]), reasons(group["rejected"])),
            kept(group["nontargets"], group["rejected_nontargets"]),
            reasons(group["rejected_nontargets"]),
        ]
        for name, group in groups[key].items()
    ]
    return Table([GROUPINGS[key][0], *KEPT_AND_REJECTED], rows)


def _limit(axes: Axes, estimates: list[Estimate], measure: str) -> None:
    """Keep the interval of a group with two clusters from flattening all the others."""
    rows = SHOWN[measure].factor * np.array([list(own.values()) for own in estimates], float)
    widths = rows[:, 2] - rows[:, 1]
    if np.isfinite(widths).any() and (wide := widths > 4 * np.nanmedian(widths)).any():
        rows[wide, 1:] = np.nan
        low, high = np.nanmin(rows), np.nanmax(rows)
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _means(axes: Axes, estimates: list[Estimate], measure: str) -> None:
    rows = [[own[key] for key in ("value", "low", "high")] for own in estimates]
    values, lows, highs = SHOWN[measure].factor * np.array(rows, dtype=float).T
    places = np.arange(len(values))
    axes.vlines(places, lows, highs, color=COLOURS[measure], lw=1)
    axes.plot(places, values, "o-", c=COLOURS[measure], ms=4, lw=0.6)
    axes.grid(axis="y", c=drawing.PALE, lw=0.5)
    axes.set_axisbelow(True)
