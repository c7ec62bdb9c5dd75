"""Turn the scores of a speller's flashes into selections."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...analysis.session.spelling import speller_figures
from ...core import oddball, topics
from ...core.errors import InputError
from ...core.meta import CLOCK_OFFSET
from ...core.spelling import FLASH, FLASHES, SELECTION_STARTS, Typed
from ...dsp.selection import Chooser
from ...runtime.plan.roles import Facts
from ...runtime.settings import settings, values
from ...runtime.settings.languages import letter_model
from ...storage.frames import table_on, time_index, times_of
from ..base import Node
from ..ports import events_of
from ._flashes import CalibrationEnd, Flash, FlashQueue, SelectionStart

Rows = list[tuple[int, dict[str, Any]]]


class Selector(Node):
    """Add up the evidence for each choice, flash by flash, and select when one is likely enough.

    A selection also ends at its limit, or without one when the next starts or the recording ends.
    It then takes the likeliest choice, unless this is free typing and the person may look away.

    Attributes:
        i (Port): The decoder's predictions. Only their times and `score` are read.
        i_events (Port): Events, with the speller's markers.
        i_skipped (Port): The flashes that the decoder could not score.
        o (Port): A row for each selection, at the time of its last flash that counted.
        o_evidence (Port): A row for each scored flash, with the probability of each choice.

    Args:
        confidence: The probability at which a choice is selected. 1 never stops early.
        words: The language whose words to expect, such as en. Default: all choices start even.
        weight: How much a flash counts, where 1 would take all flashes as independent evidence.

    Example:
        .. code-block:: yaml

            - {id: selector, module: fuzzyflux.nodes.steps.selector, class: Selector}
    """

    inputs = ("", "events", "skipped")
    required = ("", "events")
    outputs = ("", "evidence")

    def __init__(self, confidence: Any = None, words: Any = None, weight: float = 1.0) -> None:
        self._chooser = Chooser(
            settings.CONFIDENCE.parse(confidence), values.number(weight, "weight")
        )
        self._letters = letter_model(settings.WORDS.parse(words))
        self._queue, self._typed = FlashQueue(), Typed()
        self._start: SelectionStart | None = None
        self._is_open = self._was_cued = False
        self._shown = self._scored = self._latest = self._n_faults = 0
        self._meta: dict[str, Any] = {}
        self._selections: Rows = []
        self._evidence: Rows = []

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(
            unlabelled=(FLASH,),
            recorded=(topics.SELECTIONS, topics.EVIDENCE),
            series_start=SELECTION_STARTS,
            figures=speller_figures,
        )

    def update(self) -> None:
        self._receive()
        for step in self._queue.ready(self._run.last_cycle):
            if isinstance(step, SelectionStart):
                self._begin(step)
            elif isinstance(step, CalibrationEnd) and self._shown and not self._scored:
                self._start, self._is_open = None, False  # it began as part of the calibration
            elif isinstance(step, Flash) and self._start:
                self._weigh(self._start, step)
        if self._run.last_cycle:
            self._finish()
        for port, rows in ((self.o, self._selections), (self.o_evidence, self._evidence)):
            port.data, port.meta = _table(rows), self._meta
            rows.clear()

    def _receive(self) -> None:
        for event in events_of(self.i_events):
            try:
                self._queue.hear(event)
            except InputError as error:
                self._n_faults += 1
                if self._n_faults == 1:  # a live session goes on, and may bring thousands
                    self._run.fail(str(error))
        for event in events_of(self.i_skipped):
            if event.label.lower() in FLASHES:
                self._queue.score(event.time, None)
        if self.i.ready():
            rows, meta = self.i.data, self.i.meta
            self._meta = {key: meta[key] for key in ("simulated", CLOCK_OFFSET) if key in meta}
            for time, score in zip(times_of(rows).tolist(), rows["score"].tolist(), strict=True):
                self._queue.score(
                    time, score if meta.get("positive") != oddball.LABELS[1] else 1 - score
                )

    def _begin(self, start: SelectionStart) -> None:
        self._leave()
        if self._was_cued and not start.cue:  # free typing starts on an empty line
            self._typed = Typed()
        self._start, self._is_open, self._was_cued = start, True, bool(start.cue)
        self._shown = self._scored = 0
        prior = self._letters.prior(self._typed.text, start.choices) if self._letters else None
        self._chooser.begin(len(start.choices), prior)

    def _weigh(self, start: SelectionStart, flash: Flash) -> None:
        """Flashes after the decision still go into the evidence, for the report's curve."""
        chooser = self._chooser
        self._shown, self._latest = self._shown + 1, flash.time
        if flash.score is not None and 0 <= flash.score <= 1 and flash.lit:
            self._scored += 1
            chooser.add(flash.lit, flash.score)
            each = dict(zip(start.choices, chooser.probabilities.round(3).tolist(), strict=True))
            row = {"probabilities": json.dumps(each, separators=(",", ":"), ensure_ascii=False)}
            self._evidence.append((flash.time, self._state(start) | row))
        if chooser.is_sure or self._shown == start.limit:
            self._close()

    def _state(self, start: SelectionStart) -> dict[str, Any]:
        chooser = self._chooser
        return {
            "label": start.choices[chooser.best],
            "score": float(chooser.probabilities[chooser.best]),
            "flashes": self._shown,
            "away": chooser.away,
        }

    def _close(self) -> None:
        """End the open selection. The cue is only copied into its row."""
        was_open, self._is_open = self._is_open, False
        if not (was_open and self._start and self._scored):
            return
        row = self._state(self._start)
        self._chooser.end()
        if not self._chooser.attends and not self._start.cue:
            row["label"] = ""
        self._typed.add(row["label"])
        row |= {"truth": self._start.cue, "text": self._typed.text}
        self._selections.append((self._latest, row))
        if self._run.in_session:
            self.logger.info("Typed: %r", self._typed.text[-60:])

    def _leave(self) -> None:
        """No more flashes will come. A selection that falls short of its limit was broken off."""
        if self._start and not self._start.limit:
            self._close()

    def _finish(self) -> None:
        self._leave()
        if self._n_faults > 1:
            self.logger.warning("%d of the speller's markers made no sense.", self._n_faults)
        if self._queue.strays and not self._queue.has_started:
            self._run.fail(
                f"No marker is {SELECTION_STARTS}, so the speller does not know the choices. Send "
                f"the markers that docs/speller.md lists, or use the graph {oddball.GRAPH}."
            )
        elif self._queue.strays:
            self.logger.warning("Flashes that were part of no selection: %d.", self._queue.strays)


def _table(rows: Rows) -> pd.DataFrame | None:
    if not rows:
        return None
    columns = {name: [row[name] for _, row in rows] for name in rows[0][1]}
    return table_on(time_index([time for time, _ in rows]), columns)
