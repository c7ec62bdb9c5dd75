"""Find the faults of an application that Timeflux lets pass. It makes up any port that is named."""

import fnmatch
from collections.abc import Iterable, Iterator

from ...core.errors import suggestion
from ..settings.settings import TABLE
from .plan import Plan, PlannedGraph
from .planned_node import PlannedNode
from .roles import Role

#: Settings that other software reads.
_PASSED_ON = ("TIMEFLUX_", "LSL", "PYLSL_", "SDL_", "PYGAME_", "DISPLAY")


def unknown_settings(plan: Plan, typed: Iterable[str]) -> Iterator[str]:
    """A message for each of these names that the application has no use for."""
    known = plan.setting_names | {name for name, own in TABLE.items() if not own.graph}
    for name in typed:
        if name not in known and not name.startswith(_PASSED_ON):
            hint = suggestion(name, filter(str.isupper, known))
            yield f"{plan.name} has no setting {name}. {hint}"


def wrong_ports(plan: Plan) -> Iterator[str]:
    """A message for each edge that names a port which its node lacks, and each misspelt topic."""
    taken = {topic for graph in plan.graphs for topic in graph.subscribes}
    sent = {topic: graph.id for graph in plan.graphs for topic in graph.publishes}
    for graph in plan.graphs:
        for edge in graph.edges:
            target, is_wildcard = graph.node(edge.target), edge.output.endswith("*")
            if not is_wildcard:
                yield from _wrong_port(graph, graph.node(edge.source), edge.output, "output")
                yield from _wrong_port(graph, target, edge.input, "input")
            elif target.role is Role.PUBLISHER:
                yield f"Graph {graph.id}: an edge into {target.id} has to name one topic."
    # A topic may go unheard, or unsent. One of each that look alike are a slip.
    for topic in sorted(sent.keys() - taken):
        hint = suggestion(topic, taken - sent.keys(), cutoff=0.8)
        if hint.startswith("Did"):
            yield f"Graph {sent[topic]} publishes {topic}, which nothing takes. {hint}"


def _wrong_port(graph: PlannedGraph, node: PlannedNode, port: str, side: str) -> Iterator[str]:
    # A user's subclass may have added ports, unless it declares them.
    ours = node.role and node.kind.__module__.startswith("fuzzyflux.")
    if not ours and not (node.role and f"{side}s" in vars(node.kind)):
        return
    known = list(node.declared(f"{side}s"))
    if side == "output" and node.role is Role.SUBSCRIBER:
        known += node.facts.subscribes
    if not any(fnmatch.fnmatchcase(port, own) if port else not own for own in known):
        ends = [f"{node.id}:{own}" if own else node.id for own in known]
        hint = suggestion(f"{node.id}:{port}", ends) if ends else f"It has no {side} at all."
        lack = f"has no {side} {port or 'without a name'}"
        yield f"Graph {graph.id}: the node {node.id} {lack}. {hint}"


def missing_edges(plan: Plan) -> Iterator[str]:
    """A message for each input that a result depends on, and that no edge reaches.

    A filter that was bypassed and left in the file does no harm, and passes.
    """
    for graph in plan.graphs:
        ends = graph.having(Role.LEARNER, Role.PUBLISHER, Role.ACTUATOR)
        needed = {*ends, *(node for end in ends for node in graph.before(end))}
        wildcards = {edge.target for edge in graph.edges if edge.output.endswith("*")}
        for node in graph.nodes:
            missing = set(node.declared("required")) & set(node.declared("inputs"))
            missing -= graph.inputs_of(node)
            if node in needed and missing and node.id not in wildcards:
                end = f"{node.id}:{min(missing)}".rstrip(":")
                yield (
                    f"Graph {graph.id}: no edge reaches {end}, so that node can give nothing. "
                    f"Add an edge with `target: {end}`, or remove the node."
                )
