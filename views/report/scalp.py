"""Scalp maps of the difference between the responses to two conditions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from ...core.conditions import Contrast
from ..places import places_of
from . import drawing
from .blocks import Block, Text, sentence

#: Milliseconds: where each map's stretch starts, and its length.
STARTS, LENGTH = range(100, 700, 100), 100
#: With fewer electrodes, a surface between them would be mostly invention.
FEWEST_TO_INTERPOLATE = 8
#: The furthest out that an electrode is drawn, in a head of radius 1.
RIM = 0.97
SPACING = 2.3


def scalp_maps(
    channels: list[str],
    between: Callable[[float, float], np.ndarray],
    contrast: Contrast,
    simulated: bool,
    epoch: tuple[float, float] = (-math.inf, math.inf),
) -> list[Block]:
    """Draw a head for each 100 ms. `between` gives the channels' means between two times.

    An `epoch` in seconds that does not hold these times is shared out among the heads instead.
    """
    starts, length = list(STARTS), LENGTH
    if epoch[0] > STARTS[0] / 1000 or epoch[1] < (STARTS[-1] + LENGTH) / 1000:
        first = math.ceil(1000 * (max(0.0, epoch[0]) if epoch[1] > 0.1 else epoch[0]))
        if (length := int((1000 * epoch[1] - first) / len(STARTS) / 10) * 10) < 20:
            return []
        starts = [first + k * length for k in range(len(STARTS))]
    maps = [
        (f"{t}{' to ' if t < 0 else '-'}{t + length} ms", between(t, t + length)) for t in starts
    ]
    return heads(channels, maps, "µV", sentence(contrast.in_words), simulated)


def heads(
    channels: list[str],
    maps: Sequence[tuple[str, np.ndarray]],
    unit: str,
    subject: str,
    simulated: bool,
) -> list[Block]:
    """Draw a row of heads on one scale. Each map is a title, and a value for each channel."""
    places = _places(channels)
    if len(places) < 3:
        return [Text("Scalp maps need three good channels with names of the 10-05 system.")]
    limit = max(float(np.abs(row[list(places)]).max()) for _, row in maps) or 1.0
    scale, smooth = ScalarMappable(Normalize(-limit, limit), "RdBu_r"), _is_dense(places)
    more = max(title.count("\n") for title, _ in maps)  # lines of a title beyond the first
    figure = drawing.ruled_figure(1.35 + 0.15 * more, left=0.02, top=0.02, bottom=0.08, gap=0)
    axes = figure.add_axes((0, 0.06, 0.91, 0.92))  # one for all heads, as each is slow to make
    spacing = SPACING * max(1, len(STARTS) / len(maps))
    for position, (title, values) in enumerate(maps):
        _draw(axes, middle := spacing * position, places, values, scale)
        axes.text(middle, 1.27, title, ha="center", size=8 * min(1, len(STARTS) / len(maps)))
    across = (-spacing / 2 - 0.05, spacing * (len(maps) - 0.5) + 0.05)
    axes.set(xlim=across, ylim=(-1.1, 1.55 + 0.3 * more), aspect="equal")
    axes.set_axis_off()
    figure.colorbar(scale, figure.add_axes((0.92, 0.16, 0.011, 0.62))).ax.set_title(unit)
    caption = f"{subject}, seen from above with the nose up. " + (
        "Dots are electrodes, and the colour between them is interpolated."
        if smooth
        else "Each disc is an electrode. They are too few to interpolate between."
    )
    return [drawing.picture(figure, caption, simulated)]


def one_head(axes: Axes, values: dict[str, float], unit: str) -> None:
    """Fill the axes with the map of these channels, and a scale beside it."""
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.2), aspect="equal")
    axes.set_axis_off()
    if len(places := _places(list(values))) < 2:
        axes.text(0, 0, "The channels have\nno known positions", ha="center", c=drawing.GREY)
        return
    limit = max(map(abs, values.values())) or 1.0
    scale = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    _draw(axes, 0, places, np.array(list(values.values())), scale)
    axes.figure.colorbar(scale, axes.inset_axes((1.05, 0.1, 0.06, 0.7))).ax.set_title(unit)


def _is_dense(places: dict[int, np.ndarray]) -> bool:
    points = np.array(list(places.values()))
    return len(points) >= FEWEST_TO_INTERPOLATE and bool(np.ptp(points, axis=0).min() > 0.5)


def _draw(
    axes: Axes,
    middle: float,
    places: dict[int, np.ndarray],
    values: np.ndarray,
    scale: Any,
) -> None:
    points, values = np.array(list(places.values())), values[list(places)]
    head, (x, y) = _head(axes, middle), (points + np.array([middle, 0])).T
    if not _is_dense(places):
        axes.scatter(x, y, s=70, c=scale.to_rgba(values), ec="black", lw=0.5, zorder=4)
        return
    image = axes.imshow(
        _surface(points, values),
        scale.cmap,
        scale.norm,
        extent=(middle - 1, middle + 1, -1, 1),
        origin="lower",
        interpolation="bilinear",
    )
    image.set_clip_path(head)
    axes.scatter(x, y, s=2.5, c="black", lw=0, zorder=4)


def _places(channels: list[str]) -> dict[int, np.ndarray]:
    """Where channels lie on a flattened head, by their position in the list."""
    places = {k: np.array(place) for k, place in enumerate(places_of(channels)) if place}
    return {k: place / max(1, np.hypot(*place) / RIM) for k, place in places.items()}


def _head(axes: Axes, middle: float) -> Circle:
    head = Circle((middle, 0), 1, fill=False, lw=0.8, zorder=3)
    axes.add_artist(head)
    axes.plot([middle - 0.15, middle, middle + 0.15], [0.99, 1.15, 0.99], c="black", lw=0.8)
    return head


def _surface(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    side = np.linspace(-1, 1, 48)
    grid = np.stack(np.meshgrid(side, side), axis=-1)
    surface = RBFInterpolator(points, values, smoothing=1e-6)(grid.reshape(-1, 2))
    # Beyond the electrodes a spline would run on to values that none of them saw.
    return np.clip(surface, values.min(), values.max()).reshape(grid.shape[:2])
