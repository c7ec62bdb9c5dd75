"""The look that all figures share, and their way into the page."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from ...analysis.session.session_data import SessionData
from ...dsp.spectra import RHYTHMS
from .blocks import Picture, printable

# Okabe and Ito's colours, which every kind of colour vision tells apart.
VERMILION, BLUE, GREEN, ORANGE = "#D55E00", "#0072B2", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
GREY, PALE = "#6b6b6b", "#e9e9e9"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, YELLOW)
#: Inches: the text width of A4 and Letter.
WIDTH = 7.0
FROM_STIMULUS = "Time from the stimulus (ms)"
MOST_PANELS = 16
#: By the number of panels, where four columns would leave a ragged last row.
_COLUMNS = {4: 2, 5: 5, 6: 3, 9: 3, 10: 5, 13: 5, 14: 5, 15: 5}
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # searching for a title's place is slow
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "figure.labelsize": 8,
    "figure.constrained_layout.w_pad": 0.08,  # a browser may set text a little wider
    "image.composite_image": False,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1.2,
    "svg.fonttype": "none",
    "svg.hashsalt": "fuzzyflux",
    "text.parse_math": False,  # a label's dollar signs are not maths
}


@contextmanager
def style() -> Iterator[None]:
    """Draw in the report's style within this block, whatever the user's matplotlibrc says."""
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser has fonts
        yield


def new_figure(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def ruled_figure(height: float, left: float, top: float, bottom: float, gap: float) -> Figure:
    """A figure with fixed margins in inches. Automatic layout of many axes takes seconds."""
    figure = Figure((WIDTH, height))
    figure.subplots_adjust(left / WIDTH, bottom / height, 0.99, 1 - top / height, 0.09, gap)
    return figure


def panels(figure: Figure, count: int, columns: int, **shared: Any) -> list[Axes]:
    """Make `count` axes, in rows of `columns`."""
    grid = figure.subplots(math.ceil(count / columns), columns, squeeze=False, **shared).ravel()
    for k in range(count, len(grid)):
        grid[k].remove()
        grid[k - columns].xaxis.set_tick_params(labelbottom=True)
    return list(grid[:count])


def channel_panels(names: Sequence[str], top: float) -> tuple[Figure, list[Axes]]:
    """A small plot of microvolts against milliseconds for each channel, `top` inches down."""
    columns = _COLUMNS.get(len(names), min(len(names), 4))
    height = 0.25 + top + math.ceil(len(names) / columns) * (1.15 if columns > 2 else 1.5)
    figure = ruled_figure(height, left=0.55, top=top, bottom=0.45, gap=0.38)
    grid = panels(figure, len(names), columns, sharex=True, sharey=True)
    for axes, name in zip(grid, names, strict=True):
        axes.set_title(short(name, 14))
    grid[0].locator_params(nbins=4 if columns > 2 else 6)
    figure.supxlabel(FROM_STIMULUS)
    figure.supylabel("Amplitude (µV)", x=0.005)
    return figure, grid


def evenly_spaced(count: int) -> np.ndarray:
    """The positions of the channels to draw. Picking them by effect would flatter the waves."""
    return np.unique(np.linspace(0, count - 1, MOST_PANELS).round().astype(int))


def zero_lines(axes: Axes) -> None:
    axes.axhline(0, c=GREY, lw=0.4)
    axes.axvline(0, c=GREY, lw=0.4)


def picture(figure: Figure, caption: str, simulated: bool) -> Picture:
    """Turn a figure into a block. It says if its data are simulated, as it may be copied out."""
    engine: Any = figure.get_layout_engine()
    margin = 0.1 / figure.get_figheight() * simulated
    if engine:  # once, where saving would draw everything a second time
        engine.set(rect=(0, margin, 1, 1 - margin))
        engine.execute(figure)
    if simulated:
        figure.text(0.995, 0.1 * margin, "Simulated", ha="right", va="bottom", size=6.5, c=GREY)
    svg = io.BytesIO()
    figure.set_layout_engine("none")
    figure.set_dpi(200)  # of the few parts that are pixels
    FigureCanvasSVG(figure).print_svg(svg, metadata=dict.fromkeys(("Creator", "Date")))
    return Picture(
        f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}", caption
    )


def short(label: object, most: int = 18) -> str:
    text = " ".join(printable(label).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def in_unit(quantity: str, target: str) -> str:
    """Add "(dB)" if the target is named after a rhythm. A model keeps no unit for its targets."""
    return quantity + " (dB)" * (target.rpartition(" ")[2] in RHYTHMS)


def colours(labels: Sequence[str], conditions: Sequence[str] = ()) -> dict[str, str]:
    """A session's `conditions` have the same colours in every figure, and on the monitor."""
    fixed = dict(zip(map(str.lower, conditions), (VERMILION, BLUE, *PALETTE[2:]), strict=False))
    free = cycle([colour for colour in PALETTE if colour not in fixed.values()] or PALETTE)
    return {label: fixed.get(label.lower()) or next(free) for label in labels}


def legend(owner: Any, entries: dict[str, Any], **placing: Any) -> None:
    """Add a legend. A space keeps matplotlib from dropping a label that starts with "_"."""
    owner.legend(list(entries.values()), [f" {label}" for label in entries], **placing)


def time_axis(axes: Axes, session: SessionData) -> float:
    """Make the x axis span the recording. Return its unit in seconds: 1 or 60."""
    unit, name = (60.0, "min") if session.seconds > 300 else (1.0, "s")
    axes.set_xlim(0, session.seconds / unit)
    axes.set_xlabel(f"Time from the first sample ({name})")
    return unit


def shade_calibration(axes: Axes, session: SessionData, unit: float) -> str:
    """Shade each calibration, and return a sentence for the caption."""
    spans = session.calibrations
    for span in spans:
        axes.axvspan(*session.elapsed(span) / unit, color=PALE, lw=0, zorder=0)
    return f" {'Each' if spans[1:] else 'The'} calibration is shaded grey." * bool(spans)


def lanes(axes: Axes, labels: Sequence[str], most: int = 18) -> None:
    """Give the y axis one row for each label, from the top."""
    axes.set_yticks(range(len(labels)), [short(label, most) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
