"""Event-related potentials."""

import math

import numpy as np

from ....analysis.session.erps import Erps, average_responses
from ....analysis.session.session_data import SessionData
from ....core import oddball
from .. import drawing
from ..blocks import Block, Picture, Text, listed
from ..measure_words import how_it_is_filtered, the_baseline, when_rejected
from ..scalp import scalp_maps
from ..section import Section


class ErpSection(Section):
    """The average response to each kind of stimulus, and its spread over the scalp."""

    title = "Event-related potentials"
    order = 30

    def blocks(self) -> list[Block]:
        session = self.session
        if (erps := average_responses(session, self.quality)) is None:
            return []
        good = np.flatnonzero(erps.usable)
        if all(erp.kept < 2 for erp in erps.by_label.values()):
            return [Text("No stimulus has two clean epochs, so nothing is averaged.")]
        blocks: list[Block] = [_waves(session, erps, good)]
        averaged = {label for label, erp in erps.by_label.items() if erp.kept > 1}
        if not session.conditions:
            main, control, _ = oddball.CONTRAST
            hint = f"To compare {main.plural} with {control.plural}, say which is which, as in "
            blocks.append(Text(f"{hint}`-e {oddball.CONTRAST.events_example}`."))
        elif (contrast := session.contrast) and averaged.issuperset(contrast.labels):
            blocks += scalp_maps(
                [session.recording.channels[k] for k in good],
                lambda start, stop: erps.difference(contrast, start, stop)[good],
                contrast,
                session.simulated,
                (session.measure.steps.epoch[0], session.measure.stop),
            )
        return blocks


def _waves(session: SessionData, erps: Erps, good: np.ndarray) -> Picture:
    channels, shown = session.recording.channels, good[drawing.evenly_spaced(len(good))]
    top = 0.3 + 0.17 * math.ceil(len(erps.by_label) / 2)
    figure, grid = drawing.channel_panels([channels[k] for k in shown], top)
    colours, entries = drawing.colours(list(erps.by_label), session.conditions), {}
    times = 1000 * erps.seconds
    for axes, k in zip(grid, shown, strict=True):
        drawing.zero_lines(axes)
        for position, (label, erp) in enumerate(erps.by_label.items()):
            mean, margin, colour = erp.mean[k], erp.margin[k], colours[label]
            axes.fill_between(times, mean - margin, mean + margin, fc=colour, alpha=0.25, lw=0)
            (line,) = axes.plot(times, mean, c=colour, lw=1, zorder=20 - position)
            entries[f"{drawing.short(label)} ({erp.kept:,} of {erp.markers:,} epochs)"] = line
    grid[0].set_xlim(times[0], times[-1])
    drawing.legend(figure, entries, loc="upper center", ncols=2)
    steps = session.measure.steps
    high = f"{steps.high_edge(session.recording.rate):g}"
    filtered = f"The EEG {how_it_is_filtered(steps, high)}. It is shown"
    filtered = f"Causal {steps.band[0]:g}-{high} Hz filter," if steps.causal else filtered
    caption = (
        f"Mean responses, with pointwise 95% confidence bands. {filtered} less "
        f"{the_baseline(steps)}. {when_rejected(session.measure)}, or if samples are missing."
    )
    if left_out := [name for k, name in enumerate(channels) if k not in good]:
        caption += f" Left out as bad: {listed(left_out)}."
    if len(shown) < len(good):
        caption += f" These are {len(shown)} of {len(good)} good channels, evenly spaced."
    if more := session.conditions[len(erps.by_label) :]:
        caption += f" Not drawn: {listed(more)}."
    return drawing.picture(figure, caption, session.simulated)
