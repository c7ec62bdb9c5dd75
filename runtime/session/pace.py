"""When a live source has to pass its samples on.

Each chunk costs every process about the same, whatever its size. So where the EEG is only cut into
epochs, recorded and shown, the source gathers chunks until one may complete an epoch.
"""

import heapq

from ...core import topics
from ...dsp.clock import to_nanoseconds
from ..plan.plan import Plan, PlannedGraph
from ..plan.roles import Role

#: The most EEG that is gathered. A killed session lacks that much more.
MOST_SECONDS = 0.2
_ACQUISITION = (
    *(Role.LIVE_SOURCE, Role.MARKER_SOURCE, Role.MARKER_NAMES, Role.TIMETABLE, Role.OBSERVER),
    *(Role.SUBSCRIBER, Role.PUBLISHER),
)
_SAMPLES = {topics.EEG, "aux"}


class Pace:
    """Knows when each awaited epoch ends. Times are the source's, in nanoseconds."""

    def __init__(self, plan: Plan, graph: PlannedGraph) -> None:
        takers = [
            other for other in plan.graphs if other.subscribes & _SAMPLES and not _only_keeps(other)
        ]
        stops = {node.facts.stop for other in takers for node in other.having(Role.CUTTER)}
        gathers = (
            graph.having(Role.TIMETABLE)
            and graph.having(*_ACQUISITION) == graph.nodes
            and not plan.having(Role.ACTUATOR)
            and all(map(_only_cuts, takers))
            and min(stops, default=0) > MOST_SECONDS  # a trigger channel is gathered too
        )
        self._stops = [to_nanoseconds(stop) for stop in stops] if gathers else []
        self._ends: list[int] = []

    def expect(self, onset: int) -> None:
        """Note a marker, at which an epoch may be cut."""
        for stop in self._stops:
            heapq.heappush(self._ends, onset + stop)

    def can_wait(self, sent: int, gathered: int, rate: float) -> bool:
        """Whether `gathered` samples can be held back, after the last that was `sent`."""
        margin = to_nanoseconds(2 / rate)  # an epoch begins and ends at the nearest sample
        while self._ends and self._ends[0] + margin < sent:
            heapq.heappop(self._ends)
        seconds = gathered / rate
        if not self._stops or seconds >= MOST_SECONDS:
            return False
        return not self._ends or sent + to_nanoseconds(seconds) < self._ends[0] - margin


def _only_keeps(graph: PlannedGraph) -> bool:
    """Whether it does nothing but record or show."""
    return graph.having(Role.SUBSCRIBER, Role.RECORDER, Role.REPORT, Role.MONITOR) == graph.nodes


def _only_cuts(graph: PlannedGraph) -> bool:
    """Whether each way that samples take through this graph ends at a cutter."""
    inputs = {node.id for node in graph.having(Role.SUBSCRIBER)}
    ports = {"", "*", *_SAMPLES}
    reached = [e.target for e in graph.edges if e.source in inputs and e.output in ports]
    for name in reached:  # grows on the way
        if graph.node(name).role is not Role.CUTTER:
            if not (further := [edge.target for edge in graph.edges if edge.source == name]):
                return False
            reached += further
    return True
