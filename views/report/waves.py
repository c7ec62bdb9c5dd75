"""The waves that a model's rules name, each with its scalp map and its fuzzy sets."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from . import drawing
from .blocks import Picture, sentence
from .scalp import one_head

#: Inches: a row's height, and each column's left edge and width.
ROW, COLUMNS = 1.6, ((0.55, 2.0), (2.7, 1.2), (4.95, 1.95))


def waves_picture(inputs: list[dict[str, Any]], classes: list[str], simulated: bool) -> Picture:
    """A row for each wave, and one for the other inputs. `FuzzyCurves.described` gives `inputs`."""
    waves = [entry for entry in inputs if "peak" in entry]
    others = [entry for entry in inputs if "peak" not in entry]
    height = ROW * (len(waves) + bool(others))
    figure = drawing.ruled_figure(height, left=0, top=0, bottom=0, gap=0)

    def cell(row: int, column: int) -> Axes:
        (left, width), bottom = COLUMNS[column], height - ROW * (row + 1) + 0.45
        box = left / drawing.WIDTH, bottom / height, width / drawing.WIDTH, (ROW - 0.7) / height
        return figure.add_axes(box)

    times = [0, *(1000 * time for wave in waves for time in wave["times"])]
    for row, wave in enumerate(waves):
        axes = cell(row, 0)
        axes.plot(1000 * np.array(wave["times"]), wave["course"], c=drawing.BLACK)
        drawing.zero_lines(axes)
        axes.set(xlim=(min(times), max(times)), xlabel=drawing.FROM_STIMULUS)
        axes.set_ylabel(f"{drawing.short(wave['channel'], 12)} (µV)")
        size = wave["polarity"] * wave["microvolts"]
        axes.set_title(f"{_title(wave)}: {size:+.1f} µV{_share(wave)}", loc="left")
        one_head(cell(row, 1), wave["map"], "µV")
        _sets(cell(row, 2), wave)
    for column, entry in zip((0, 2), others, strict=False):
        _sets(axes := cell(len(waves), column), entry)
        axes.set_title(_title(entry) + _share(entry), loc="left")
    caption = (
        f"What the rules are about. Each wave is {classes[1]} less {classes[0]} in the "
        "calibration, as it was before the causal filter: its course on its strongest channel, its "
        "scalp map at the peak with the nose up, and the learned fuzzy sets of its size in one "
        "trial, which counts as positive in the wave's own direction."
        if waves
        else "No wave stands out from noise, so the rules name none. These are their fuzzy sets."
    )
    return drawing.picture(figure, caption, simulated)


def _title(entry: dict[str, Any]) -> str:
    return sentence(drawing.short(entry["name"], 44))


def _share(entry: dict[str, Any]) -> str:
    return f", {entry['share']:.0%} of the separation" * bool(entry["share"])


def _sets(axes: Axes, entry: dict[str, Any]) -> None:
    values, colours = entry["values"], (drawing.BLUE, drawing.VERMILION)
    ends = ((0.02, "left"), (0.98, "right"))
    for (word, degrees), colour, (x, side) in zip(
        entry["sets"].items(), colours, ends, strict=False
    ):
        axes.plot(values, degrees, c=colour)
        axes.text(x, 0.88, word, c=colour, ha=side, transform=axes.transAxes)
    axes.set(xlim=(values[0], values[-1]), ylim=(0, 1.25), yticks=[0, 0.5, 1])
    axes.set(xlabel=f"In one trial ({entry['unit']})", ylabel="Membership")
