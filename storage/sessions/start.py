"""What a session started from: its graph, its settings, and the model files that they name."""

import base64
import json
import multiprocessing.util
import shutil
import tempfile
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError
from ...core.events import json_object
from ..hdf5 import attribute
from .journal import journal_of, read_records
from .reader import is_session, open_session

#: The settings that name a model file, and the root attribute that holds each file in base64.
STORED_FILES = {"MODEL": "model_file", "PRIOR": "prior_file"}


class Start(NamedTuple):
    """A session's start.

    Attributes:
        graph: The text of its application. Empty if the session was converted from another format.
        files: By setting, the bytes of the model file. Sessions before format 3 have none.
    """

    format_version: int
    graph: str
    settings: dict[str, str]
    files: dict[str, bytes]


def file_attributes(files: dict[str, bytes]) -> dict[str, str]:
    """As text, the files go into the journal's first record and through `convert` unchanged."""
    return {STORED_FILES[name]: base64.b64encode(own).decode() for name, own in files.items()}


def read_start(path: Path) -> Start | None:
    """None for any other file, and for one that cannot be opened: its reader will say why.

    A session that was killed is not repaired here, as all processes of a replay ask at once.
    """
    stored = {}
    unreadable = suppress(OSError, ValueError, LookupError, TypeError, RecursionError)
    with unreadable, closing(read_records(journal_of(path))) as records:
        stored = dict(json.loads(next(records, b""))["attributes"])
    with suppress(OSError, InputError):
        if not stored and is_session(path):
            with open_session(path) as file:
                names = ("format_version", "graph", "settings", *STORED_FILES.values())
                stored = {name: attribute(file, name) for name in names}
    if not stored:
        return None
    try:
        settings = {n: str(own) for n, own in json_object(stored.get("settings") or "").items()}
        files = {n: base64.b64decode(stored[k]) for n, k in STORED_FILES.items() if stored.get(k)}
        return Start(int(stored["format_version"]), str(stored.get("graph") or ""), settings, files)
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Use another copy of it.") from None


@cache
def temporary_file(setting: str, content: bytes) -> Path:
    """A stored model as a file, so that it is loaded and checked as any other."""
    folder = tempfile.mkdtemp(prefix="fuzzyflux-")
    # Unlike atexit, this also runs at the end of a graph's own process.
    multiprocessing.util.Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
    (path := Path(folder, f"the session's {setting}")).write_bytes(content)
    return path
