"""The plan of an application: its graphs, their nodes, and what each node is.

The application is read once, and everything else asks the plan. No code looks for a node by the
name of its class, so a user's subclass, or own node with the same role, is as good as ours.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import networkx
from timeflux.core.graph import Graph

from ...core import oddball, topics
from ...core.errors import InputError
from ...storage.models.manifest import stored_nodes
from .application import Application, Spec, load_application
from .conditions import apply_conditions
from .planned_node import PlannedNode, plan_node
from .roles import Judges, ModelOptions, Role


class Edge(NamedTuple):
    """From a node's output port to another's input port. The main ports have the name ""."""

    source: str
    output: str
    target: str
    input: str


class NodeGroup:
    """What can be asked of one graph and of the whole application alike."""

    nodes: list[PlannedNode]
    #: False for a decoder that needs no model and no calibration, and for a plan with only such.
    learns: bool

    def having(self, *roles: Role) -> list[PlannedNode]:
        return [node for node in self.nodes if node.role in roles]

    def params_of(self, role: Role) -> dict[str, Any]:
        """The parameters of the first node with this role. Empty if there is none."""
        return next((node.params for node in self.having(role)), {})

    def fact(self, name: str, *roles: Role) -> Any:
        """The first value of one of the `Facts` that a node sets, or None."""
        nodes = self.having(*roles) if roles else self.nodes
        return next(filter(None, (getattr(node.facts, name) for node in nodes)), None)

    @property
    def stimuli(self) -> set[str]:
        """The labels that epochs are cut at, in lower case."""
        return {label.lower() for node in self.nodes for label in node.facts.stimuli}

    @property
    def conditions(self) -> tuple[str, ...]:
        """The kinds of stimulus, in lower case and in the graph's order, but the positive first."""
        if detects := self.fact("detects"):
            return tuple(label.lower() for label in detects)
        labels = list(dict.fromkeys(label for node in self.nodes for label in node.facts.stimuli))
        positive = self.fact("positive") or ""
        if not positive and len(labels) == 2 and self.having(Role.LEARNER):
            positive = max(labels)  # as a Learn node chooses
        names = list(dict.fromkeys(label.lower() for label in labels))
        first = oddball.CONTRAST.main.label if oddball.applies_to(names) else positive.lower()
        return tuple(sorted(names, key=lambda name: name != first))

    @property
    def judges(self) -> Judges:
        stated = {node.facts.judges for node in self.nodes}
        usual = Judges.STIMULI if self.learns else Judges.WINDOWS
        return next((kind for kind in Judges if kind in stated), usual)

    @property
    def trial_seconds(self) -> float:
        """The length of the longest epoch, or else of the first window."""
        epochs = [node.facts.seconds for node in self.nodes if node.facts.stimuli]
        return max(epochs, default=self.fact("seconds", Role.CUTTER) or 0.0)


