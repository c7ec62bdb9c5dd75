"""A private folder through which the processes of one session find each other."""

import contextlib
import hashlib
import itertools
import json
import multiprocessing
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psutil

from ...storage.disk import when_free


def is_running(pid: int) -> bool:
    """Whether a process exists, and is no zombie."""
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def launcher_lives(launcher: int) -> bool:
    """A child whose parent dies gets another, except on Windows. That is far cheaper to ask."""
    return (os.name != "nt" and os.getppid() == launcher) or is_running(launcher)


def launcher_id() -> int:
    """The id of the process that started this worker. Under forkserver, it is not the parent."""
    launcher = multiprocessing.parent_process()
    return (launcher and launcher.pid) or os.getppid()


class Rendezvous:
    """Small facts, each posted once, that every process of the session can read.

    No posted file is changed or deleted before the end, as Windows refuses that while it is read.
    """

    def __init__(self) -> None:
        # Workers inherit this random key from their Timeflux process, however they are started.
        key = bytes(multiprocessing.current_process().authkey)
        name = hashlib.sha256(key + str(launcher_id()).encode()).hexdigest()[:16]
        self.folder = Path(tempfile.gettempdir()) / f"fuzzyflux-{name}"
        when_free(lambda: self.folder.mkdir(mode=0o700, exist_ok=True))
        self.post("launcher", launcher_id())

    def sweep(self) -> None:
        """Remove the folders of sessions whose processes were all killed."""
        for folder in self.folder.parent.glob("fuzzyflux-" + "[0-9a-f]" * 16):
            with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
                pids = [json.loads(path.read_bytes())["pid"] for path in folder.glob("graph-*")]
                pids.append(json.loads((folder / "launcher").read_bytes()))
                # Another container's session has ids that we cannot see, so it is given a day.
                if time.time() - folder.stat().st_mtime > 86_400 and not any(map(is_running, pids)):
                    shutil.rmtree(folder)

    def post(self, name: str, value: Any = True) -> None:
        """The first post of a name stands. It appears whole, or not at all."""
        draft = self.folder / f"draft-{uuid.uuid4().hex}"
        # Both refuse a name that exists, which renaming does on Windows only.
        publish = os.rename if os.name == "nt" else os.link
        with contextlib.suppress(FileExistsError, FileNotFoundError):
            when_free(lambda: draft.write_bytes(json.dumps(value).encode()))
            when_free(lambda: publish(draft, self._path(name)))
        with contextlib.suppress(OSError):
            draft.unlink()

    def read(self, name: str) -> Any:
        """What was posted under a name, or None."""
        try:
            return json.loads(when_free(self._path(name).read_bytes))
        except FileNotFoundError:
            return None

    def has(self, name: str) -> bool:
        try:
            return self._path(name).exists()
        except PermissionError:  # on Windows, it is being deleted
            return False

    @contextlib.contextmanager
    def lock(self) -> Iterator[None]:
        """Keep the session's other processes out of the block. A dead holder does not count."""
        for turn in itertools.count():
            self.post(f"turn-{turn}", os.getpid())
            holder = self.read(f"turn-{turn}")
            if holder is None or (holder == os.getpid() and not self.has(f"over-{turn}")):
                break
            while self.has(f"turn-{turn}") and not self.has(f"over-{turn}") and is_running(holder):
                time.sleep(0.01)
        try:
            yield
        finally:
            self.post(f"over-{turn}")

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, name: str) -> Path:
        """A graph's id may hold what a file's name cannot, such as a colon or a slash."""
        return self.folder / quote(name, safe="")
