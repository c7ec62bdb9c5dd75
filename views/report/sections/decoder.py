"""How each decoder did on what it had not been fitted on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ....analysis.session.outcomes import Outcome
from ....analysis.session.session_data import SessionData
from ....core.events import json_object
from ....core.judges import Judges
from ....dsp.peaks import TOLERANCE
from .. import drawing
from ..blocks import Block, Finding, Heading, Picture, Table, Text, listed, sentence
from ..findings import about_the_decoders
from ..section import Section
from ..time_courses import in_order, numbers_over_time, states_over_time, values_over_time

MOST_CLASSES = 12
_METHOD = (
    "Chance is what the same scores reach 95 times in 100 against labels that are rotated in "
    "time, or whose unbroken stretches are shuffled, whichever is higher. So overlapping "
    "windows do not count as independent."
)


class DecodingSection(Section):
    """Each decoder's decisions over time, its ROC curve and confusions, and its AUC."""

    title = "Decoding"
    order = 40

    def findings(self) -> list[Finding]:
        return about_the_decoders(self.session, self.outcomes)

    def blocks(self) -> list[Block]:
        session, outcomes = self.session, self.outcomes
        blocks: list[Block] = []
        for decoder in session.plan.decoders:
            if not decoder.learns and decoder.table in session.tables:
                blocks += numbers_over_time(session, decoder.table)
        for outcome in outcomes:
            blocks += [Heading(sentence(outcome.name))] * (len(outcomes) > 1)
            if outcome.kind == Judges.WINDOWS:
                blocks.append(states_over_time(session, outcome))
            elif outcome.kind == Judges.VALUES:
                blocks += values_over_time(session, outcome)
            if outcome.evidence and len(outcome.classes) <= MOST_CLASSES:
                blocks.append(_roc_and_confusion(session, outcome))
        if figures := _figures(session, outcomes):
            blocks.append(
                Table(
                    ["Tested on", "Trials", "AUC", "Chance", "p", "Balanced accuracy"],
                    figures,
                    _METHOD,
                )
            )
        if loaded := [outcome.name for outcome in outcomes if outcome.is_loaded]:
            whose = f" of the {listed(loaded)}" * any(d.calibrates for d in session.plan.decoders)
            words = (
                f"The model{whose} came from a file. {'Its' if whose else 'These'} predictions are "
                "held out only if it was not trained on this same EEG, which the session cannot "
                "tell."
            )
            blocks.append(Text(words))
        return blocks


def _figures(session: SessionData, outcomes: list[Outcome]) -> list[list[str]]:
    rows = [
        [
            f"Held-out {outcome.noun}" + f" ({outcome.name})" * (len(outcomes) > 1),
            f"{len(outcome.trials):,}",
            f"{evidence.auc:.2f}",
            f"{evidence.chance:.2f}",
            f"{max(evidence.p, 0.001):.3f}",
            f"{outcome.balanced_accuracy:.0%}",
        ]
        for outcome in outcomes
        if (evidence := outcome.evidence)
    ]
    for node, data in session.tables["quality"].to_numpy() if "quality" in session.tables else ():
        if {"auc", "chance", "trials"} <= (found := json_object(data)).keys():
            trials, auc, chance = sum(found["trials"].values()), found["auc"], found["chance"]
            title = f"Calibration, cross-validated (node {node})"
            rows.append([title, f"{trials:,}", f"{auc:.2f}", f"{chance:.2f}", "-", "-"])
    return rows


def _roc_and_confusion(session: SessionData, outcome: Outcome) -> Picture:
    two = len(outcome.classes) == 2
    figure = drawing.new_figure(2.35 if two else 2.2 + 0.1 * len(outcome.classes))
    roc, *middle, confusion = figure.subplots(1, 3 if two else 2, gridspec_kw={"wspace": 0.06})
    colours = drawing.colours(outcome.classes, session.conditions)
    _roc(roc, outcome, colours)
    _confusion(confusion, outcome, session)
    caption = "Left: ROC" + ("." if two else " of each class against the rest, with its AUC.")
    if two:
        _score_spread(middle[0], outcome, colours)
        caption += " Middle: the scores of each true class."
    caption += f" Right: counts of held-out {outcome.noun}, shaded by their share of the row."
    if outcome.kind == Judges.DETECTIONS:
        caption += f" A stimulus takes the score of a detection within {TOLERANCE:g} s, or else 0."
    elif outcome.kind == Judges.VALUES:
        caption += " High and low are against the calibration's median, over all targets."
    return drawing.picture(figure, caption, session.simulated)


def _scored_class(outcome: Outcome) -> str:
    """Of two classes, the one whose score is drawn."""
    return outcome.positive if outcome.positive in outcome.classes else outcome.classes[1]


def _roc(axes: Axes, outcome: Outcome, colours: dict[str, str]) -> None:
    entries, two = {}, len(outcome.classes) == 2
    axes.plot([0, 1], [0, 1], c=drawing.GREY, lw=0.6, ls="--")
    for label in [_scored_class(outcome)] if two else outcome.classes:
        false, true, auc = outcome.roc(label)
        (line,) = axes.plot(false, true, c=colours[label], clip_on=False)
        entries[f"AUC {auc:.2f}" if two else f"{drawing.short(label, 12)} {auc:.2f}"] = line
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="False positive rate", ylabel="True positive rate")
    beside = {} if two else {"bbox_to_anchor": (1, 0.5)}
    drawing.legend(
        axes, entries, loc="lower right" if two else "center left", handlelength=1, **beside
    )


def _score_spread(axes: Axes, outcome: Outcome, colours: dict[str, str]) -> None:
    scored, entries = _scored_class(outcome), {}
    for label in outcome.classes:
        (shares, edges), colour = outcome.score_histogram(label, scored), colours[label]
        axes.stairs(shares, edges, color=colour, fill=True, alpha=0.15)
        entries[drawing.short(label, 10)] = axes.stairs(shares, edges, color=colour, lw=1.2)
    name = drawing.short(scored, 12)
    axes.set(xlim=(0, 1), xlabel=f"Score for {name}", ylabel="Share of the class (%)")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(100, axes.get_ylim()[1])])
    drawing.legend(axes, entries, loc="upper center", handlelength=1)


def _confusion(axes: Axes, outcome: Outcome, session: SessionData) -> None:
    labels = in_order({*outcome.classes, *outcome.trials["label"]}, session.states)
    counts, shares = outcome.confusion(labels)
    places = np.arange(len(labels))
    axes.pcolormesh(places, places, shares, cmap="Blues", vmin=0, vmax=1, ec="white", lw=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else "black"
        axes.text(column, row, f"{count:,}", c=colour, ha="center", va="center", size=7.5)
    drawing.lanes(axes, labels, most=12)
    slanted: Any = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if labels[2:] else {}
    axes.set_xticks(places, [drawing.short(s, 12 if slanted else 9) for s in labels], **slanted)
    axes.set(xlabel="Predicted", ylabel="True")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
