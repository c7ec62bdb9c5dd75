"""Messaging and shutdown for one Timeflux graph (one process) of a running session."""

from collections import deque
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from secrets import token_hex
from typing import Any

import numpy as np
from timeflux.core.exceptions import WorkerInterrupt

from ...core.controls import CONTROLS
from ...core.errors import InputError
from ...storage.frames import join_frames
from ...storage.wire import Packed, Parcel, Ports, assemble, decode, pack
from ..plan.plan import Plan, PlannedGraph
from ..plan.roles import Role
from ..settings import settings
from ..settings.identity import identity_of
from .pace import Pace

#: An empty message cannot be a parcel, so it says that its sender has finished.
END = b""


class Run:
    """What the nodes of one graph share. Subclasses carry the messages to the other graphs.

    A graph ends on the cycle after a stop was requested and its senders have finished. On that
    `last_cycle`, nodes hand on whatever they still hold.

    Attributes:
        nodes: The graph's nodes that declare a role, by id, once they are built.
        store: The graph's ModelStore, if it has an Input or a Model node.
        clock_sync: Converts LSL timestamps to the session's UTC timeline.
        pace: Tells a live source in this graph when its samples are needed.
        kept_open: What has to outlive its node, until every graph has ended.
        fit_at_end: The calibration lasts to the last cycle, as in training on files.
        groups: In training on several people, whose each recording is, by the time of its start.
        assess: Classifiers cross-validate their calibration.
        has_backlog: A node has left work for the next cycle, which so cannot be the last.
        in_session: The graph has a process of its own, and someone may be watching its log.
            It is false in `train`, `predict` and `evaluate`.
    """

    in_session = False

    def __init__(self, plan: Plan, graph: PlannedGraph) -> None:
        self.plan, self.graph = plan, graph
        self.nodes: dict[str, Any] = {}
        self.store: Any = None
        self.clock_sync: Any = None
        self.pace = Pace(plan, graph)
        self.kept_open: list[Any] = []
        self.fit_at_end = False
        self.groups: dict[int, str] = {}
        self.assess = True
        self.last_cycle = self.has_backlog = False
        self.inbox: deque[dict[str, Parcel]] = deque()
        self._ended: set[str] = set()
        self._leader: object = None
        # Decoders get each message first.
        others = sorted(plan.graphs, key=lambda other: not other.having(Role.CUTTER))
        shared = {other.id: graph.publishes & other.subscribes for other in others}
        self._routes = {name: topics for name, topics in shared.items() if topics}
        drains = all(node.facts.drains for node in graph.nodes)
        # The monitor waits for the source's last data, so the source cannot wait for its controls.
        self._awaited = self.senders_of(*graph.subscribes - {CONTROLS}) if drains else set()

    @property
    def is_live(self) -> bool:
        """Whether a person may be wearing the headset now."""
        return self.plan.is_live

    @property
    def session_name(self) -> str:
        """The stem that the session's files share."""
        stem = identity_of(self.plan).prefix + self.plan.application.path.stem
        return self.agree("name", f"{stem}-{datetime.now():%Y%m%d-%H%M%S}-{token_hex(3)}")

    @property
    def session_file(self) -> Path:
        """Where the recorder writes: that of this graph, or else the application's first."""
        params = self.graph.params_of(Role.RECORDER) or self.plan.params_of(Role.RECORDER)
        folder = settings.OUT.parse(params.get("folder"))
        return folder / (params.get("name") or f"{self.session_name}.h5")

    def groups_of(self, onsets: np.ndarray) -> np.ndarray | None:
        """Whose each trial is. None unless a label list has said so."""
        if not self.groups:
            return None
        positions = np.searchsorted(list(self.groups), onsets, "right") - 1
        return np.array(list(self.groups.values()))[positions.clip(0)]

    def register(self, node: object) -> str:
        """Return the id of a node that is being built. Timeflux builds them in the plan's order."""
        for planned in self.graph.nodes:
            if planned.id not in self.nodes and planned.kind is type(node):
                self.nodes[planned.id] = node
                return planned.id
        return type(node).__name__

    def join(self, node: object) -> None:
        """The first node to call this starts the graph, and marks its cycles from then on."""
        if self._leader is None:
            self._leader = node
            self._start()

    def begin_cycle(self, node: object) -> None:
        """Nodes call this where the graph may end: while they hold no data."""
        self.join(node)
        if node is not self._leader:
            return
        self._send_side_ports()
        if self.last_cycle:
            raise WorkerInterrupt("The session is over")
        is_busy, self.has_backlog = self.inbox or self.has_backlog, False
        self.last_cycle = self._stopping() and not is_busy and self._senders_finished()

    def _send_side_ports(self) -> None:
        """A port keeps its data until its node's next update, so this delays no decision."""
        frames: dict[str, list] = {}
        for name, port, topic in self.graph.side_ports:
            if (own := getattr(self.nodes[name], f"o_{port}".rstrip("_"))).ready():
                frames.setdefault(topic, []).append(own.data)
        if frames:
            self.send({topic: (join_frames(own), {}) for topic, own in frames.items()}, False)

    def send(self, ports: Ports, wait: bool) -> None:
        """Send each topic to the graphs that take it. With `wait`, a slow one holds this up."""
        packed: dict[str, Packed] = {}
        for receiver, topics in self._routes.items():
            if wanted := [topic for topic in ports if topic in topics]:
                packed |= {topic: pack(*ports[topic]) for topic in wanted if topic not in packed}
                self._deliver(receiver, assemble({topic: packed[topic] for topic in wanted}), wait)

    def send_end(self) -> None:
        for receiver in self._routes:
            self._deliver(receiver, END, wait=False)

    def accept(self, sender: str, message: bytes) -> None:
        if message == END:
            self._ended.add(sender)
        else:
            self.inbox.append(decode(message))

    def senders_of(self, *topics: str) -> set[str]:
        """The ids of the graphs from which this one gets these topics."""
        return {graph.id for graph in self.plan.senders(self.graph, topics)}

    def have_ended(self, senders: set[str]) -> bool:
        """Whether all that these graphs will ever send has been handed to the nodes."""
        return senders <= self._ended and not (senders and self.inbox)

    def exclusive(self) -> AbstractContextManager:
        """Keeps the other graphs of the session out of the same block."""
        return nullcontext()

    def collect(self, timeout: float) -> None:
        """Move waiting messages to the inbox, waiting up to `timeout` seconds for the first."""

    def request_stop(self) -> None:
        """End the whole session, in good order."""
        self.last_cycle = True

    def seconds_since_interrupt(self) -> float:
        """Negative until Ctrl-C. Timeflux ends the process when this reaches 10."""
        return -1.0

    def agree(self, name: str, proposal: str) -> str:
        """One value for all graphs of the session: the first that was proposed."""
        return proposal

    def fail(self, message: str) -> None:
        """Report a failure that a live session outlasts, so that its recording goes on."""
        raise InputError(message)

    def _start(self) -> None:
        """Called before the first cycle."""

    def _stopping(self) -> bool:
        return False

    def _senders_finished(self) -> bool:
        return self._awaited <= self._ended

    def _deliver(self, receiver: str, message: bytes, wait: bool) -> None:
        """A node built by hand has no other graph to reach."""
