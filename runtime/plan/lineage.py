"""Whether a graph prepares its data as did the graph that trained a model.

A model holds the steps that were learned. What it cannot hold, and so has to find again, are the
fixed steps before them: the filter, the epochs, the wavelets.
"""

import json
from collections.abc import Collection
from typing import Any

from ...storage.text import parse_number
from .classes import defaults_of
from .plan import PlannedGraph
from .planned_node import PlannedNode
from .roles import Role

#: By a node's id, its class's full name and its parameters, as in {"dwt": {"...Dwt": {...}}}.
Lineage = dict[str, dict[str, Any]]

_SHAPING = (None, Role.STEP, Role.CUTTER, Role.LEARNER)


def lineage_of(graph: PlannedGraph, learner: PlannedNode) -> Lineage:
    """A learner, and the nodes that shape what it gets."""
    nodes = [*_shaping(graph, learner), learner]
    lineage = {node.id: {node.path: _filled(node, node.given)} for node in nodes}
    return json.loads(json.dumps(lineage, default=str))


def difference(
    graph: PlannedGraph, learner: PlannedNode, then: Lineage, learned: Collection[str]
) -> str:
    """How the nodes before a learner differ from those in `then`. Empty if they do not.

    `learned` has the ids of the model's learners, of which only the presence counts.
    """
    now = {node.id: node for node in _shaping(graph, learner)}
    ignored = {node.id for node in [*graph.before(learner), learner]} - now.keys()
    old = {name: step for name, step in then.items() if name not in ignored}
    for node in list(now.values()):
        for name in sorted(old, key=lambda name: name != node.id):  # a fixed step may be renamed
            if node.role is Role.LEARNER:
                alike = name == node.id and name in learned
            else:
                params = old[name].get(node.path)
                alike = isinstance(params, dict) and _same(node, params)
            if alike:
                del old[name], now[node.id]
                break
    if not old and not now:
        return ""
    name = min(old.keys() & now.keys() or old.keys() | now.keys())
    was, other = old.get(name), now.get(name)
    if was and other and other.role is Role.CUTTER and isinstance(was.get(other.path), dict):
        length = was[other.path].get("length")
        if length and comparable(length) != comparable(other.params.get("length")):
            return f"was trained on other windows. Add -e WINDOW={length}."
    return (
        f"was trained with another graph. There, the node {name} was {was or 'absent'}. Here it "
        f"is {(other and {other.path: _filled(other, other.given)}) or 'absent'}. Use the graph "
        "that made the model, or train again."
    )


def comparable(value: Any) -> Any:
    """A parameter in which 4, 4.0 and "4" are equal, and so are lists and tuples.

    The order of a mapping counts, since that of frequency bands is that of the features.
    """
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [comparable(item) for item in value]
    number = parse_number(str(value))
    return str(value) if number is None or number != number else number


def _shaping(graph: PlannedGraph, learner: PlannedNode) -> list[PlannedNode]:
    before = graph.before(learner)
    return [node for node in before if node.role in _SHAPING and node not in graph.sources]


def _same(node: PlannedNode, params: dict[str, Any]) -> bool:
    then, now = _filled(node, params), _filled(node, node.given)
    return then.keys() == now.keys() and all(comparable(then[k]) == comparable(now[k]) for k in now)


def _filled(node: PlannedNode, params: dict[str, Any]) -> dict[str, Any]:
    """With the defaults, apart from objects, which JSON would not give back."""
    return {name: v for name, v in defaults_of(node.kind).items() if _is_plain(v)} | params


def _is_plain(value: Any) -> bool:
    try:
        return bool(json.dumps(value))
    except (TypeError, ValueError):
        return False
