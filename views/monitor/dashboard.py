"""The panels of one session. One thread fills them, and each browser's thread reads them."""

import json
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.live.recent_eeg import RecentEeg
from ...core import topics
from ...core.events import Event
from ...core.log import LOGGER
from ...storage.frames import times_of
from ..faults import describe_fault
from .content import Readout, as_json
from .panel import Choice, Command, LiveSession, Panel


class Dashboard:
    """Hands the session's topics to the panels that apply, and gathers what they show.

    Attributes:
        lock: Held while the session or a panel is changed or read.
        failure: Why the whole monitor has stopped, if it has.
        commands: What the page has asked for, until the monitor's node sends it on.
    """

    def __init__(self, session: LiveSession, kinds: Iterable[type[Panel]]) -> None:
        self.session = session
        self.failure: str | None = None
        self.commands: deque[Command] = deque()
        self.lock = threading.RLock()
        self._kinds = list(kinds)
        self._panels: dict[type[Panel], Panel] = {}
        self._faults: dict[type[Panel], str] = {}
        self._before_eeg: deque[tuple] = deque(maxlen=1000)
        self._preparing = threading.Thread(target=self._prepare, daemon=True)
        for kind in self._kinds:
            with self._guard(kind):
                panel = kind.__new__(kind)
                panel.session = session  # first, so that no __init__ has to take it or pass it on
                kind.__init__(panel)
                if panel.applies():
                    self._panels[kind] = panel
                elif not kind.__module__.startswith(str(__package__)):  # a user waits for theirs
                    LOGGER.info(
                        "The panel %s does not apply. This application publishes %s.",
                        kind.__name__,
                        ", ".join(sorted(session.topics)),
                    )

    def take(
        self, topic: str, data: pd.DataFrame, meta: dict[str, Any], events: Sequence[Event] = ()
    ) -> None:
        """Hand on a topic's new rows. `events` are the same rows, if they are events."""
        with self.lock:
            if topic == topics.EEG:
                times = times_of(data)
                if self.session.eeg is None:
                    channels, rate = list(map(str, data.columns)), float(meta["rate"])
                    self.session.eeg = RecentEeg(channels, rate, int(times[0]))
                    self.session.eeg_meta = meta
                self.session.eeg.add(times, data.to_numpy(dtype=np.float64))
            self._before_eeg.append((topic, data, meta, events))
            while self.session.eeg and self._before_eeg:
                self._hand_on(*self._before_eeg.popleft())

    def entries(self, choice: Choice, everything: bool) -> dict[str, Any]:
        """What a browser is sent: the fast panels, or with `everything` the others too."""
        if self.failure:
            return {"failure": self.failure}
        with self.lock:
            if self.session.eeg and self._preparing.ident is None:
                self._preparing.start()
            due = [
                k for k in self._kinds if (everything or k.fast) and (self.session.eeg or k.early)
            ]
            shown = {kind: self._entry(kind, choice) for kind in due}
            entries = {kind.json_key: entry for kind, entry in shown.items() if kind.json_key}
            if everything:
                entries["broken"] = [kind.json_key for kind in self._faults if kind.json_key]
                entries["panels"] = [
                    {"title": str(kind.title or kind.__name__), "content": shown.get(kind) or []}
                    for kind in self._kinds
                    if not kind.json_key and (kind in self._panels or kind in self._faults)
                ]
            return entries

    def command(self, command: Command) -> bool:
        """Take a command, if its control is offered now."""
        with self.lock:
            if offered := not self.failure and self.session.offers(command.control):
                self.commands.append(command)
            return offered

    def finish(self, watched: bool) -> None:
        """Tell the panels that the session is over."""
        for kind, panel in list(self._panels.items()):
            with self._guard(kind):
                panel.finish(watched)

    def _hand_on(
        self, topic: str, data: pd.DataFrame, meta: dict[str, Any], events: Sequence[Event]
    ) -> None:
        for kind, panel in list(self._panels.items()):
            if topic in kind.topics:
                with self._guard(kind):
                    # Ours only read. Any other gets a copy, which it may change.
                    panel.take(topic, data if kind.json_key else data.copy(), dict(meta))
                    for event in events:
                        panel.hear(topic, event)

    def _entry(self, kind: type[Panel], choice: Choice) -> Any:
        if kind in self._panels:
            with self._guard(kind):
                entry = self._panels[kind].entry(choice)
                if not kind.fast:  # or the server would fail on it, for all panels
                    json.dumps(entry, allow_nan=False)
                return entry
        if kind in self._faults and not kind.json_key:
            return as_json(Readout("Stopped", self._faults[kind], alert=True))
        return None

    def _prepare(self) -> None:
        for kind, panel in list(self._panels.items()):
            with self._guard(kind):
                panel.prepare()

    @contextmanager
    def _guard(self, kind: type[Panel]) -> Iterator[None]:
        """Stop a panel that raises in this block, and say so."""
        try:
            yield
        except (Exception, SystemExit) as error:  # a user's panel may raise anything
            with self.lock:
                self._panels.pop(kind, None)
                self._faults[kind] = fault = describe_fault(kind, error)
                self.session.tell(f"The panel {fault}")
            LOGGER.warning("The panel %s The monitor goes on without it.", fault)
