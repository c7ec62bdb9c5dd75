"""Start real sessions, and know every process in them."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

COMMAND = Path(sys.executable).with_name("fuzzyflux")
PATIENCE = 90
BARE = {"MONITOR": "no", "REPORT": "no"}


def flags(**settings: Any) -> list[str]:
    return [word for name, value in settings.items() for word in ("-e", f"{name}={value}")]


class Session:
    """A command whose output goes to a file in its folder."""

    def __init__(self, words: list[Any], folder: Path, **environment: str) -> None:
        self._log = folder / "log.txt"
        with self._log.open("w") as log:
            self.launcher = psutil.Popen(
                [str(word) for word in words],
                cwd=folder,
                env={**os.environ, "SDL_VIDEODRIVER": "dummy", **environment},
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        self._known: set[psutil.Process] = {self.launcher}

    @property
    def output(self) -> str:
        return self._log.read_text()

    def processes(self) -> list[psutil.Process]:
        """Those still running, orphans included, in the order that they started."""
        with contextlib.suppress(psutil.NoSuchProcess):
            self._known.update(self.launcher.children(recursive=True))
        return sorted(filter(_is_running, self._known), key=lambda process: process.pid)

    def kill(self) -> None:
        for process in self.processes():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.launcher.wait()


def _is_running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextlib.contextmanager
def running(words: list[Any], folder: Path, **environment: str) -> Iterator[Session]:
    session = Session(words, folder, **environment)
    try:
        yield session
    finally:
        session.kill()
