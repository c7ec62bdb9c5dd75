"""Print how the responses to stimuli change with alertness, for `fuzzyflux info`."""

from collections.abc import Sequence
from typing import Any

from ..analysis.erp_measure import FEWEST_TRIALS
from ..analysis.session.session_measure import SessionMeasure
from ..analysis.session.vigilance import verdict
from ..core.conditions import Contrast
from ..core.text import sentence
from ..views.measures import GROUPINGS, heading, interval, kept, number, reasons, shown_measures
from .console import print_table, printable


def print_vigilance(measured: SessionMeasure, states: Sequence[str], contrast: Contrast) -> None:
    """Print a table for each grouping."""
    lines = ["", verdict(measured.summary, states, contrast)]
    if measured.trials:
        start, stop = (1000 * edge for edge in measured.trials.measure.window)
        site = ", ".join(measured.trials.site) or "no good channel"
        what = f"The {contrast.wave} is {contrast.in_words}"
        lines.append(f"{what}, {start:g}-{stop:g} ms, at {site}.")
    lines.append(f"Each cell is a mean of {FEWEST_TRIALS} or more trials, with its 95% interval.")
    print(printable("\n".join(lines)))
    measures = shown_measures(measured.summary)
    counted = f"{sentence(contrast.main.plural)} kept"
    for key, section in measured.summary.items():
        title, step = GROUPINGS[key]
        rows = [[name, *_cells(group, measures)] for name, group in section["groups"].items()]
        trends = ["" if m == "latency" else interval(section["trend"][m], m) for m in measures]
        header = [title, counted, *(heading(m, contrast) for m in measures), "SME (µV)", "Rejected"]
        print()
        print_table(
            [name.replace("µ", "u") for name in header], [*rows, [f"per {step}", "", *trends]]
        )


def _cells(group: dict[str, Any], measures: Sequence[str]) -> list[str]:
    return [
        kept(group["trials"], group["rejected"]),
        *(interval(group[measure], measure) for measure in measures),
        number(group["sme"], "difference"),
        reasons(group["rejected"]),
    ]
