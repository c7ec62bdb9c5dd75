"""Join graphs over ZeroMQ, losing nothing at start or stop."""

from collections.abc import Mapping
from typing import Any, ClassVar

from timeflux.core.io import Port

from ...core.errors import InputError
from ...core.meta import CALIBRATED, UNTIL
from ...runtime.plan.roles import Facts, Role
from ...runtime.session.context import GRAPH_VARIABLE
from ...runtime.session.run import Run
from ...storage import wire
from ..base import Node


class Publish(Node):
    """Send each input port to the graphs that subscribe to its name.

    Attributes:
        i_* (Port): A DataFrame indexed by time. The port's name is the topic.

    Args:
        wait: Wait for a slow subscriber instead of queueing without limit. Right for a
            recording, which can be paused, and wrong for a headset.

    Example:
        .. code-block:: yaml

            - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
    """

    role = Role.PUBLISHER
    inputs: ClassVar[tuple[str, ...]] = ("*",)
    outputs = ()

    def __init__(self, wait: bool = False) -> None:
        _check_place(self._run, self.role)
        self._wait = wait

    def update(self) -> None:
        self._run.join(self)
        self._publish(self._named_inputs())
        self._run.begin_cycle(self)

    def _named_inputs(self) -> dict[str, Port]:
        return {topic: port for _, topic, port in self.iterate("i_*")}

    def _publish(self, ports: dict[str, Port]) -> None:
        news = {
            topic: (port.data if port.ready() else None, port.meta)
            for topic, port in ports.items()
            if port.ready() or CALIBRATED in port.meta or UNTIL in port.meta
        }
        if news:
            self._run.send(news, self._wait)


class Subscribe(Node):
    """Receive topics from other graphs. It waits for them, so its graph can have `rate: 0`.

    Attributes:
        o_* (Port): One for each topic, with all that has arrived since the last cycle.

    Args:
        topics: The topics to receive.
        timeout: The most seconds to wait in one cycle.
        drain: At the end, wait for the senders' last messages. Where graphs send to each other
            in a circle, one of them has to say false.

    Example:
        .. code-block:: yaml

            - id: input
              module: fuzzyflux.nodes.session.bus
              class: Subscribe
              params: {topics: [eeg, events]}
    """

    role = Role.SUBSCRIBER
    inputs = ()
    outputs: ClassVar[tuple[str, ...]] = ()

    def __init__(self, topics: list[str], timeout: float = 0.1, drain: bool = True) -> None:
        _check_place(self._run, self.role)
        self._timeout = float(timeout)

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        names = params["topics"]
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InputError(f"topics must be a list, as in [eeg, events], not {names!r}.")
        return Facts(subscribes=tuple(names), drains=bool(params["drain"]))

    def update(self) -> None:
        self._run.begin_cycle(self)
        self._run.collect(0 if self._run.last_cycle else self._timeout)
        inbox = self._run.inbox
        arrived: dict[str, list[wire.Parcel]] = {}
        while inbox and all(
            parcel.continues(arrived[topic][-1])
            for topic, parcel in inbox[0].items()
            if topic in arrived
        ):
            for topic, parcel in inbox.popleft().items():
                arrived.setdefault(topic, []).append(parcel)
        for topic, parcels in arrived.items():
            port = getattr(self, f"o_{topic}")
            port.data, port.meta = wire.join(parcels), parcels[0].meta


def _check_place(run: Run, role: Role) -> None:
    kind, count = role.name.lower(), len(run.graph.having(role))
    if not count:
        raise InputError(
            f"A {kind} cannot tell which application it is in. Start it with `timeflux` or "
            f"`fuzzyflux run`, or set {GRAPH_VARIABLE} to the application's path."
        )
    if count > 1:
        raise InputError(f"The graph {run.graph.id} has {count} {kind}s. Keep one.")
