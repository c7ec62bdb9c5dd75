"""The panel of the recording's state, which is read from the disk and not from the recorder."""

import shutil
import time
from pathlib import Path
from typing import Any

import pandas as pd

from ....earlier.names import forwarding
from ....storage.sessions.journal import journal_of
from ..panel import Choice, Panel

#: Seconds that the end waits for the session file to be closed, if anyone is there to see it.
CLOSING = 5.0
#: Seconds of EEG without growth that count as a stall. The recorder writes twice a second.
STALL = 4.0


class SessionFile(Panel):
    """Whether the session file grows, its size, and the free space."""

    json_key, early, topics = "recording", True, ("eeg",)

    def __init__(self) -> None:
        self._written: int | None = None
        self._owed_since: float | None = None
        self._seen = self._stalled = self._over = False

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        if self.session.file and not self._has_changed(self.session.file):
            self._owed_since = self._owed_since or time.monotonic()
            self._stalled = time.monotonic() - self._owed_since > STALL

    def finish(self, watched: bool) -> None:
        if (path := self.session.file) and watched and self.session.eeg:
            deadline = time.monotonic() + CLOSING
            while (journal_of(path).exists() or not path.exists()) and time.monotonic() < deadline:
                time.sleep(0.05)
        self._over = True

    def entry(self, choice: Choice) -> dict[str, Any]:
        if (path := self.session.file) is None:
            return {}
        self._has_changed(path)
        size = _size(path)
        try:
            free = shutil.disk_usage(path.parent).free
        except OSError:
            free = None
        return {"state": self._state(path, size), "path": str(path), "bytes": size, "free": free}

    def _has_changed(self, path: Path) -> bool:
        """Look at the journal's size, since the HDF5 file grows only in leaps."""
        written = _size(journal_of(path))
        self._seen |= written is not None
        if changed := written != self._written:
            self._written, self._owed_since, self._stalled = written, None, False
        return changed

    def _state(self, path: Path, size: int | None) -> str:
        if size is None:
            return "missing" if self._seen or self._over or self._stalled else "waiting"
        if self._over:
            return "unclosed" if journal_of(path).exists() else "saved"
        return "stalled" if self._stalled else "growing"


def _size(path: Path) -> int | None:
    try:
        return path.stat().st_size
    except OSError:
        return None


__getattr__ = forwarding(__name__)
