"""The section on signal quality."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from ....analysis.session.session_data import SessionData
from ....analysis.session.signal_quality import GOOD, HUM, SignalQuality
from ....dsp import quality as limits
from ....dsp.quality import MOST_FAULTS, WINDOW_SECONDS
from .. import drawing
from ..blocks import Block, Finding, Picture, Table, Text
from ..findings import about_the_data
from ..section import Section
from .timing import warnings_table

_COLOURS = {
    GOOD: "#cfe6f5",
    HUM: drawing.ORANGE,
    "noisy": drawing.VERMILION,
    "railed": drawing.GREY,
    "flat": drawing.BLACK,
    "missing values": drawing.PURPLE,
}
#: More rows than this would be too thin to name.
MOST_NAMED = 32
MOST_COLUMNS = 1800


class QualitySection(Section):
    """Whether the data is usable, with a verdict on every 2 s of each channel, and spectra."""

    title = "Signal quality"
    order = 10

    def findings(self) -> list[Finding]:
        return [about_the_data(self.session, self.quality)]

    def blocks(self) -> list[Block]:
        session, quality = self.session, self.quality
        warnings = warnings_table(session, about_channels=True)
        if not len(quality.starts):
            return [Text(f"Judging the signal takes {WINDOW_SECONDS:g} s of it."), *warnings]
        return [_picture(session, quality), _table(quality), *warnings]


def _picture(session: SessionData, quality: SignalQuality) -> Picture:
    count = len(quality.channels)
    figure = drawing.new_figure(max(2.1, 1.0 + 0.125 * min(count, MOST_NAMED)))
    strip, spectra = figure.subplots(1, 2, width_ratios=[2, 1])
    unit = drawing.time_axis(strip, session)
    colours = [_COLOURS.get(name, drawing.GREEN) for name in quality.names]
    extent = (0, session.seconds / unit, count - 0.5, -0.5)
    strip.imshow(_pixels(quality, colours), extent=extent, aspect="auto", interpolation="none")
    drawing.lanes(strip, quality.channels)
    if count > MOST_NAMED:
        every = -(-count // MOST_NAMED)
        strip.set_yticks(range(0, count, every), map(drawing.short, quality.channels[::every]))
    else:
        strip.hlines(np.arange(count - 1) + 0.5, *extent[:2], color="white", lw=0.8)
    entries = {name: Patch(color=c) for name, c in zip(quality.names, colours, strict=True)}
    if len(quality.gaps):
        entries["gap"] = Patch(facecolor="white", edgecolor=drawing.GREY, lw=0.5)
    drawing.legend(figure, entries, loc="outside upper left", ncols=len(entries))

    shown = (quality.frequencies > 0) & (quality.frequencies <= 70)
    decibels = quality.decibels[shown]
    for rows, colour in ((~quality.is_bad, drawing.BLUE), (quality.is_bad, drawing.VERMILION)):
        if rows.any():
            spectra.plot(quality.frequencies[shown], decibels[:, rows], c=colour, lw=0.6, alpha=0.7)
    spectra.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)", xlim=(0, None))
    caption = (
        f"Left: the verdict on every {WINDOW_SECONDS:g} s of each channel. Right: each channel's "
        f"unfiltered spectrum{', with bad channels in orange' * bool(quality.is_bad.any())}."
    )
    return drawing.picture(figure, caption, session.simulated)


def _pixels(quality: SignalQuality, colours: list[str]) -> np.ndarray:
    """Shape (channels, columns, 3), on an even grid of time, and white in the gaps."""
    middles = (np.arange(MOST_COLUMNS) + 0.5) * quality.seconds / MOST_COLUMNS
    windows = np.maximum(np.searchsorted(quality.starts, middles) - 1, 0)
    pixels = np.array([to_rgb(colour) for colour in colours])[quality.verdicts[windows].T]
    for start, lost in quality.gaps:
        pixels[:, slice(*np.searchsorted(middles, [start, start + lost]))] = 1
    return pixels


def _table(quality: SignalQuality) -> Table:
    good, hum, bad, rows = quality.share(GOOD), quality.share(HUM), quality.is_bad, []
    for k, channel in enumerate(quality.channels):
        level = quality.median_level(k)
        verdict = f"bad: {quality.commonest_fault(k)}" if bad[k] else "good"
        rows.append(
            [
                channel,
                verdict + ", with mains hum" * bool(not bad[k] and hum[k] > MOST_FAULTS),
                "-" if level is None else f"{level:.1f}",
                *(f"{100 * share:.0f}" for share in (good[k], hum[k], abs(1 - good[k] - hum[k]))),
            ]
        )
    return Table(
        ["Channel", "Verdict", "Median RMS (µV)", "Clean (%)", "Hum (%)", "Faulty (%)"],
        rows,
        f"RMS is from 1 to 40 Hz. A window is flat (or railed) under {limits.FLAT:g} µV and noisy "
        f"over {limits.NOISY:g} µV. A channel is bad if over {MOST_FAULTS:.0%} of its windows are "
        f"faulty. Hum, over {limits.HUM:g} µV at 50 or 60 Hz, hints at a poor contact, but is "
        "filtered out." + " Only trials with a signal count here." * (not quality.judged.all()),
    )
