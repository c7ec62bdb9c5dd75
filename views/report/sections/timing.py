"""Timing, gaps and markers."""

from collections import Counter

import numpy as np

from ....analysis.session.session_data import SessionData
from ....analysis.session.signal_quality import SignalQuality
from ....analysis.session.timing import jitter, measured_rate, stamp_lateness
from ....core.events import json_object
from ....storage.frames import times_of
from .. import drawing
from ..blocks import Block, Picture, Table, counted, duration
from ..section import Section

MOST_LANES, MOST_ROWS = 12, 20
_BOUNDS = ("session_starts", "calibration_starts", "calibration_stops")


class TimingSection(Section):
    """The rate, the gaps, the markers, and the jitter of LSL timestamps."""

    title = "Timing and gaps"
    order = 20

    def blocks(self) -> list[Block]:
        session, quality = self.session, self.quality
        lateness = stamp_lateness(session)
        return [
            _facts(session, quality, lateness),
            *_timeline(session, quality, lateness),
            *warnings_table(session, about_channels=False),
        ]


def warnings_table(session: SessionData, about_channels: bool) -> list[Table]:
    """What the session warned of as it ran: either about single channels, or all the rest."""
    table = session.tables.get("warnings")
    if table is None:
        return []
    seconds = session.elapsed(times_of(table))
    rows = [
        [f"{when:.1f}", json_object(data).get("message") or label]
        for when, label, data in zip(seconds, table["label"], table["data"], strict=True)
        if label.endswith("_channel") == about_channels
    ]
    more = f"The first {MOST_ROWS} of {len(rows):,}. The session's table /warnings has all."
    header = ["Time (s)", "Logged during the session"]
    return [Table(header, rows[:MOST_ROWS], more * (len(rows) > MOST_ROWS))] if rows else []


def _facts(session: SessionData, quality: SignalQuality, lateness: np.ndarray | None) -> Table:
    recording = session.recording
    rate = f"{recording.rate:g} Hz"
    if measured := measured_rate(session, quality):
        rate += f"; {measured:.2f} Hz by the samples' times"
    gaps = "none"
    if len(quality.gaps):
        start, longest = quality.gaps[quality.gaps[:, 1].argmax()]
        gaps = (
            f"{len(quality.gaps):,}, which lost {duration(quality.lost)} "
            f"({quality.lost / session.seconds:.1%}). The longest is {duration(longest)}, "
            f"at {start:.1f} s."
        )
    rows = [
        ["Length", f"{duration(session.seconds)}, {counted(recording.n_samples, 'sample')}"],
        ["Rate", rate],
        ["Gaps", gaps],
    ]
    if lateness is not None:
        words = f"{1000 * jitter(lateness):.1f} ms from peak to peak, as a median over time"
        rows.append(["Jitter of LSL stamps", words])
    for label, title in (("late_frame", "Late frames"), ("late_marker", "Markers too late to use")):
        if count := len(session.times_of(label)):
            rows.append([title, f"{count:,}"])
    if (skipped := session.tables.get("skipped")) is not None:
        reasons = Counter(str(json_object(data).get("reason", "?")) for data in skipped["data"])
        rows.append(["Not scored", ", ".join(f"{n:,} ({why})" for why, n in reasons.most_common())])
    return Table([], rows)


def _timeline(
    session: SessionData, quality: SignalQuality, lateness: np.ndarray | None
) -> list[Picture]:
    by_label: dict[str, list[int]] = {}
    for event in session.recording.events:
        if event.label not in _BOUNDS:
            by_label.setdefault(event.label, []).append(event.time)
    labels = sorted(by_label, key=lambda label: -len(by_label[label]))[:MOST_LANES]
    names = [f"{drawing.short(label, 14)} ({len(by_label[label]):,})" for label in labels]
    has_gaps = bool(len(quality.gaps))
    if not labels and not has_gaps and lateness is None:
        return []
    count = max(1, len(labels) + has_gaps)
    heights = [0.16 * count + 0.1] + [0.9] * (lateness is not None)
    figure = drawing.new_figure(sum(heights) + 0.6)
    top, *rest = figure.subplots(len(heights), squeeze=False, sharex=True, height_ratios=heights)[
        :, 0
    ]
    unit = drawing.time_axis([top, *rest][-1], session)
    colours = drawing.colours(session.conditions, session.conditions)
    for lane, label in enumerate(labels):
        # Markers that print as one stroke are drawn as one.
        grain = session.seconds / 1500
        seconds = session.elapsed(by_label[label])
        seconds = seconds[(seconds >= 0) & (seconds <= session.seconds)]
        times = np.unique(np.round(seconds / grain)) * grain / unit
        colour = colours.get(label.lower(), drawing.GREY)
        x = np.repeat(times, 3)
        top.plot(
            x,
            np.tile([lane - 0.35, lane + 0.35, np.nan], len(times)),
            c=colour,
            lw=0.6,
            clip_on=False,
        )
    if has_gaps:
        names.append(f"gaps ({len(quality.gaps):,})")
        top.broken_barh(
            quality.gaps[:2000] / unit, (len(labels) - 0.35, 0.7), color="black", lw=0.6
        )
    drawing.lanes(top, names or ["no markers"], most=30)
    caption = "Markers and gaps, with their counts." if has_gaps else "Markers, with their counts."
    if len(by_label) > MOST_LANES:
        caption += f" These are the commonest of {len(by_label):,} labels."
    caption += drawing.shade_calibration(top, session, unit)
    if lateness is not None:
        times, least, most = lateness.T
        rest[0].fill_between(times / unit, 1000 * least, 1000 * most, color=drawing.BLUE, lw=0.6)
        rest[0].set_ylabel("Stamp lag (ms)")
        rest[0].update_datalim([(0, -0.1), (0, 1)])  # microseconds must not look like trouble
        rest[0].autoscale_view(scalex=False)
        caption += " Below: how far the raw LSL stamps trail the session's steady timeline."
    return [drawing.picture(figure, caption, session.simulated)]
