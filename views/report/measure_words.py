"""How a session's report and a study's both describe and colour an ERP's measures."""

import math

from ...analysis.erp_measure import ErpMeasure
from ...analysis.preprocessing import AVERAGE, Preprocessing
from ...analysis.session import blinks
from ...core import oddball
from ...core.conditions import Contrast
from ...core.text import sentence
from . import drawing
from .blocks import listed

COLOURS = {
    "amplitude": drawing.VERMILION,
    "difference": drawing.VERMILION,
    "latency": drawing.PURPLE,
    "reaction_time": drawing.BLUE,
    "hit": drawing.GREEN,
}


def kept_and_rejected(contrast: Contrast) -> list[str]:
    """The headings of a table of each condition's trials."""
    main, control = (f"{sentence(condition.plural)} kept" for condition in contrast[:2])
    return [main, "Rejected", control, "Rejected"]


def how_it_is_filtered(steps: Preprocessing, high: str) -> str:
    """A sentence about the EEG without its subject. `high` is the upper edge that was used."""
    low = steps.band[0]
    if steps.causal:
        return (
            f"was filtered from {low:g} to {high} Hz (causal Butterworth, first order at each "
            "edge) with notches at 50 and 60 Hz where the rate allowed"
        )
    if not any(steps.band):
        return "was not filtered"
    band = f"band-pass filtered from {low:g} to {high}" if low else f"low-pass filtered at {high}"
    band = band if steps.band[1] else f"high-pass filtered at {low:g}"
    return f"was {band} Hz (zero-phase FIR with a Hamming window, MNE's default design)"


def how_it_is_cleaned(steps: Preprocessing, high: str) -> str:
    """Sentences on the filter, the removal of blinks, the interpolation and the reference."""
    filtered = how_it_is_filtered(steps, high)
    words = [f"The EEG {'' if steps.reference else 'kept its reference, and '}{filtered}."]
    if steps.ica:
        words.append(
            f"Blinks were sought in each recording by FastICA, with up to {blinks.MOST_COMPONENTS} "
            f"components fitted from {blinks.BAND[0]:g} to {blinks.BAND[1]:g} Hz. A component was "
            "removed if it was largest above the eyes, correlated with a channel there at over "
            f"{blinks.CORRELATION:g}, and had a kurtosis over {blinks.KURTOSIS:g}."
        )
    if steps.reference == AVERAGE:
        words.append("It was re-referenced to the average of its channels, without bad ones.")
    elif steps.reference:
        mean = "the mean of " * (len(steps.reference) > 1)
        words.append(f"It was re-referenced to {mean}{listed(steps.reference, 99)}.")
    return " ".join(words)


def the_baseline(steps: Preprocessing) -> str:
    start, stop = (1000 * time for time in steps.baseline)
    return (
        f"the mean from {start:g} to {stop:g} ms"
        if stop
        else f"the {-start:g} ms before the stimulus"
    )


def how_it_is_measured(measure: ErpMeasure, site: str, inverted: bool, fully: bool = True) -> str:
    """`site` says where, as in "at Pz and Cz". `fully` adds when a trial is rejected."""
    (start, stop), (main, control, wave) = (1000 * t for t in measure.window), measure.contrast
    keyboard = measure.contrast.labels == oddball.LABELS  # only that task asks for key presses
    end = (
        "if samples are missing, or if the keyboard was lost"
        if keyboard
        else "or if samples are missing"
    )
    return (
        f"The {wave} is the mean amplitude from {start:g} to {stop:g} ms {site}, above "
        f"{the_baseline(measure.steps)}, of {main.plural} less that of "
        f"{control.plural}. Its latency halves the {'negative' if inverted else 'positive'} area "
        "of the average difference wave in that window."
    ) + f" {when_rejected(measure)}, {end}." * fully


def when_rejected(measure: ErpMeasure) -> str:
    """A sentence that still lacks its end."""
    span = f"from {1000 * measure.steps.epoch[0]:g} to {1000 * measure.stop:g} ms"
    if math.isinf(measure.reject):
        return f"A trial is rejected if a measured channel is flat {span}"
    return (
        f"A trial is rejected if a good channel swings by over {measure.reject:g} µV {span}, if a "
        "measured channel is flat"
    )
