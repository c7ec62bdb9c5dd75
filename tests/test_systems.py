"""No result depends on what differs between Linux, macOS and Windows."""

import errno
import os
import subprocess
import sys
import threading
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.offline import predict
from fuzzyflux.runtime.session.rendezvous import Rendezvous
from fuzzyflux.storage import disk
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions.journal import JournalWriter, journal_of
from fuzzyflux.storage.sessions.writer import SessionWriter

from .support import ROOT


class NarrowNumpy:
    """NumPy 1 as on Windows, where an integer has 32 bits unless more are asked for."""

    def __getattr__(self, name):
        function = getattr(np, name)
        if name not in ("arange", "array", "asarray", "full", "cumsum", "prod"):
            return function

        def narrowed(*args, **kwargs):
            made = function(*args, **kwargs)
            asked = any(
                own is np.int64 or getattr(own, "dtype", None) == np.int64
                for own in (*args, *kwargs.values())
            )
            fits = made.dtype == np.int64 and (np.abs(made) < 2**31).all()
            return made.astype(np.int32) if fits and not asked else made

        return narrowed


def test_results_do_not_depend_on_the_default_integer(
    cli, short_session, model_file, tmp_path, monkeypatch
):
    cli("convert", short_session, "-o", tmp_path / "short.edf")
    expected = predict("p300", tmp_path / "short.edf", model=model_file)
    for name, module in list(sys.modules.items()):
        if name.startswith("fuzzyflux.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", NarrowNumpy())
    assert len(expected) > 20
    pd.testing.assert_frame_equal(
        predict("p300", tmp_path / "short.edf", model=model_file), expected
    )


def test_bundled_graphs_read_alike_in_every_encoding():
    """The timeflux command opens them in the locale's."""
    assert [path for path in ROOT.glob("graphs/**/*.yaml") if not path.read_bytes().isascii()] == []


def test_no_text_file_is_opened_in_the_locales_encoding():
    from .test_layout import SOURCES

    command = ["ruff", "check", "--isolated", "--preview", "--select", "PLW1514", *SOURCES]
    found = subprocess.run([sys.executable, "-m", *command], cwd=ROOT, capture_output=True)
    assert found.returncode == 0, found.stdout.decode()


@pytest.mark.parametrize("supported", [True, False])
def test_the_journal_asks_macos_to_empty_the_drives_cache(tmp_path, monkeypatch, supported):
    calls = []

    def request(descriptor, number):
        calls.append(number)
        if not supported:
            raise OSError(errno.ENOTSUP, "not supported")

    journal = JournalWriter(tmp_path / "journal", {})
    monkeypatch.setattr(disk, "sys", types.SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", types.SimpleNamespace(fcntl=request, F_FULLFSYNC=51))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    journal.sync()
    journal.discard()
    assert calls == ([51] if supported else [51, "fsync"])


def test_a_file_that_windows_holds_for_a_moment_is_waited_for(monkeypatch):
    place, refusals = Rendezvous(), [PermissionError(), PermissionError()]
    place.post("graph-a:b/c", "first")
    place.post("graph-a:b/c", "second")
    read = Path.read_bytes

    def held(path):
        if refusals:
            raise refusals.pop()
        return read(path)

    monkeypatch.setattr(disk, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setattr(Path, "read_bytes", held)
    assert place.read("graph-a:b/c") == "first"
    place.remove()


def test_the_lock_passes_on_from_a_dead_holder_and_waits_for_a_live_one():
    place, entered = Rendezvous(), threading.Event()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as holder:
        with place.lock():
            pass
        place.post("turn-1", holder.pid)

        def enter():
            with place.lock():
                entered.set()

        waiter = threading.Thread(target=enter)
        waiter.start()
        assert not entered.wait(0.1)
        holder.communicate(b"\n")
    waiter.join(30)
    assert entered.is_set()
    place.remove()


def test_a_session_survives_files_that_another_program_keeps_open(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    path, index = tmp_path / "session.h5", pd.to_datetime(np.arange(100) * 10**7)
    writer = SessionWriter(path, "", {}, simulated=False)
    writer.append("eeg", pd.DataFrame({"Cz": np.arange(100.0)}, index), {"rate": 100})
    monkeypatch.setattr(Path, "unlink", refuse)
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr("fuzzyflux.storage.sessions.repair.is_being_written", lambda _: False)
    writer.close()
    assert journal_of(path).exists()
    assert read_recording(path).read(0, 100)[1][:, 0].tolist() == list(range(100))
