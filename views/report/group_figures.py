"""The figures of a study."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.study.group import MOST_DRAWN, Group
from ..measures import UNITS, heading
from . import drawing
from .blocks import sentence
from .measure_words import COLOURS
from .scalp import one_head

MEASURES = ("difference", "latency", "reaction_time", "hit")
_PERSON: dict[str, Any] = {"c": "#9a9a9a", "lw": 0.5, "alpha": 0.75}


def condition_names(group: Group) -> list[str]:
    main, control, _ = group.measure.contrast
    return [sentence(name) for name in (main.noun, control.noun, *group.measure.others)]


def grand_average(group: Group, colours: list[str]) -> Figure:
    """The conditions on the left, and the difference with each person's on the right.

    `colours` are those of the measure's conditions. One that has none is not drawn.
    """
    figure = drawing.new_figure(2.7)
    left, right = figure.subplots(1, 2, sharey=True)
    mean, error = group.waves.mean[0], group.waves.error[0]
    contrast, waves = group.measure.contrast, group.condition_waves
    lines = {
        drawing.short(name): _wave(left, group, waves.mean[k], waves.error[k], colour)
        for k, (name, colour) in enumerate(zip(condition_names(group), colours, strict=False))
        if waves.count[k].any()
    }
    drawing.legend(left, lines, loc="upper right", ncols=1 + (len(lines) > 3))
    people = right.plot(1000 * group.measure.seconds, np.transpose(group.drawn), **_PERSON)
    line = _wave(right, group, mean[2], error[2], drawing.BLACK)
    drawing.legend(right, {"Mean": line, "Each person": people[0]}, loc="upper right")
    for axes, title in (
        (left, "Grand average"),
        (right, drawing.short(sentence(contrast.in_words), 50)),
    ):
        _frame(axes, group)
        axes.set(title=title, xlabel=drawing.FROM_STIMULUS)
    left.set_ylim(top=left.get_ylim()[1] + 0.1 * np.ptp(left.get_ylim()))  # room for the legends
    left.set_ylabel("Amplitude (µV)")
    return figure


def in_the_window(group: Group, channels: list[str], colours: list[str]) -> Figure:
    """Each person's mean in each condition, their difference, and its map over `channels`."""
    figure = drawing.new_figure(2.3)
    conditions, sizes, head = figure.subplots(1, 3, width_ratios=[1, 1.5, 1.1])
    names, people = condition_names(group)[: len(colours)], group.people
    means = np.array([own.means[: len(names)] for own in people.values()])
    conditions.plot(means[:MOST_DRAWN].T, ".-", ms=3, **_PERSON)
    for k, (column, colour) in enumerate(zip(means.T, colours, strict=False)):
        if np.isfinite(column).any():
            conditions.plot(k, np.nanmean(column), "o", c=colour, ms=6, zorder=4)
    ticks = [drawing.short(name, 12) for name in names]
    conditions.set_xticks(range(len(names)), ticks, rotation=90 * (len("".join(ticks)) > 20))
    conditions.set(title="Each condition", xlim=(-0.5, len(names) - 0.5), ylabel="Amplitude (µV)")
    drawn = dict(list(people.items())[:MOST_DRAWN])
    values, errors = np.transpose([(own.amplitude, own.sme) for own in drawn.values()])
    sizes.errorbar(range(len(drawn)), values, 1.96 * errors, fmt="o", c=drawing.BLACK, ms=3, lw=0.8)
    sizes.axhline(0, c=drawing.GREY, lw=0.4)
    ticks = [drawing.short(subject, 10) for subject in drawn]
    crowded = len(ticks) * max(map(len, ticks)) > 30
    size = min(7.5, 160 / len(ticks))
    sizes.set_xticks(range(len(ticks)), ticks, rotation=90 * crowded, size=size)
    title = drawing.short(sentence(group.measure.contrast.in_words), 36)
    sizes.set(title=title, xlim=(-0.7, len(ticks) - 0.3), xlabel="Subject")
    start, stop = group.measure.window
    field = group.channel_means(start, stop + 1e-6)
    one_head(head, {name: field[name] for name in channels}, "µV")
    head.set_title(f"{1000 * start:g} to {1000 * stop:g} ms")
    return figure


