"""The base class of our nodes."""

import importlib
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from timeflux.core.node import Node as TimefluxNode

from ..runtime.plan.roles import Facts, Role
from ..runtime.session.context import current_run
from ..runtime.session.run import Run


class Node(TimefluxNode):
    """A Timeflux node whose class declares what it is, for the application's plan.

    Ports are named as in a graph's edges: "" is the main port, "events" is `i_events` or
    `o_events`, and "*" stands for any name.

    Attributes:
        role: Its part in a session.
        inputs, outputs: Its ports. An edge to any other is refused.
        required: The inputs without which it can give nothing.
        side_ports: For some outputs, the topic on which an Output node publishes them, unless
            an edge takes them.
        settings: The settings that it reads with `setting`.
        controls: The experimenter's controls that it carries out. The monitor offers no others.
        imports: Slow modules that it needs. Each process reads every node's class for the plan,
            so these are imported only where the node is built.
    """

    role: ClassVar[Role] = Role.STEP
    inputs: ClassVar[tuple[str, ...]] = ("",)
    outputs: ClassVar[tuple[str, ...]] = ("",)
    required: ClassVar[tuple[str, ...]] = ("",)
    side_ports: ClassVar[dict[str, str]] = {}
    settings: ClassVar[tuple[str, ...]] = ()
    controls: ClassVar[tuple[str, ...]] = ()
    imports: ClassVar[tuple[str, ...]] = ()

    _run: Run
    _id: str
    _n_plain_ports = -1

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        node = super().__new__(cls)
        node._run = current_run()
        node._id = node._run.register(node)
        for module in cls.imports:
            importlib.import_module(module)
        return node

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        """What the plan has to know of a node with these parameters, under the `given` settings."""
        return Facts()

    def clear(self) -> None:
        """Empty the ports. Timeflux's search for numbered ones is spared where there are none."""
        if len(self.ports) != self._n_plain_ports:
            is_plain = not any(name[-1].isdigit() for name in self.ports)
            super().clear()
            self._n_plain_ports = len(self.ports) if is_plain else -1
            return
        for port in self.ports.values():
            port.clear()

    def setting(self, name: str) -> str:
        """The value of one of the declared `settings`, or "" if it is not set."""
        return self._run.plan.settings.get(name, "")
