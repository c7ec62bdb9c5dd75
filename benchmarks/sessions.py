"""Start real sessions, and know every process in them."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from . import ROOT

COMMAND = Path(sys.executable).with_name("fuzzyflux")
PATIENCE = 90
BARE = {"MONITOR": "no", "REPORT": "no"}


def flags(**settings: Any) -> list[str]:
    return [word for name, value in settings.items() for word in ("-e", f"{name}={value}")]


def graphs_at(folder: Path, rate: int) -> Path:
    """A copy of the graphs whose simulator has another rate."""
    graphs = shutil.copytree(ROOT / "graphs", folder / "graphs")
    part = graphs / "parts" / "acquisition.yaml"
    part.write_text(part.read_text().replace("  faults:", f"  rate: {rate}\n      faults:"))
    return graphs


def simulated_model(folder: Path, rate: int) -> Path:
    graph, session = graphs_at(folder, rate) / "p300.yaml", folder / "training.h5"
    for words in (
        ["simulate", graph, "-o", session, *flags(SEED=1)],
        ["train", graph, session, "-o", folder / "p300.model"],
    ):
        subprocess.run([COMMAND, *words], check=True, capture_output=True, env=os.environ | BARE)
    return folder / "p300.model"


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

    def wait_for(self, pattern: str) -> str:
        """What the pattern's group matches in the output."""
        end = time.monotonic() + PATIENCE
        while not (found := re.search(pattern, self.output)):
            assert time.monotonic() < end and self.processes(), self.output
            time.sleep(0.1)
        return found[1]

    def cpu_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self.processes())

    def peak_megabytes(self) -> list[float]:
        """Wait for the end, and give each process's largest resident memory."""
        peaks: dict[int, float] = {}
        while processes := self.processes():
            for process in processes:
                with contextlib.suppress(psutil.NoSuchProcess):
                    size = process.memory_info().rss / 2**20
                    peaks[process.pid] = max(peaks.get(process.pid, 0), size)
            time.sleep(0.05)
        return list(peaks.values())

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
