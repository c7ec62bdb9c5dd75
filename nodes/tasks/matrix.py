"""Run the speller's task."""

import math
import unicodedata
from collections.abc import Mapping
from typing import Any

from ...core import topics
from ...core.errors import InputError
from ...core.spelling import is_backspace, spell
from ...runtime.plan.roles import Facts
from ...runtime.settings import settings, values
from ...stimuli.flashing import beats_in_round
from ...stimuli.matrix import LAST_EPOCH, FlashTiming, MatrixTask
from ...storage.layout import USUAL_LAYOUT, read_layout
from .stimulus import Stimulus

USUAL_TEXT = "BRAIN"


class Matrix(Stimulus):
    """Show a speller's matrix: first a text to copy, which calibrates, and then free typing.

    With MODEL or CALIBRATION=0 there is no calibration, and a `text` that is given tests the
    decoder. With other seconds in CALIBRATION, the text is copied again and again for that long.

    Attributes:
        i_selections (Port): What a Selector has selected.

    Args:
        text: What to copy. Default: BRAIN, or five of the choices if they cannot spell that.
        layout: A file of rows of choices. Default: 6 by 6 letters and digits.
        flash: Seconds for which a group is lit. Like `gap`, it is rounded to whole frames.
        gap: Seconds of darkness between flashes.
        pause: Seconds to find a choice, before its flashes begin.
        rounds: The most times that each choice lights up for one selection.
        calibration_rounds: How often it does for each selection of the calibration.

    Example:
        .. code-block:: yaml

            task: {module: fuzzyflux.nodes.tasks.matrix, class: Matrix, params: {text: HELLO}}
    """

    inputs = (*Stimulus.inputs, topics.SELECTIONS)
    settings = (*Stimulus.settings, "MODEL", "CALIBRATION", "SEED", "FULLSCREEN", "PHOTODIODE")

    def __init__(
        self,
        text: Any = None,
        layout: Any = None,
        flash: float = 0.1,
        gap: float = 0.05,
        pause: float = 2.0,
        rounds: int = 30,
        calibration_rounds: int = 30,
    ) -> None:
        pace = _pace(flash, gap, pause, rounds, calibration_rounds)
        seconds = settings.CALIBRATION.parse(self.setting("CALIBRATION"))
        calibration = 0 if self.setting("MODEL") else math.inf if seconds is None else seconds
        rows = _rows(layout)
        if layout and self._run.in_session:
            self.logger.info("The layout's rows: %s.", " / ".join(map(" | ".join, rows)))
        cues = _cues(text, rows) if text or calibration else []
        task = MatrixTask(rows, cues, calibration, pace, settings.SEED.parse(self.setting("SEED")))
        super().__init__(task, self.setting("FULLSCREEN"), self.setting("PHOTODIODE"))

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        pace, rows = (
            _pace(*(params[name] for name in FlashTiming.__annotations__)),
            _rows(params["layout"]),
        )
        beats = pace.calibration_rounds * beats_in_round(sum(map(len, rows)))
        each = pace.pause + beats * (pace.flash + pace.gap) + LAST_EPOCH
        return Facts(seconds=each * len(_cues(params["text"], rows)))


def _pace(flash: Any, gap: Any, pause: Any, rounds: Any, calibration_rounds: Any) -> FlashTiming:
    return FlashTiming(
        values.number(flash, "flash"),
        values.number(gap, "gap"),
        values.number(pause, "pause"),
        math.ceil(values.number(rounds, "rounds")),
        math.ceil(values.number(calibration_rounds, "calibration_rounds")),
    )


def _rows(layout: Any) -> list[list[str]]:
    path = settings.LAYOUT.parse(layout)
    return read_layout(path) if path else USUAL_LAYOUT


def _cues(text: Any, rows: list[list[str]]) -> list[str]:
    choices = [choice for row in rows for choice in row]
    if text:
        return spell(unicodedata.normalize("NFC", settings.TEXT.parse(text)), choices)
    try:
        return spell(USUAL_TEXT, choices)
    except InputError:
        plain = [choice for choice in choices if not is_backspace(choice)]
        spread = max(1, len(plain) // len(USUAL_TEXT))
        return [plain[k * spread % len(plain)] for k in range(len(USUAL_TEXT))]
