"""Scalp maps."""

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from .. import drawing
from ..blocks import Block, Text

#: Milliseconds: where each map's stretch starts, and its length.
STARTS, LENGTH = range(100, 700, 100), 100
#: With fewer electrodes, a surface between them would be mostly invention.
FEWEST_TO_INTERPOLATE = 8
#: The radius of the ring through Fpz, T7 and Oz, in a head of radius 1.
RING = 0.8


def scalp_maps(
    channels: list[str], seconds: np.ndarray, difference: np.ndarray, simulated: bool
) -> list[Block]:
    """`difference` is microvolts of shape (samples, channels)."""
    places = _places(channels)
    if len(places) < 3:
        return [Text("Scalp maps need three good channels with names of the 10-05 system.")]
    points, at = np.array(list(places.values())), 1000 * seconds
    maps = [difference[(at >= t) & (at < t + LENGTH)].mean(axis=0)[list(places)] for t in STARTS]
    limit = float(np.abs(maps).max()) or 1.0
    scale = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    smooth = len(points) >= FEWEST_TO_INTERPOLATE and np.ptp(points, axis=0).min() > 0.5
    figure = drawing.new_figure(1.5)
    grid = drawing.panels(figure, len(maps), len(maps))
    for axes, start, values in zip(grid, STARTS, maps, strict=True):
        head = _head(axes)
        if smooth:
            _surface(axes, points, values, scale).set_clip_path(head)
            axes.scatter(*points.T, s=2.5, c="black", lw=0, zorder=4)
        else:
            axes.scatter(*points.T, s=70, c=scale.to_rgba(values), ec="black", lw=0.5, zorder=4)
        axes.set_title(f"{start}-{start + LENGTH} ms")
    figure.colorbar(scale, ax=grid, label="µV", shrink=0.7, aspect=12, pad=0.02)
    caption = "Target less non-target, seen from above with the nose up. " + (
        "Dots are electrodes, and the colour between them is interpolated."
        if smooth
        else "Each disc is an electrode. They are too few to interpolate between."
    )
    return [drawing.picture(figure, caption, simulated)]


def _places(channels: list[str]) -> dict[int, np.ndarray]:
    """Where channels lie on a flattened head, by their position in the list."""
    from ....models._electrodes import _standard_positions  # loads scikit-learn and MNE

    known = _standard_positions()
    centre = np.mean([known[name] for name in ("fpz", "oz", "t7", "t8")], axis=0)
    places: dict[tuple[float, float], int] = {}  # an electrode under two names counts once
    for k, channel in enumerate(channels):
        bare = re.sub(r"^eeg[ ._-]*|-.*$", "", channel.lower())  # "EEG Cz-A1" is Cz
        if bare in known:
            x, y, z = known[bare] - centre
            flat = np.hypot(x, y)
            radius = min(RING * np.arctan2(flat, z) / (np.pi / 2), 0.97)
            places.setdefault((radius * x / flat, radius * y / flat), k)
    return {k: np.array(place) for place, k in places.items()}


def _head(axes: Axes) -> Circle:
    head = Circle((0, 0), 1, fill=False, lw=0.8, zorder=3)
    axes.add_patch(head)
    axes.plot([-0.15, 0, 0.15], [0.99, 1.15, 0.99], c="black", lw=0.8)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.1, 1.2), aspect="equal")
    axes.set_axis_off()
    return head


def _surface(
    axes: Axes, points: np.ndarray, values: np.ndarray, scale: ScalarMappable
) -> AxesImage:
    side = np.linspace(-1, 1, 48)
    grid = np.stack(np.meshgrid(side, side), axis=-1)
    surface = RBFInterpolator(points, values, smoothing=1e-6)(grid.reshape(-1, 2))
    # Beyond the electrodes a spline would run on to values that none of them saw.
    surface = np.clip(surface, values.min(), values.max()).reshape(grid.shape[:2])
    return axes.imshow(
        surface,
        scale.cmap,
        scale.norm,
        extent=(-1, 1, -1, 1),
        origin="lower",
        interpolation="bilinear",
    )