class PlannedGraph(NodeGroup):
    """One graph, which a session runs in a process of its own.

    Attributes:
        spec: Its entry in the application.
        nodes: In the order in which Timeflux builds and updates them.
        subscribes, publishes: The topics that it takes from the bus, and sends to it.
        side_ports: The node, port and topic of each output that is published without an edge.
    """

    def __init__(self, spec: Spec, settings: Mapping[str, str], fallback_id: str = "") -> None:
        self.spec, self.id = spec, spec["id"] or fallback_id
        graph, entries = Graph(spec), {node["id"]: node for node in spec["nodes"]}
        self.steps, self._links = graph.traverse(), graph.graph
        self.nodes = [plan_node(entries[step["node"]], settings) for step in self.steps]
        self.edges = [
            Edge(*edge["source"].partition(":")[::2], *edge["target"].partition(":")[::2])
            for edge in spec.get("edges", [])
        ]
        self.model: ModelOptions | None = self.fact("model")
        self.side_ports = [
            (node.id, port, topic)
            for node in self.nodes
            for port, topic in dict(node.declared("side_ports")).items()
            if topic in (self.fact("forwards") or ())
            and not any(edge[:2] == (node.id, port) for edge in self.edges)
        ]
        subscribers = self.having(Role.SUBSCRIBER)
        self.subscribes = {topic for node in subscribers for topic in node.facts.subscribes}
        self.publishes = {topic for node in self.nodes for topic in node.facts.publishes}
        self.publishes |= {topic for *_, topic in self.side_ports}
        for edge in self.edges:
            source = self.node(edge.source)
            if source.role is Role.SUBSCRIBER and edge.output in source.declared("outputs"):
                self.subscribes |= {edge.output} - {""}
            if self.node(edge.target).role is Role.PUBLISHER:
                self.publishes |= {edge.input} - {""}
        if subscribers and self.having(Role.TASK):
            self.subscribes |= {topics.PREDICTIONS} - self.publishes  # to give feedback on
        if subscribers:  # it receives for the other nodes too
            self.subscribes |= {t for n in self.nodes for t in n.facts.subscribes} - self.publishes
        self.learns = not self._decides_untrained()

    def _decides_untrained(self) -> bool:
        """A node that declares nothing and hears the events may calibrate by them on its own."""
        hearers = [self.node(edge.target) for edge in self.edges if edge.output == topics.EVENTS]
        return (
            topics.PREDICTIONS in self.publishes
            and topics.EEG in self.subscribes
            and self.subscribes <= {topics.EEG, topics.EVENTS, topics.ESTIMATES, *topics.SENSORS}
            and not self.having(Role.LEARNER)
            and all(node.role for node in hearers)
        )

    def node(self, name: str) -> PlannedNode:
        return next(node for node in self.nodes if node.id == name)

    def before(self, node: PlannedNode) -> list[PlannedNode]:
        """The nodes from which edges lead to this one, however far."""
        ancestors = networkx.ancestors(self._links, node.id)
        return [other for other in self.nodes if other.id in ancestors]

    def inputs_of(self, node: PlannedNode) -> set[str]:
        """Those of its input ports that an edge reaches."""
        return {edge.input for edge in self.edges if edge.target == node.id}

    @property
    def sources(self) -> list[PlannedNode]:
        """The nodes that give EEG, and those that may: they only send, and do not say what."""
        sending = {edge.source for edge in self.edges} - {edge.target for edge in self.edges}
        unknown = [
            node for node in self.nodes if node.role in (None, Role.STEP) and node.id in sending
        ]
        return self.having(Role.LIVE_SOURCE, Role.RECORDING) + unknown


@dataclass(frozen=True, eq=False)
class Plan(NodeGroup):
    """All graphs of an application.

    Attributes:
        settings: The values of the settings that were set, and that a file or a node asks for.
        trained: A model that this process has just fitted. It stands in for the file in MODEL.
    """

    application: Application
    graphs: list[PlannedGraph]
    settings: dict[str, str]
    trained: Any = None

    @cached_property
    def nodes(self) -> list[PlannedNode]:  # type: ignore[override]
        return [node for graph in self.graphs for node in graph.nodes]

    @property
    def name(self) -> str:
        return self.application.path.name

    @property
    def setting_names(self) -> set[str]:
        """The settings that its files mention or its nodes declare."""
        declared = {name for node in self.nodes for name in node.declared("settings")}
        declared |= {"CONDITIONS"} if self.application.conditions else set()
        return self.application.setting_names | declared

    @property
    def conditions(self) -> tuple[str, ...]:
        """The graphs' own, and then any that are only shown and averaged."""
        return tuple(dict.fromkeys([*super().conditions, *self.application.conditions]))

    @cached_property
    def is_live(self) -> bool:
        """True unless every source declares that it is a recording, so that safety fails closed."""
        return {node.role for g in self.graphs for node in g.sources} != {Role.RECORDING}

    @property
    def decoders(self) -> list[PlannedGraph]:
        """The graphs that make decisions from EEG. The one with the predictions is first."""
        found = [
            graph
            for graph in self.graphs
            if not graph.learns or (graph.having(Role.LEARNER) and graph.having(Role.CUTTER))
        ]
        return sorted(found, key=lambda graph: topics.PREDICTIONS not in graph.publishes)

    @property
    def learns(self) -> bool:  # type: ignore[override]
        return not self.decoders or any(graph.learns for graph in self.decoders)

    @property
    def main_decoder(self) -> NodeGroup:
        """The nodes whose decisions are the application's predictions."""
        return self.decoders[0] if self.decoders[1:] else self

    @cached_property
    def lacking_from_model(self) -> list[PlannedGraph]:
        """The decoders that have to calibrate, because the loaded model holds only others."""
        loading = {g: g.model.load for g in self.decoders if g.learns and g.model and g.model.load}
        lacking = [
            graph
            for graph, path in loading.items()
            if {node.id for node in graph.having(Role.LEARNER)}.isdisjoint(
                self.trained.nodes if self.trained else stored_nodes(path)
            )
        ]
        return lacking if len(lacking) < len(loading) else []

    def senders(self, graph: PlannedGraph, wanted: Iterable[str]) -> list[PlannedGraph]:
        """The graphs from which `graph` gets any of these topics."""
        taken = graph.subscribes.intersection(wanted)
        return [other for other in self.graphs if other.publishes & taken]

    def only(self, kept: Iterable[PlannedGraph]) -> "Plan":
        chosen = set(kept)
        return replace(self, graphs=[graph for graph in self.graphs if graph in chosen])


