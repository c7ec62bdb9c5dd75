"""Step an application's graphs in turn, in one process, with Timeflux's own scheduler."""

import time
from collections.abc import Callable, Collection
from typing import Any

import pandas as pd
from threadpoolctl import ThreadpoolController
from timeflux.core.exceptions import WorkerInterrupt
from timeflux.core.node import Node
from timeflux.core.registry import Registry
from timeflux.core.scheduler import Scheduler

from ..core import topics
from ..core.errors import InputError
from ..core.log import LOGGER
from ..nodes.sources.replay import Playback
from ..runtime.plan.plan import Plan, PlannedGraph
from ..runtime.plan.planned_node import PlannedNode
from ..runtime.plan.roles import Role
from ..runtime.session.context import building
from ..runtime.session.run import Run
from ..storage.models.model_file import TrainedModel
from ..storage.recording import Recording
from ..storage.wire import Ports

#: Called with the amount of work just done, such as the samples just played.
Progress = Callable[[int], None]


class _Idle(Node):
    """Stands in for a node that reaches outside the process."""

    def update(self) -> None:
        pass


class _LocalRun(Run):
    """A graph whose messages go straight to the other graphs of its Player."""

    is_live = False

    def __init__(self, player: "Player", graph: PlannedGraph) -> None:
        super().__init__(player.plan, graph)
        self._player = player

    def rewind(self) -> None:
        """Get ready for another recording. Only the nodes that learn are kept."""
        self.last_cycle, self._leader = False, None
        self._ended.clear()
        kept = {node.id for node in self.graph.having(Role.LEARNER)}
        self.nodes = {name: node for name, node in self.nodes.items() if name in kept}

    def send(self, ports: Ports, wait: bool) -> None:
        for topic, (frame, _) in ports.items():
            self._player.collect(topic, frame)
        super().send(ports, wait)

    def request_stop(self) -> None:
        self._player.stopping = True

    def fail(self, message: str) -> None:
        if self.graph not in self._player.may_fail:
            raise InputError(message)
        self._player.failures.append(message)
        LOGGER.warning(message)

    def _stopping(self) -> bool:
        return self._player.stopping

    def _deliver(self, receiver: str, message: bytes, wait: bool) -> None:
        self._player.runs[receiver].accept(self.graph.id, message)


