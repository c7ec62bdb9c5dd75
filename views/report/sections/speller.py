"""What a speller typed, how its accuracy grew with the flashes, and each error."""

from functools import cached_property

import pandas as pd

from ....analysis.session.spelling import accuracy_by_flashes, summary, timed, with_corrections
from ....core import topics
from ....storage.frames import times_of
from .. import drawing
from ..blocks import Block, Finding, Heading, Picture, Table, Text, counted
from ..section import Section

_INFERRED = (
    "Free typing has no cue. A choice counts as wrong if it was deleted and another took its "
    "place, so errors that were left standing are missed, and these figures are too high by them."
)


class SpellerSection(Section):
    """The cued selections and the free ones, each with their text, figures, curve and errors."""

    title = "Spelling"
    order = 35

    @cached_property
    def _parts(self) -> dict[str, pd.DataFrame]:
        table = self.session.table(topics.SELECTIONS)
        if table is None or table.empty or not {"away", "text"} <= set(table):
            return {}
        table = timed(table, self.session.recording.events)
        parts = {"Copying": table[table["truth"] != ""], "Free typing": table[table["truth"] == ""]}
        return {name: part for name, part in parts.items() if len(part)}

    def findings(self) -> list[Finding]:
        found = []
        if (cued := self._parts.get("Copying")) is not None:
            right = (cued["label"] == cued["truth"]).sum()
            answer = f"The speller got {right} of {counted(len(cued), 'cued selection')} right."
            found.append(Finding(None, answer, _pace(cued)))
        if (free := self._parts.get("Free typing")) is not None:
            text = free["text"].iloc[-1].strip()
            typed = f"“{drawing.short(text, 80)}”" if text else "nothing"
            found.append(
                Finding(None, f"Free typing gave {typed}.", _pace(free[free["label"] != ""]))
            )
        return found

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for name, part in self._parts.items():
            blocks += [Heading(name), Table([], [["Text", part["text"].iloc[-1]]])]
            if name == "Free typing":
                empty = counted(int((part["label"] == "").sum()), "selection")
                blocks.append(
                    Text(f"{empty} typed nothing. The figures count the others. {_INFERRED}")
                )
                part = with_corrections(part)
            if len(part):
                blocks += [_figures(part), *self._curve(part), self._errors(part)]
        return blocks

    def _curve(self, part: pd.DataFrame) -> list[Picture]:
        if (evidence := self.session.table(topics.EVIDENCE)) is None:
            return []
        curve = accuracy_by_flashes(part, evidence, self.session.recording.events)
        figures, figure = summary(part), self.figure()
        axes = figure.subplots()
        entries = {
            "Likeliest choice": axes.step(curve.index, 100 * curve, where="post", c=drawing.BLUE)[
                0
            ],
            "As selected": axes.plot(
                figures["flashes"], 100 * figures["accuracy"], "o", c=drawing.VERMILION
            )[0],
            "Chance": axes.axhline(100 * figures["chance"], c=drawing.GREY, lw=0.6, ls="--"),
        }
        axes.set(xlim=0, ylim=(0, 104), xlabel="Flashes", ylabel="Right (%)")
        drawing.legend(axes, entries, loc="center left", bbox_to_anchor=(1, 0.5))
        caption = (
            f"Accuracy against flashes, over {counted(len(part), 'selection')}. One that has "
            "stopped flashing keeps its last likeliest choice. The dot is at the mean of the "
            "flashes that were needed."
        )
        return [self.picture(figure, caption)]

    def _errors(self, part: pd.DataFrame) -> Block:
        wrong = part[part["label"] != part["truth"]]
        if wrong.empty:
            return Text("No error was found.")
        seconds = self.session.elapsed(times_of(wrong))
        rows = [
            [f"{time:.1f}", row.truth, row.label, f"{row.score:.2f}", f"{row.flashes:.0f}"]
            for time, row in zip(seconds, wrong.itertuples(), strict=True)
        ]
        return Table(["Time (s)", "Wanted", "Selected", "Probability", "Flashes"], rows, "Errors.")


def _pace(part: pd.DataFrame) -> str:
    flashes, seconds = part["flashes"].mean(), part["seconds"].mean()
    return f"A selection took {flashes:.0f} flashes and {seconds:.1f} s on average." * bool(
        len(part)
    )


def _figures(part: pd.DataFrame) -> Table:
    figures = summary(part)
    cells = {
        "Selections": figures["selections"],
        "Right": f"{figures['accuracy']:.0%}",
        "Flashes each": f"{figures['flashes']:.0f}",
        "Seconds each": f"{figures['seconds']:.1f}",
        "Right a minute": f"{figures['letters_per_minute']:.1f}",
        "Bits a minute": f"{figures['bits_per_minute']:.1f}",
    }
    caption = "The times include the pauses between selections. Bits are by Wolpaw's formula."
    return Table(list(cells), [list(cells.values())], caption)
