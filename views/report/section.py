"""The base class of the report's sections."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from .blocks import Block, Finding, Picture

if TYPE_CHECKING:  # slow to import, and every process of a session imports this module
    from matplotlib.figure import Figure

    from ...analysis.session.outcomes import Outcome
    from ...analysis.session.session_data import SessionData
    from ...analysis.session.signal_quality import SignalQuality


class Section:
    """One topic of the report. A subclass in `sections/`, or in a file of PLUGINS, is shown.

    Attributes:
        title: Its heading. Default: the name of the class.
        order: Its place. Ours run from 10 to 60, and "How this was made" has 90.
        session: The recording, its events and tables, its settings, and the model.
        quality: The verdicts on each channel, and the gaps.
        outcomes: Each decoder's predictions, beside the truth.
    """

    title: ClassVar[str] = ""
    order: ClassVar[float] = 70

    def __init__(
        self, session: "SessionData", quality: "SignalQuality", outcomes: list["Outcome"]
    ) -> None:
        self.session, self.quality, self.outcomes = session, quality, outcomes

    def blocks(self) -> Iterable[Block]:
        """Return or yield its texts, tables and pictures. With none, the section is left out."""
        return []

    def findings(self) -> Iterable[Finding]:
        """Return or yield what it adds to the answers at the top of the report."""
        return []

    def figure(self, height: float = 2.2) -> "Figure":
        """An empty matplotlib figure as wide as the page. `height` is in inches."""
        from .drawing import new_figure

        return new_figure(height)

    def picture(self, figure: "Figure", caption: str) -> Picture:
        """Turn a finished figure into a block. It is marked if the data are simulated."""
        from .drawing import picture

        return picture(figure, caption, self.session.simulated)
