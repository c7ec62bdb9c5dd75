import contextlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import strategies as st

from benchmarks.sessions import flags as flags
from fuzzyflux.runtime.plan.application import Application
from fuzzyflux.runtime.plan.plan import Plan, PlannedGraph
from fuzzyflux.runtime.session.run import Run

from . import warm

ROOT = Path(__file__).parents[1]
P300 = ROOT / "graphs" / "p300.yaml"
PATIENCE = 150
MUSE_EVENTS = ("-e", "EVENTS=target:2,nontarget:1")
SPAWN = """
import multiprocessing
from timeflux.timeflux import main

if __name__ == "__main__":
    multiprocessing.set_start_method("spawn")
    main()
"""


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("FUZZYFLUX_REQUIRE_ALL") else pytest.skip)(f"needs {what}")


def run_of(*nodes):
    """The Run of a graph. Each node is a class under fuzzyflux.nodes, and its parameters."""
    specs = [
        {"id": kind, "module": f"fuzzyflux.nodes.{module}", "class": kind, "params": params}
        for path, params in nodes
        for module, kind in [path.split(".")]
    ]
    graph = PlannedGraph({"id": "graph", "nodes": specs}, {})
    return Run(Plan(Application(Path("graph")), [graph], {}), graph)


def cuts(length):
    """Edges that cut `length` rows into chunks, some of them empty."""
    return st.lists(st.integers(0, length), max_size=60).map(lambda e: [0, *sorted(e), length])


def sample_times(count, rate):
    return np.round(np.arange(count) * 1e9 / rate).astype(np.int64)


def only(folder, pattern):
    (path,) = Path(folder).glob(pattern)
    return path


def assert_same_predictions(first, second, table="predictions", least=5):
    first, second = pd.read_hdf(first, table), pd.read_hdf(second, table)
    assert len(first) >= least
    pd.testing.assert_frame_equal(first, second, rtol=0, atol=1e-9)


class Process:
    """A command of this environment, whose output can be waited for.

    Unless it is `cold`, or needs a Python that starts otherwise, it starts warm (see warm.py).
    """

    def __init__(self, words, folder, environment, cold=False):
        self.output = ""
        self._changed = threading.Condition()
        self._ended = False
        words, variables = list(map(str, words)), os.environ | environment
        if words[0] in warm.COMMANDS and not cold and "PYTHONPATH" not in environment:
            self.popen = warm.WarmPopen(words, folder, variables)
        else:
            self.popen = subprocess.Popen(
                [Path(sys.executable).with_name(words[0]), *words[1:]],
                cwd=folder,
                env=variables,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                start_new_session=True,
            )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.popen.stdout:
            with self._changed:
                self.output += line
                self._changed.notify_all()
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def wait_for(self, text, count=1):
        with self._changed:
            self._changed.wait_for(
                lambda: self.output.count(text) >= count or self._ended, PATIENCE
            )
        assert self.output.count(text) >= count, self.output

    def finish(self, status=0):
        """The output ends only once every worker has, so this also shows that none is left."""
        self._reader.join(PATIENCE)
        assert self._ended, self.output
        assert self.popen.wait() == status, self.output
        return self.output

    def close(self):
        if self.popen.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                launcher = psutil.Process(self.popen.pid)
                for process in [*launcher.children(recursive=True), launcher]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        process.kill()
        self.popen.wait()
        self._reader.join(PATIENCE)
        self.popen.stdout.close()
