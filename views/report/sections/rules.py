"""The rule behind each decision, with the time window and the scalp map that it means."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....analysis.rule_meanings import caveat
from ....analysis.session.rule_use import RuleUse
from ....storage.frames import times_of
from .. import drawing
from ..blocks import Block, Heading, Picture, Table, Text, sentence
from ..scalp import heads
from ..section import Section

#: With more decisions than this, their marks are drawn as pixels, to keep the page small.
MOST_VECTOR_MARKS = 2000


class RulesSection(Section):
    """How often each of a decoder's short rules decided, when, and how often rightly."""

    title = "The rules behind the decisions"
    order = 45

    def blocks(self) -> Iterator[Block]:
        for outcome in self.outcomes:
            if use := RuleUse.of(self.session, outcome):
                if len(self.outcomes) > 1:
                    yield Heading(sentence(outcome.name))
                if warning := use.node and caveat(use.node):
                    yield Text(warning)
                yield _table(use)
                yield _over_time(use)
                yield from _maps(use)


def _table(use: RuleUse) -> Table:
    rows = [
        [
            k + 1,
            rule,
            f"{count:,} ({count / len(use.decided):.0%})",
            f"{right / judged:.0%}" if judged else "-",
        ]
        for k, (rule, (count, judged, right)) in enumerate(
            zip(use.sentences, use.counts(), strict=True)
        )
    ]
    caption = (
        "The rule behind a decision is the one that speaks most for it. Right is the share of its "
        f"held-out {use.outcome.noun} that it got right, among those with a known truth."
    )
    caption += " Without the model's file, the rules have no numbers and no maps." * (not use.node)
    if use.has_changed:
        caption += (
            " The numbers and maps are those of the model's file. Some decisions were made with "
            "others, as when the model goes on learning."
        )
    return Table(["No.", "Rule", "Decisions", "Right"], rows, caption)


def _over_time(use: RuleUse) -> Picture:
    session, count = use.session, len(use.sentences)
    figure = drawing.new_figure(0.95 + 0.15 * count)
    axes, entries = figure.subplots(), {}
    unit = drawing.time_axis(axes, session)
    times = session.elapsed(times_of(use.outcome.table)) / unit
    for name, rows, colour, marker in (
        ("right", use.right, drawing.BLUE, "|"),
        ("wrong", use.judged & ~use.right, drawing.VERMILION, "x"),
        ("not judged", ~use.judged, drawing.GREY, "."),
    ):
        if rows.any():
            style: Any = {"ms": 5, "mew": 0.8, "rasterized": len(times) > MOST_VECTOR_MARKS}
            (entries[name],) = axes.plot(times[rows], use.decided[rows], marker, c=colour, **style)
    drawing.lanes(axes, [f"No. {k + 1}" for k in range(count)])
    drawing.legend(figure, entries, loc="outside upper center", ncols=len(entries))
    caption = "Each decision, in the row of the rule behind it."
    caption += drawing.shade_calibration(axes, session, unit)
    return drawing.picture(figure, caption, session.simulated)


def _maps(use: RuleUse) -> list[Block]:
    if maps := use.wave_maps():
        subject = (
            "What each rule calls a strong wave: the model's difference wave, after the "
            "decoder's filter, at its peak in the rule's window. Each head is scaled to its "
            "largest value"
        )
    else:
        maps = use.feature_maps()
        subject = (
            f"Each rule's first feature, in the {use.outcome.seconds:g} s windows that it decided, "
            "less its mean over the channels, which have a median reference if they are five or "
            "more. Each head is scaled to the range above it"
        )
    titled = [
        (f"No. {' and '.join(str(k + 1) for k in rules)}\n{title}", np.array(pattern))
        for rules, title, pattern in maps
    ]
    simulated = use.session.simulated or bool(use.session.model and use.session.model.simulated)
    return heads(use.channels, titled, "", subject, simulated) if maps else []
