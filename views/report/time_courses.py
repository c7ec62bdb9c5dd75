"""Draw the states or the values that a decoder gave, over the time of the session."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from ...analysis.session.metrics import prediction_errors
from ...analysis.session.outcomes import Outcome
from ...analysis.session.session_data import SessionData
from ...storage.frames import times_of
from . import drawing
from .blocks import Block, Picture, Table

MOST_LANES, MOST_TARGETS = 14, 4
Stretch = tuple[float, float, str]


def states_over_time(session: SessionData, outcome: Outcome) -> Picture:
    """A lane for each state, with what was estimated beside what was reported or labelled."""
    middles = session.elapsed(times_of(outcome.table)) + outcome.seconds / 2
    step = float(np.median(np.diff(middles))) if middles[1:].size else outcome.seconds
    said = [
        (middle - step / 2, middle + step / 2, label)
        for middle, label in zip(middles, outcome.table["label"], strict=True)
    ]
    known = [
        ((start - session.start) / 1e9, min((stop - session.start) / 1e9, session.seconds), label)
        for start, stop, label in session.spans
    ]
    reported = all(label.lower() in session.report_labels for *_, label in known)
    tracks = {"reported" if reported else "labelled": known, "estimated": said}
    if (commands := session.tables.get("commands")) is not None:
        changes = [*session.elapsed(times_of(commands)), session.seconds]
        tracks["chair's state"] = list(zip(changes, changes[1:], commands["label"], strict=False))
    tracks = {name: stretches for name, stretches in tracks.items() if stretches}
    present = dict.fromkeys(label for track in (said, *tracks.values()) for *_, label in track)
    labels = in_order(list(present)[:MOST_LANES], session.states)

    figure = drawing.new_figure(0.95 + 0.12 * len(tracks) * len(labels))
    axes, entries, height = figure.subplots(), {}, 0.76 / len(tracks)
    unit = drawing.time_axis(axes, session)
    palette = {"estimated": drawing.VERMILION, "chair's state": drawing.GREEN}
    for position, (name, stretches) in enumerate(tracks.items()):
        colour = palette.get(name, drawing.BLUE)
        entries[name] = Patch(color=colour)
        for lane, label in enumerate(labels):
            bars = np.reshape(_joined(stretches, label), (-1, 2)) / unit
            axes.broken_barh(bars, (lane - 0.38 + position * height, height), fc=colour, lw=0)
    axes.hlines(np.arange(len(labels) - 1) + 0.5, *axes.get_xlim(), color="#cccccc", lw=0.4)
    drawing.lanes(axes, labels)
    drawing.legend(figure, entries, loc="outside upper center", ncols=len(entries))
    caption = (
        f"The state over time. An estimate is drawn at the middle of its {outcome.seconds:g} s."
    )
    caption += " A report labels the seconds before it." * bool(known and reported)
    caption += drawing.shade_calibration(axes, session, unit)
    return drawing.picture(figure, caption, session.simulated)


def in_order(labels: Iterable[str], states: Sequence[str]) -> list[str]:
    """Sort labels as `states` lists them, and any others after them by name."""
    return sorted(labels, key=lambda label: ((*states, label).index(label), label))


def _joined(stretches: Sequence[Stretch], label: str) -> list[list[float]]:
    """The start and length of each unbroken stretch of a label."""
    bars: list[list[float]] = []
    for start, stop, _ in sorted(stretch for stretch in stretches if stretch[2] == label):
        if bars and start <= sum(bars[-1]) + 0.05:
            bars[-1][1] = max(bars[-1][1], stop - bars[-1][0])
        else:
            bars.append([start, stop - start])
    return bars


def values_over_time(session: SessionData, outcome: Outcome) -> list[Block]:
    """A regressor's predictions beside the measurements, and a table of its errors."""
    table = outcome.table
    targets = [name.removeprefix("measured_") for name in table if name.startswith("measured_")]
    lines = {
        drawing.in_unit(drawing.short(name, 12), name): {
            kind: table[f"{kind}_{name}"] for kind in ("measured", "predicted")
        }
        for name in targets
    }
    caption = f"Each target, at the middle of its {outcome.seconds:g} s window."
    return [_courses(session, lines, outcome.seconds, caption), _errors(session, outcome, targets)]


def numbers_over_time(session: SessionData, name: str) -> list[Block]:
    """Each column of numbers in the table of a decoder that does not learn."""
    numbers = session.tables[name].select_dtypes("number")
    if numbers.empty:
        return []
    lines = {drawing.short(column, 14): {"": cells} for column, cells in numbers.items()}
    caption = "The decoder's output, at the middle of the EEG that each value is from."
    caption += f" These are the first of {len(lines)} columns." * (len(lines) > MOST_TARGETS)
    return [_courses(session, lines, session.metas[name].get("seconds") or 0, caption)]


def _courses(
    session: SessionData, plots: dict[str, dict[str, pd.Series]], seconds: float, caption: str
) -> Picture:
    """`plots` has each plot's title and named lines. A value is from a window of `seconds`."""
    count = min(len(plots), MOST_TARGETS)
    figure = drawing.new_figure(0.8 + 0.85 * count)
    grid, entries = drawing.panels(figure, count, 1, sharex=True), {}
    unit = drawing.time_axis(grid[-1], session)
    for axes, (title, lines) in zip(grid, plots.items(), strict=False):
        axes.set_ylabel(title.replace(" (", "\n("))
        for (name, line), colour in zip(lines.items(), drawing.PALETTE, strict=False):
            times = (session.elapsed(times_of(line.to_frame())) + seconds / 2) / unit
            (entries[name],) = axes.plot(times, line, ".-", c=colour, ms=1.5, lw=1)
        shaded = drawing.shade_calibration(axes, session, unit)
    if any(entries):
        drawing.legend(figure, entries, loc="outside upper center", ncols=2)
    return drawing.picture(figure, caption + shaded, session.simulated)


def _errors(session: SessionData, outcome: Outcome, targets: list[str]) -> Table:
    means: dict[str, float] = {}
    for node in session.model.nodes.values() if session.model else ():
        if node.targets:
            means |= dict(zip(node.targets["names"], node.targets["means"], strict=True))
    rows = []
    for target in targets:
        measured, predicted = outcome.table[[f"measured_{target}", f"predicted_{target}"]].T.values
        error, plain, skill = prediction_errors(measured, predicted, means.get(target, np.nan))
        beside = [f"{plain:.2f}", f"{skill:.2f}"] if plain > 0 else ["-", "-"]
        rows.append([target, f"{error:.2f}", *beside])
    return Table(
        [
            "Target",
            *(drawing.in_unit(n, targets[0]) for n in ("RMSE", "RMSE of the mean")),
            "Skill",
        ],
        rows,
        "Skill is the share of squared error saved against always predicting the mean of the "
        "model's training data. Under zero, the model does worse than that.",
    )
