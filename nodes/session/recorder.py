"""Write the session to disk."""

import time
from contextlib import suppress
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ...runtime.plan.roles import Role
from ...runtime.plan.summary import summarise_plan
from ...runtime.settings import settings, values
from ...runtime.settings.identity import identity_of
from ...runtime.settings.replay_settings import APPLIED, replayed_start
from ...storage.frames import join_frames
from ...storage.identity import KEYS
from ...storage.models.manifest import is_model_file
from ...storage.new_files import nearest_writable
from ...storage.sessions.start import STORED_FILES
from ...storage.sessions.writer import SessionWriter
from ..base import Node

FLUSH_EVERY = 0.5
MOST_VALUES_HELD = 1_000_000


class Recorder(Node):
    """Record each input port as a table of one new HDF5 file, synced twice a second.

    Attributes:
        i_* (Port): A DataFrame indexed by time. The port's name is the table's.
        o (Port): The meta has the file's `path`, once it is open. A node that takes this ends
            after the file is closed.

    Args:
        folder: Where the file goes. It is made if need be.
        name: The file's name. Default: the settings SUBJECT, SESSION and RUN, the graph's name,
            the time, and a random tag.
        merge: Ports whose rows go into another port's table.

    Example:
        .. code-block:: yaml

            - {id: recorder, module: fuzzyflux.nodes.session.recorder, class: Recorder}
    """

    role = Role.RECORDER
    inputs = ("*",)
    settings = tuple(KEYS)

    def __init__(
        self,
        folder: str = "recordings",
        name: str | None = None,
        merge: dict[str, str] | None = None,
    ) -> None:
        self._merge = merge or {}
        self._folder, self._name = settings.OUT.parse(folder), name
        nearest_writable(self._folder, "Record into another with -e OUT=FOLDER.")
        self._writer: SessionWriter | None = None
        self._held: dict[str, list[pd.DataFrame]] = {}
        self._metas: dict[str, dict[str, Any]] = {}
        self._n_values = 0
        self._failed = False
        self._flushed = time.monotonic()
        # Read now, as the decoder does: a file may be gone by the time that the first EEG comes.
        self._files: dict[str, bytes] = {}
        for setting in STORED_FILES.keys() & (given := self._run.plan.settings):
            with suppress(OSError):  # the decoder says what is wrong with it
                if is_model_file(path := values.path(given[setting])):
                    self._files[setting] = path.read_bytes()
        # What shaped a replayed session's samples and events still describes them.
        earlier = start.settings if (start := replayed_start(self._run.plan)) else {}
        self._applied = {name: earlier[name] for name in APPLIED if name in earlier}

    def update(self) -> None:
        self._run.join(self)
        for _, name, port in self.iterate("i_*"):
            if port.ready():
                table = self._merge.get(name, name)
                self._held.setdefault(table, []).append(port.data)
                self._metas.setdefault(table, port.meta)
                self._n_values += len(port.data) * len(port.data.columns)
        due = (
            time.monotonic() - self._flushed > 0.9 * FLUSH_EVERY
            or self._n_values > MOST_VALUES_HELD
        )
        # Markers may come first, but only the samples say whether the session is simulated.
        if due and self._held and any("rate" in meta for meta in self._metas.values()):
            self._write()
        if self._writer:
            self.o.meta = {"path": str(self._writer.path)}
        self._run.begin_cycle(self)

    def terminate(self) -> None:
        try:
            if self._held:
                self._write()
        finally:
            if self._writer is not None and not self._failed:
                self._writer.close()
                self.logger.info("Saved the session: %s", self._writer.path)

    def _write(self) -> None:
        held, self._held, self._n_values = self._held, {}, 0
        self._flushed = time.monotonic()
        try:
            writer = self._writer = self._writer or self._open()
            for table, frames in held.items():
                writer.append(table, join_frames(frames), self._metas[table])
            writer.flush()
        except (OSError, RuntimeError) as error:  # HDF5 raises either for a full disk
            self._failed = True
            raise InputError(
                f"RECORDING FAILED in {self._folder}: {error}. What came before is kept, and "
                "`fuzzyflux info` repairs it. Free some space, or use another -e OUT=FOLDER."
            ) from None

    def _open(self) -> SessionWriter:
        path = self._folder / (self._name or f"{self._run.session_name}.h5")
        plan = self._run.plan
        simulated = any(meta.get("simulated") for meta in self._metas.values())
        try:
            summary = summarise_plan(plan).to_json()
        except Exception:  # a fault of another graph, which must not cost the recording
            summary = ""
        given = self._applied | plan.settings | identity_of(plan).settings
        writer = SessionWriter(path, plan.application.text, given, simulated, summary, self._files)
        self.logger.info("Recording to %s", path)
        return writer