class Player:
    """Plays recordings through an application that was opened with a file as its SOURCE.

    Each recording gets fresh nodes, so that no state leaks from one to the next.

    Args:
        assess: Let classifiers cross-validate their calibration.
        record_as: Parameters for the Recorder. Without them nothing is written.
        may_fail: Graphs whose failure to fit is a warning, as it is in a live session.
        topic: Where the predictions are.

    Attributes:
        tables: The pieces of each topic that the decoders published for the latest recording.
    """

    def __init__(
        self,
        plan: Plan,
        assess: bool = True,
        record_as: dict[str, Any] | None = None,
        may_fail: Collection[PlannedGraph] = (),
        topic: str = topics.PREDICTIONS,
    ) -> None:
        fed = [graph for graph in plan.graphs if graph.having(Role.RECORDING, Role.SUBSCRIBER)]
        self.plan = plan.only(graph for graph in fed if not graph.having(Role.MONITOR))
        self.may_fail, self.stopping = may_fail, False
        self.failures: list[str] = []
        self.runs = {graph.id: _LocalRun(self, graph) for graph in self.plan.graphs}
        for run in self.runs.values():
            run.assess = assess
        self._record_as, self._topic = record_as, topic
        self._threads: ThreadpoolController | None = None
        self._predictions: list[pd.DataFrame] = []
        self._n_skipped = 0
        self.tables: dict[str, list[pd.DataFrame]] = {}
        self._results = {t for g in self.plan.graphs if not g.sources for t in g.publishes}
        # In an application without a bus, a port's name says what it carries.
        self._taps = {
            (graph.id, edge.input): edge.target
            for graph in self.plan.graphs
            for edge in graph.edges
            if edge.input.startswith((topic, topics.SKIPPED))
            and edge.input not in graph.publishes
            and not plan.senders(graph, [edge.input])
        }

    @property
    def predicts(self) -> bool:
        """Whether anything in the application gives the predictions."""
        names = {port for _, port in self._taps}.union(*(g.publishes for g in self.plan.graphs))
        return any(name.startswith(self._topic) for name in names)

    @property
    def model(self) -> TrainedModel | None:
        """What the decoders have fitted between them, if any has."""
        stores = [run.store for run in self.runs.values() if run.store]
        models = [store.model for store in stores if store.model and store.is_complete]
        if not models:
            return None
        channels = list(dict.fromkeys(name for model in models for name in model.channels))
        nodes = {name: node for model in models for name, node in model.nodes.items()}
        return TrainedModel(channels, models[0].rate, any(own.simulated for own in models), nodes)

    def play(
        self, recording: Recording, fit_at_end: bool = False, progress: Progress | None = None
    ) -> tuple[pd.DataFrame | None, int]:
        """Return the predictions, if there were any, and the number of skipped trials."""
        self.stopping, self._predictions, self._n_skipped, self.tables = False, [], 0, {}
        built = {name: self._build(run, recording, fit_at_end) for name, run in self.runs.items()}
        schedulers = {n: Scheduler(run.graph.steps, built[n], 0) for n, run in self.runs.items()}
        # Finding the libraries is slow, and has to follow the nodes' imports.
        self._threads = self._threads or ThreadpoolController()
        try:
            with self._threads.limit(limits=1):  # as when live, so that sums agree to the bit
                while schedulers:
                    for name in list(schedulers):
                        if self._step(self.runs[name], schedulers[name]):
                            self._read_ports(name, built[name], progress)
                        else:
                            del schedulers[name]
        finally:
            for name, nodes in built.items():
                for planned in self.runs[name].graph.nodes:
                    if planned.role is not Role.LEARNER:
                        nodes[planned.id].terminate()
        return pd.concat(self._predictions) if self._predictions else None, self._n_skipped

    def collect(self, topic: str, frame: pd.DataFrame | None) -> None:
        if frame is not None and topic in self._results:
            self.tables.setdefault(topic, []).append(frame)
        if frame is not None and topic.startswith(self._topic):
            self._predictions.append(frame)
        elif frame is not None and topic.startswith(topics.SKIPPED):
            self._n_skipped += len(frame)

    def _read_ports(self, graph: str, nodes: dict[str, Any], progress: Progress | None) -> None:
        for (tapped, name), node in self._taps.items():
            if tapped == graph and (port := getattr(nodes[node], f"i_{name}")).ready():
                self.collect(name, port.data)
        for source in nodes.values():
            if progress and isinstance(source, Playback) and source.o.ready():
                progress(len(source.o.data))

    def _step(self, run: Run, scheduler: Scheduler) -> bool:
        Registry.rate, Registry.cycle_start = run.graph.spec["rate"], time.time()
        try:
            scheduler.next()
        except WorkerInterrupt:
            run.request_stop()
            run.send_end()
            return False
        return True

    def _build(self, run: _LocalRun, recording: Recording, fit_at_end: bool) -> dict[str, Any]:
        run.rewind()
        run.fit_at_end, Registry.rate = fit_at_end, run.graph.spec["rate"]
        with building(run):
            return {n.id: run.nodes.get(n.id) or self._node(n, recording) for n in run.graph.nodes}

    def _node(self, node: PlannedNode, recording: Recording) -> Any:
        if node.role is Role.RECORDING:
            return Playback(recording)
        if node.role is Role.RECORDER and self._record_as:
            return node.build(**self._record_as)
        return _Idle() if node.role in (Role.RECORDER, Role.SINK) else node.build()
