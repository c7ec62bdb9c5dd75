"""The base class of the monitor's panels, and what they know of the running session."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from ...analysis.live.recent_eeg import RecentEeg
from ...analysis.plan_summary import PlanSummary
from ...core.controls import Control, TaskPhase
from ...core.events import Event
from ...core.judges import Judges
from .content import Content, as_json

LONGEST_MESSAGE = 300


class Choice(NamedTuple):
    """What one browser asks for: a page of channels to draw, and a channel to average."""

    page: int = 0
    channel: int | None = None


class Command(NamedTuple):
    """A control that the page asked for, at `when` on `time.monotonic`. A note has `text`."""

    control: Control
    text: str
    when: float


@dataclass
class LiveSession:
    """The running session, as all panels see it.

    Attributes:
        plan: The application's name, decoders and stimuli.
        topics: All that the application publishes.
        settings: The settings that were given.
        replayed: The name of the file that is replayed, or None in a live session.
        file: Where the session is recorded, if it is.
        unit: The unit of a regressor's values.
        lengths: Gives the seconds of the session and of its calibration, each None if unknown.
            It may have to read the replayed file.
        decoders: The state of each graph that learns: "unfitted", "fitted", "failed" or "stopped".
        eeg: The last seconds of EEG, once the first sample has come.
        eeg_meta: What the source says of its stream.
        messages: The time, text and seriousness of the latest messages for the experimenter.
        controls: Those that the page may ask for in this application.
        task: Where the task stands, which decides the controls that can be used now.
    """

    plan: PlanSummary = field(default_factory=PlanSummary)
    topics: frozenset[str] = frozenset()
    settings: dict[str, str] = field(default_factory=dict)
    replayed: str | None = None
    file: Path | None = None
    unit: str = ""
    lengths: Callable[[], tuple[float | None, float | None]] = lambda: (None, None)
    decoders: dict[str, str] = field(default_factory=dict)
    eeg: RecentEeg | None = None
    eeg_meta: dict[str, Any] = field(default_factory=dict)
    messages: deque[tuple[int | None, str, bool]] = field(default_factory=lambda: deque(maxlen=50))
    controls: Sequence[Control] = ()
    task: TaskPhase = field(default_factory=TaskPhase)

    @property
    def judges(self) -> Judges:
        """What the main decoder judges."""
        return self.plan.decoders[0].judges if self.plan.decoders else Judges.STIMULI

    def offers(self, control: Control) -> bool:
        return control in self.controls and self.task.allows(control)

    def tell(self, message: str, when: int | None = None, serious: bool = True) -> None:
        """Add a message. `when` is in nanoseconds, and by default that of the newest sample."""
        when = self.eeg.latest if when is None and self.eeg else when
        self.messages.append((when, message[:LONGEST_MESSAGE], serious))


class Panel:
    """One box on the page. A subclass in `panels/`, or in a file of PLUGINS, is shown.

    What comes before the session's first EEG is held back until then, so `take`, `hear` and
    `show` can always use `eeg`. They never run at the same time. If one raises, the panel is
    named in a warning, and stops.

    Attributes:
        title: Its heading. Default: the name of the class.
        topics: The topics that it takes, such as "eeg", "events" or "predictions".
        order: Its place among the panels that are drawn from `show`.
        session: What is known of the session. It is there from `__init__` on.
        json_key: Only for a panel with a painter of its own in page.js: the name of its `entry`.
        fast: It is sent with every picture of the EEG, and not once a second.
        early: It is shown before the first EEG too.
    """

    title: ClassVar[str] = ""
    topics: ClassVar[Sequence[str]] = ()
    order: ClassVar[float] = 50
    json_key: ClassVar[str] = ""
    fast: ClassVar[bool] = False
    early: ClassVar[bool] = False

    session: LiveSession

    @property
    def eeg(self) -> RecentEeg:
        """The channels, the rate, and the last seconds of EEG."""
        assert self.session.eeg, "no EEG has come yet"
        return self.session.eeg

    @property
    def now(self) -> float:
        """The seconds from the session's first sample to its newest."""
        return self.eeg.seconds(self.eeg.latest)

    def applies(self) -> bool:
        """Whether to show it. By default, the application has to publish one of its topics."""
        return not self.topics or not self.session.topics.isdisjoint(self.topics)

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        """Receive the new rows of a topic, indexed by time, as the session file would hold them."""

    def hear(self, topic: str, event: Event) -> None:
        """Receive one event, of a topic whose rows are events."""

    def show(self) -> Content | Iterable[Content] | None:
        """Return or yield what to show now: text, a `Readout`, `Bars` or `Lines`."""
        return None

    def entry(self, choice: Choice) -> Any:
        """What one browser is sent, as values that JSON can hold."""
        return as_json(self.show())

    def prepare(self) -> None:
        """Do slow work that only a browser needs. It runs once, beside the other methods."""

    def finish(self, watched: bool) -> None:
        """Called at the session's end, before the last state goes to any browser that watches."""
