"""The two ends of a decoder."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from timeflux.core.io import Port

from ...core import oddball, topics
from ...core.errors import InputError
from ...runtime.plan.roles import Facts, Judges, ModelOptions, Role
from ...runtime.session.run import Run
from ...runtime.settings import settings, values
from ..ports import rate_of
from ..session.bus import Publish, Subscribe
from ..sources.lsl import Outlet
from .probe import Probe
from .self_reports import SelfReports
from .summary import Summary

if TYPE_CHECKING:
    from ...runtime.session.model_store import ModelStore

#: Seconds between cycles when no EEG comes. A chair's watchdog and heartbeat need the short one.
PATIENT, ALERT = 0.25, 0.02


class Input(Subscribe):
    """Start a decoder: receive the session's EEG and events, and load the model.

    With the setting MODEL, the graph's Learn nodes take what that file holds. Without it they
    calibrate, and the new model is saved in the folder OUT. A graph with none needs neither.

    Attributes:
        o (Port): The EEG, with the model's channels in the model's order.
        o_events (Port): Events.
        o_aux, o_ecg, o_breathing, o_estimates (Port): These topics, if an edge takes them.

    Args:
        channels: A new model uses only those of these that the EEG has. Default: all it has.
        trust: Further types that the model file may hold, by their full names.
        topics: Further topics to receive, each on a port of its name.

    Example:
        .. code-block:: yaml

            - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
    """

    outputs = ("", topics.EVENTS, *topics.SENSORS, topics.ESTIMATES)
    settings = ("MODEL", "OUT")

    def __init__(self, channels: Any = None, trust: Any = None, topics: Any = None) -> None:
        super().__init__([], ALERT if self._run.graph.having(Role.ACTUATOR) else PATIENT)
        options = _model_options(channels, trust, self._run.plan.settings)
        self._store = open_store(self._run, options)

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(
            subscribes=(topics.EEG, *values.names(params["topics"])),
            model=_model_options(params["channels"], params["trust"], given),
        )

    def update(self) -> None:
        super().update()
        if (eeg := self.o_eeg).ready():
            self.o.data, self.o.meta = self._store.admit(eeg.data, rate_of(eeg), eeg.meta)

    def terminate(self) -> None:
        self._store.close()


def open_store(run: Run, options: ModelOptions) -> "ModelStore":
    """The graph's model store. It outlives the nodes, which `train` builds anew for each file."""
    from ...runtime.session.model_store import ModelStore  # loads scikit-learn

    run.store = run.store or ModelStore(run, options)
    return run.store


def _model_options(channels: Any, trust: Any, given: Mapping[str, str]) -> ModelOptions:
    load, folder = settings.MODEL.parse(given.get("MODEL")), settings.OUT.parse(given.get("OUT"))
    return ModelOptions(load, folder, tuple(values.names(trust)), tuple(values.names(channels)))


class Output(Publish):
    """End a decoder: send each decision on LSL, and then to the recorder and the monitor.

    A decision about a stimulus first gets the participant's latest self-report. This node also
    logs the totals, tells the monitor which rules fire, and publishes what the graph's other nodes
    have to report, such as skipped trials and alarms.

    Attributes:
        i (Port): Predictions. A decoder with no Learn node may give any columns.
        i_* (Port): Anything else to publish. The port's name is the topic.

    Args:
        topic: The topic for the predictions.
        stream: The name of the LSL stream. With null there is none.
        each: Log each detection or change of state, and not only the totals.

    Example:
        .. code-block:: yaml

            - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
    """

    inputs = ("", "*")
    settings = ("STATES",)

    def __init__(
        self, topic: str = topics.PREDICTIONS, stream: str | None = "fuzzyflux", each: bool = True
    ) -> None:
        super().__init__()
        self._topic, graph = topic, self._run.graph
        reported = graph.judges is Judges.STIMULI or not graph.learns
        self._reports = SelfReports(self.setting("STATES")) if reported else None
        self._outlet = Outlet(stream) if stream and self._run.in_session else None
        self._summary, self._probe = Summary(each), Probe()
        self._rows: Port | None = None

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        if not isinstance(topic := params["topic"], str) or not topic.isidentifier():
            raise InputError(f"topic must be a name, as in predictions, not {topic!r}.")
        forwards = (topics.QUALITY, topics.ALARMS, topics.COMMANDS, topics.DECODERS)
        return Facts(
            subscribes=(topics.EVENTS, topics.ESTIMATES),
            publishes=(topic, topics.DECODERS),
            # Each stimulus that gives no response is counted as skipped by the decoder already.
            forwards=forwards if topic == oddball.RESPONSES else (*forwards, topics.SKIPPED),
            probes=True,
        )

    def update(self) -> None:
        self._run.join(self)
        rows = self._rows = self._rows or self._connect()
        if not self._run.graph.learns and self.i.ready():
            self._add_truth()
        if self._reports:
            self._reports.o.clear()
            self._reports.update()
        if self._outlet:
            self._outlet.update()
        self._publish({self._topic: rows} | self._named_inputs())
        self._summary.update()
        self._probe.o.clear()
        self._probe.update()
        self._publish({topics.DECODERS: self._probe.o})
        self._run.begin_cycle(self)

    def terminate(self) -> None:
        self._summary.terminate()
        if self._outlet:
            self._outlet.terminate()

    def _add_truth(self) -> None:
        """Without a Learn node, each row's marker is still in the meta of the trials."""
        rows, self.i.meta = self.i.data, dict(self.i.meta)
        truth = self.i.meta.pop("rows", {}).get("truth", ())
        if "label" in rows and "truth" not in rows:
            self.i.data = rows.assign(truth=truth if len(truth) == len(rows) else "")

    def _connect(self) -> Port:
        """Let the nodes inside this one share their ports, and return that of the finished rows."""
        graph, rows = self._run.graph, self.i
        if self._reports:
            self._reports.i, rows = self.i, self._reports.o
            for name in (topics.EVENTS, topics.ESTIMATES):
                ports = [
                    getattr(self._run.nodes[n.id], f"o_{name}")
                    for n in graph.having(Role.SUBSCRIBER)
                ]
                wired = name in graph.inputs_of(graph.node(self._id)) or not ports
                setattr(
                    self._reports, f"i_{name}", getattr(self, f"i_{name}") if wired else ports[0]
                )
        if self._outlet:
            self._outlet.i = rows
        self._summary.i = rows
        for node in graph.having(Role.LEARNER):
            self._probe.ports[f"i_{node.id}"] = self._run.nodes[node.id].o_state
        return rows