def channel_waves(group: Group, channels: list[str]) -> Figure:
    """The difference wave of each of these channels."""
    figure, grid = drawing.channel_panels(channels, top=0.3)
    for axes, name in zip(grid, channels, strict=True):
        waves = group.channel_waves[name]
        _wave(axes, group, waves.mean, waves.error, drawing.BLACK)
        _frame(axes, group)
    grid[0].set_xlim(right=1000 * group.measure.seconds[-1])  # a last tick would be cut off
    return figure


def by_group(group: Group, places: list[int], label: str) -> Figure:
    """Each group of trials' difference wave, and below it each measure with each person's line."""
    names = [group.trial_groups.names[k] for k in places]
    measures = [m for m in MEASURES if np.isfinite(group.table(m)[:, places]).any()]
    figure = drawing.new_figure(4.3 if len(measures) > 2 else 2.5)
    if len(measures) > 2:
        cells = figure.add_gridspec(2, len(measures), height_ratios=[1, 1.15])
        top, below = cells[0, :], [cells[1, k] for k in range(len(measures))]
    else:
        cells = figure.add_gridspec(1, 1 + len(measures), width_ratios=[1.7] + [1] * len(measures))
        top, below = cells[0], [cells[1 + k] for k in range(len(measures))]
    waves, lines = figure.add_subplot(top), {}
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(places)))
    for k, name, colour in zip(places, names, colours, strict=True):
        (line,) = waves.plot(1000 * group.measure.seconds, group.waves.mean[k, 2], c=colour)
        lines[f"{drawing.short(name, 14)} (n = {group.waves.count[k, 2, 0]:.0f})"] = line
    _frame(waves, group)
    waves.set(xlabel=drawing.FROM_STIMULUS, ylabel="Difference (µV)")
    drawing.legend(
        figure, lines, loc="outside upper center", ncols=len(lines) if len(lines) < 6 else 3
    )
    for cell, measure in zip(below, measures, strict=True):
        axes = figure.add_subplot(cell)
        _means(axes, group, places, measure)
        ticks = [drawing.short(name.removesuffix(" min"), 9) for name in names]
        slanted = sum(map(len, ticks)) > 15
        turn: Any = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(len(places)), ticks, size=7, **turn)
        axes.set(
            title=heading(measure, group.measure.contrast),
            xlabel=label,
            xlim=(-0.4, len(places) - 0.6),
        )
    return figure


def _means(axes: Axes, group: Group, places: list[int], measure: str) -> None:
    factor, colour, x = UNITS[measure].factor, COLOURS[measure], np.arange(len(places))
    for person in factor * group.table(measure)[:MOST_DRAWN, places]:
        axes.plot(x[np.isfinite(person)], person[np.isfinite(person)], ".-", ms=2, **_PERSON)
    means = group.means(measure)
    values, lows, highs = factor * np.array([list(means[k].values()) for k in places], float).T
    several = np.isfinite(group.table(measure)[:, places]).sum(axis=0) > 2  # or it would fill all
    axes.vlines(x[several], lows[several], highs[several], color=colour, lw=1.4, zorder=3)
    axes.plot(x, values, "o-", c=colour, ms=4, lw=1.6, zorder=4)
    axes.locator_params("y", nbins=5)


def _wave(axes: Axes, group: Group, mean: np.ndarray, error: np.ndarray, colour: str) -> object:
    milliseconds = 1000 * group.measure.seconds
    axes.fill_between(milliseconds, mean - error, mean + error, fc=colour, alpha=0.2, lw=0)
    return axes.plot(milliseconds, mean, c=colour, lw=1.4, zorder=5)[0]


def _frame(axes: Axes, group: Group) -> None:
    """The zero lines, and the window in which the wave is measured."""
    axes.axvspan(*(1000 * edge for edge in group.measure.window), color="#f1f1f1", lw=0, zorder=0)
    drawing.zero_lines(axes)
    axes.set_xlim(1000 * group.measure.seconds[0], 1000 * group.measure.stop)
