import os
import pickle
import signal

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.storage import wire

from ..support import flags, only

NODES = """
import os, signal, time
import numpy as np, pandas as pd
from timeflux.core.node import Node
from fuzzyflux.runtime.session.context import current_run

class Count(Node):
    def __init__(self, limit):
        self.limit, self.sent = limit, 0
    def update(self):
        if self.sent == self.limit:
            current_run().request_stop()
            return
        self.o.data = pd.DataFrame({"n": [float(self.sent)]}, pd.to_datetime([self.sent]))
        self.o.meta = {"rate": 1}
        self.sent += 1
        if self.sent == 500:
            self.logger.info("Counting")
    def terminate(self):
        self.logger.info("Sent %d.", self.sent)

class Slow(Node):
    def __init__(self, fault):
        time.sleep(1)
        self.fault = fault
    def update(self):
        time.sleep(0.2)
        if self.i.ready() and self.fault == "raise":
            raise RuntimeError("a faulty node")
        if self.i.ready() and self.fault == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        self.o.data, self.o.meta = self.i.data, self.i.meta
"""
GRAPH = """
graphs:
- id: sender
  rate: {{ 0 if LIMIT else 1000 }}
  nodes:
  - {id: count, module: counting, class: Count, params: {limit: {{ LIMIT or -1 }} }}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  edges: [{source: count, target: "output:direct"}]
- id: relay
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe, params: {topics: [direct]}}
  - {id: slow, module: counting, class: Slow, params: {fault: "{{ FAULT }}"}}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  edges: [{source: "input:direct", target: slow}, {source: slow, target: "output:relayed"}]
- id: receiver
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe,
     params: {topics: [direct, relayed]}}
  - {id: recorder, module: fuzzyflux.nodes.session.recorder, class: Recorder}
  edges: [{source: "input:*", target: recorder}]
"""


@pytest.fixture(autouse=True)
def application(tmp_path):
    for name, text in {"counting.py": NODES, "bus.yaml": GRAPH}.items():
        (tmp_path / name).write_text(text)


def assert_all_arrived(output, path, tables=("direct", "relayed")):
    sent = int(output.split("Sent ")[1].split(".")[0])
    assert sent > 0
    for table in tables:
        assert pd.read_hdf(path, table)["n"].tolist() == list(range(sent))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
@pytest.mark.parametrize("launcher", ["timeflux", "fuzzyflux run"])
def test_a_stop_and_ctrl_c_end_well_however_workers_start(
    start, started_by, tmp_path, method, launcher
):
    """The two sessions run at once, and lose and mix nothing."""
    command = [*launcher.split(), "bus.yaml"]
    limit = 3000 if (launcher, method) == ("timeflux", "spawn") else 300
    stopped = start(*command, *flags(LIMIT=limit), **started_by(method))
    interrupted = start(*command, **started_by(method))
    interrupted.wait_for("Counting")
    os.killpg(interrupted.popen.pid, signal.SIGINT)
    for output in (stopped.finish(), interrupted.finish()):
        # The thread that prints the timeflux command's log may itself raise as that exits.
        assert "Traceback" not in output.partition("Terminated")[0]
        name = output.split("Saved the session: ")[1].split(".h5")[0]
        assert_all_arrived(output, tmp_path / f"{name}.h5")


def test_tcp_serves_where_there_are_no_local_sockets(start, tmp_path):
    too_long = tmp_path / ("x" * 120)
    too_long.mkdir()
    output = start("timeflux", "bus.yaml", *flags(LIMIT=500), TMPDIR=str(too_long)).finish()
    assert_all_arrived(output, only(tmp_path, "recordings/*.h5"))
    assert not list(too_long.glob("fuzzyflux-*"))


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGTERM, -15),
        (os.killpg, signal.SIGHUP, -1),
        (os.kill, signal.SIGKILL, -9),
    ],
    ids=["SIGTERM to all", "terminal closed", "launcher killed"],
)
@pytest.mark.slow
def test_an_interrupt_loses_nothing(start, tmp_path, send, number, status):
    session = start("timeflux", "bus.yaml")
    session.wait_for("Counting")
    send(session.popen.pid, number)
    session.finish(status)
    path = only(tmp_path, "recordings/*.h5")
    direct, relayed = (pd.read_hdf(path, name)["n"].tolist() for name in ("direct", "relayed"))
    assert direct == relayed == list(range(max(500, len(direct))))


@pytest.mark.parametrize(("fault", "message"), [("raise", "a faulty node"), ("die", "relay died")])
def test_a_failing_graph_fails_the_run_and_spares_the_recording(start, tmp_path, fault, message):
    session = start("fuzzyflux", "run", "bus.yaml", *flags(FAULT=fault))
    if fault == "raise":  # the source may be a headset, so its recording is not given up
        session.wait_for("The recording goes on")
        session.popen.terminate()
    output = session.finish(status=1)
    assert message in output
    assert "Gave up" not in output
    assert_all_arrived(output, only(tmp_path, "recordings/*.h5"), tables=["direct"])


def test_frames_cross_the_wire_unchanged():
    index = pd.to_datetime([1, 1_700_000_000_123_456_789])
    frames = {
        "numbers": pd.DataFrame([[np.pi, np.nan], [-np.inf, 1e-300]], index, ["é", "b"]),
        "mixed": pd.DataFrame({"label": ["a\0\n", "😀"], "score": [0.1, 1 / 3]}, index),
        "nested": pd.DataFrame({"data": [{"a": [1]}, [1, 2]]}, index),
    }
    parcels = wire.decode(
        wire.encode({name: (f, {"n": np.int64(2)}) for name, f in frames.items()})
    )
    for name, frame in frames.items():
        pd.testing.assert_frame_equal(wire.join([parcels[name]]), frame, check_exact=True)
        assert parcels[name].meta == {"n": 2}


def test_objects_are_never_pickled_or_unpickled(tmp_path):
    class Payload:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    with pytest.raises(InputError, match="Payload cannot be sent"):
        wire.encode({"topic": (None, {"thing": Payload()})})
    with pytest.raises(ValueError):
        wire.decode(pickle.dumps(Payload()))
    assert not (tmp_path / "ran").exists()
