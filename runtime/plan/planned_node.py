"""One node of an application, as its class declares it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from timeflux.core.node import Node

from ...core.errors import InputError
from ...earlier.names import current_name
from .classes import arguments_for_parent, check_parameters, defaults_of, import_class
from .roles import Facts, Role

#: The roles whose parameters decide which trials there are, and how they are labelled.
_ASKED_OF_SUBCLASSES = (Role.CUTTER, Role.LABELLER, Role.LEARNER, Role.SUBSCRIBER, Role.STEP)


@dataclass(frozen=True, eq=False)
class PlannedNode:
    """A node before it is built.

    Attributes:
        path: The full name of its class, as it is today.
        given: Its parameters, as the graph gives them.
        kind: Its class, or None if that cannot be imported.
        role: None for a Timeflux node that declares nothing.
        params: Its parameters, with the defaults filled in.
        problem: Why it cannot be built, if that is known already.
    """

    id: str
    path: str
    given: dict[str, Any]
    kind: Any = None
    role: Role | None = None
    params: dict[str, Any] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    problem: str = ""

    def declared(self, name: str) -> Any:
        """One of the declarations that `fuzzyflux.nodes.Node` lists. Empty if it has none."""
        return getattr(self.kind, name, ()) if self.role else ()

    def build(self, **changes: Any) -> Any:
        """Make the node, with some parameters changed."""
        if self.problem:
            raise InputError(self.problem)
        try:
            return import_class(self.path)(**self.given | changes)
        except InputError:
            raise
        except Exception as error:  # another package's node may raise anything
            raise InputError(f"The node {self.id} refuses its parameters: {error}") from None


def plan_node(spec: dict[str, Any], settings: Mapping[str, str]) -> PlannedNode:
    """Read a node's entry in a graph. It never raises, as a bad node must stop no other graph."""
    given = spec["params"]
    node = PlannedNode(spec["id"], current_name(f"{spec['module']}.{spec['class']}"), given)
    try:
        kind: Any = import_class(node.path)
        if hasattr(kind, "stands_for"):
            kind, given = kind.stands_for(**given), {}
        if Node not in getattr(kind, "__mro__", ()):
            raise InputError(f"{node.path} is not a Timeflux node. Derive it from Node.")
        role = getattr(kind, "role", None)
        role = role if isinstance(role, Role) else None
        node = replace(node, kind=kind, role=role, params=defaults_of(kind) | given)
        check_parameters(kind, given, f"Node {node.id}")
        parent = next((own for own in kind.__mro__ if "describe" in vars(own)), None)
        if not role or parent is None:
            return node
        if role in _ASKED_OF_SUBCLASSES and "__init__" in vars(parent) and parent is not kind:
            given = arguments_for_parent(kind, parent, given)
            node = replace(node, params=defaults_of(parent) | given)
        return replace(node, facts=kind.describe(defaults_of(parent) | node.params, settings))
    except InputError as error:
        return replace(node, problem=str(error))
    except Exception as error:  # another package's module or subclass may raise anything
        return replace(node, problem=f"The node {node.id} cannot be built: {error!r}. Mend it.")
