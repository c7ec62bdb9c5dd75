"""How a session's report and a study's both describe and colour an ERP's measures."""

from ...analysis.averaging import BEFORE
from ...analysis.erp_measure import ErpMeasure
from ...core.conditions import Contrast
from ...core.text import sentence
from . import drawing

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


def how_it_is_measured(measure: ErpMeasure, site: str, inverted: bool) -> str:
    """`site` says where, as in "at Pz and Cz"."""
    (start, stop), (main, control, wave) = (1000 * t for t in measure.window), measure.contrast
    return (
        f"The {wave} is the mean amplitude from {start:g} to {stop:g} ms {site}, above the "
        f"{1000 * BEFORE:g} ms before the stimulus, of {main.plural} less that of "
        f"{control.plural}. Its latency halves the {'negative' if inverted else 'positive'} area "
        f"of the average difference wave in that window. {when_rejected(measure)}, if samples "
        "are missing, or if the keyboard was lost."
    )


def when_rejected(measure: ErpMeasure) -> str:
    """A sentence that still lacks its end."""
    return (
        f"A trial is rejected if a good channel swings by over {measure.reject:g} µV from "
        f"{-1000 * BEFORE:g} to {1000 * measure.stop:g} ms, if a measured channel is flat"
    )