def read_plan(path: Path, environment: Mapping[str, str]) -> Plan:
    """Read an application. `environment` holds the settings, among any other variables."""
    application = load_application(path, environment)
    environment = apply_conditions(application, environment)
    graphs = [
        PlannedGraph(spec, environment, f"graph{number}")
        for number, spec in enumerate(application.graphs, 1)
    ]
    if application.task is not None:
        graphs = [_with_task(graph, application, environment) for graph in graphs]
    recorded = {topic for graph in graphs for node in graph.nodes for topic in node.facts.recorded}
    for graph in graphs:
        if graph.having(Role.RECORDER) and graph.having(Role.SUBSCRIBER):
            graph.subscribes |= recorded
    plan = Plan(application, graphs, {})
    named = application.conditions
    if named and (lacking := [name for name in plan.conditions if name not in named]):
        raise InputError(f"{plan.name} needs the condition {lacking[0]}. Add it to CONDITIONS.")
    plan.settings.update({n: environment[n] for n in plan.setting_names if environment.get(n)})
    return plan


def _with_task(
    graph: PlannedGraph, application: Application, settings: Mapping[str, str]
) -> PlannedGraph:
    """Put the node of the top-level key `task` in the place of the graph's task, if it has one.

    It keeps the old node's id and edges. Each input that it adds gets the topic of that name.
    """
    task: Spec = {"params": {}} | application.task if isinstance(application.task, dict) else {}
    if task.keys() != {"module", "class", "params"} or not isinstance(task["params"], dict):
        raise InputError(
            f"{application.path}: `task` must be a node's `module`, `class` and perhaps `params`. "
            "Write it as in speller.yaml."
        )
    for old in graph.having(Role.TASK):
        entry = next(node for node in graph.spec["nodes"] if node["id"] == old.id)
        entry |= task
        added = set(plan_node(entry, settings).declared("inputs")) - set(old.declared("inputs"))
        for bus in graph.having(Role.SUBSCRIBER):
            bus.given["topics"] = [*bus.given.get("topics", ()), *sorted(added)]
            graph.spec.setdefault("edges", []).extend(
                {"source": f"{bus.id}:{topic}", "target": f"{old.id}:{topic}"}
                for topic in sorted(added)
            )
    return PlannedGraph(graph.spec, settings, graph.id) if graph.having(Role.TASK) else graph


def empty_plan() -> Plan:
    """For a node that is built by hand, outside any application."""
    graph = PlannedGraph({"id": "", "nodes": []}, {})
    return Plan(Application(Path("session")), [graph], {})
