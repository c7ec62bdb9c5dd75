"""A graph in a Timeflux worker process, joined to the others by ZeroMQ."""

import gc
import math
import multiprocessing.util
import os
import signal
import time
from contextlib import AbstractContextManager
from typing import Any

import zmq
from threadpoolctl import threadpool_limits
from timeflux.core.exceptions import WorkerInterrupt

from ...core.log import LOGGER
from ..plan.plan import Plan, PlannedGraph
from ..plan.roles import Role
from .rendezvous import Rendezvous, is_running, launcher_id, launcher_lives
from .run import Run

#: Seconds that we give a stop. Timeflux ends a worker 10 s after interrupting it.
PATIENCE = 8.0
#: Seconds without a message after which a dead sender's last ones must have arrived.
QUIET = 0.3
#: Messages queued on either side before a sender that may wait does so.
BACKLOG = 32
MOST_BYTES_PER_CYCLE = 4 << 20


def on_stop_signals(handler: Any) -> None:
    """Ctrl-C, a request to terminate, and a closed terminal unless under nohup."""
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, handler)


class WorkerRun(Run):
    """No graph starts until all listen, and none leaves until all have read their messages."""

    in_session = True

    def __init__(self, plan: Plan, graph: PlannedGraph) -> None:
        super().__init__(plan, graph)
        self._launcher = launcher_id()
        self._interrupted_at = math.inf
        self._last_message = self._last_look = -math.inf
        self._stop_seen = False
        self._peers: dict[str, dict[str, Any]] = {}
        self._sockets: dict[str, zmq.Socket] = {}
        joined = [other for other in plan.graphs if other.having(Role.SUBSCRIBER, Role.PUBLISHER)]
        self._members = {other.id for other in joined} - {graph.id}

    def collect(self, timeout: float) -> None:
        if self.inbox or not self._poller.poll(math.ceil(timeout * 1000)):
            return
        self._last_message = time.monotonic()
        size = 0
        while size < MOST_BYTES_PER_CYCLE and (not size or self._poller.poll(0)):
            sender, _, message = self._listener.recv().partition(b"\0")
            size += 1 + len(message)
            self.accept(sender.decode(), message)

    def request_stop(self) -> None:
        self._stop_seen = True
        self._place.post("stop")

    def seconds_since_interrupt(self) -> float:
        return time.monotonic() - self._interrupted_at

    def agree(self, name: str, proposal: str) -> str:
        self._place.post(f"agreed-{name}", proposal)
        return self._place.read(f"agreed-{name}") or proposal

    def exclusive(self) -> AbstractContextManager:
        return self._place.lock()

    def fail(self, message: str) -> None:
        LOGGER.error(message)

    def _start(self) -> None:
        # An interrupt in the middle of a cycle would lose that cycle's data.
        on_stop_signals(self._interrupt)
        # Threads would fight across processes, and their number changes the order of sums.
        threadpool_limits(1)
        gc.freeze()  # or a full collection would walk the imported modules, for 0.1 s
        gc.set_threshold(700)  # Python's usual. The launcher's is higher, and gives long pauses.
        self._place = Rendezvous()
        self._place.sweep()
        self._context = zmq.Context()
        self._listener = self._context.socket(zmq.PULL)
        self._listener.rcvhwm = 0 if self.plan.having(Role.LIVE_SOURCE) else BACKLOG
        try:
            self._listener.bind(f"ipc://{self._place.folder / str(os.getpid())}")
        except zmq.ZMQError:  # Windows, or a path too long for a socket
            self._listener.bind("tcp://127.0.0.1:*")
        self._poller = zmq.Poller()
        self._poller.register(self._listener, zmq.POLLIN)
        address = self._listener.getsockopt_string(zmq.LAST_ENDPOINT)
        self._place.post(f"graph-{self.graph.id}", {"pid": os.getpid(), "address": address})
        while not all(self._place.has(f"graph-{name}") for name in self._members):
            if self._stopping():
                self._place.remove()
                raise WorkerInterrupt("The session ended before it began")
            time.sleep(0.02)
        self._peers = {name: self._place.read(f"graph-{name}") for name in self._members}
        # This runs after every node's `terminate`, even if one of them raises.
        multiprocessing.util.Finalize(None, self._leave, exitpriority=100)

    def _interrupt(self, *_: Any) -> None:
        if self.seconds_since_interrupt() > PATIENCE + 1:
            raise KeyboardInterrupt  # a node hangs
        self._interrupted_at = min(self._interrupted_at, time.monotonic())

    def _stopping(self) -> bool:
        now = time.monotonic()
        if now - self._last_look > 0.25:
            self._last_look = now
            self._stop_seen = self._stop_seen or self._place.has("stop")
            if not launcher_lives(self._launcher):
                self._interrupted_at = min(self._interrupted_at, now)
        return self._stop_seen or self._interrupted_at < math.inf

    def _out_of_patience(self) -> bool:
        return self._stopping() and self.seconds_since_interrupt() > PATIENCE

    def _senders_finished(self) -> bool:
        waiting = self._awaited - self._ended
        if waiting and self._out_of_patience():
            LOGGER.error("Gave up waiting for the last messages of %s.", ", ".join(waiting))
            return True
        quiet = time.monotonic() - self._last_message > QUIET and not self._listener.poll(0)
        return all(quiet and not is_running(self._peers[name]["pid"]) for name in waiting)

    def _has_left(self, name: str) -> bool:
        done = self._place.has(f"done-{name}") or not self._place.has(f"graph-{name}")
        return done or not is_running(self._peers[name]["pid"])

    def _deliver(self, receiver: str, message: bytes, wait: bool) -> None:
        if receiver not in self._sockets:
            socket = self._sockets[receiver] = self._context.socket(zmq.PUSH)
            socket.sndhwm = BACKLOG if wait else 0
            socket.sndtimeo = 100
            socket.connect(self._peers[receiver]["address"])
        while True:
            try:
                self._sockets[receiver].send(self.graph.id.encode() + b"\0" + message)
                return
            except zmq.Again:
                if self._has_left(receiver) or self._out_of_patience():
                    return

    def _is_dispensable(self) -> bool:
        """Whether a live session still records its person without this graph."""
        vital = self.graph.having(Role.RECORDER, Role.TASK, Role.ACTUATOR, Role.SIMULATOR)
        return self.plan.is_live and not vital and not self.graph.sources

    def _leave(self) -> None:
        """Wait for the others, since Timeflux starts its countdown when any worker exits."""
        self.send_end()
        self._place.post(f"done-{self.graph.id}")
        if not self._stopping() and self._is_dispensable():
            LOGGER.error("The graph %s has failed. The recording goes on.", self.graph.id)
            while not self._stopping():
                self.collect(0.1)
                self.inbox.clear()
        self.request_stop()
        while not all(map(self._has_left, self._members)) and not self._out_of_patience():
            time.sleep(0.02)
        self._context.destroy(linger=0)
        self._place.remove()
