"""Tell the monitor what goes on inside a decoder, without delaying its decisions."""

import math
import time
from collections import deque
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pylsl

from ...analysis.rule_meanings import caveat, leading_features, windows_of
from ...core.events import Event, event
from ...core.meta import CLOCK_OFFSET
from ...dsp.clock import to_nanoseconds
from ...runtime.plan.roles import Facts, Role
from ..base import Node
from ..ports import events_frame
from ..trials import Trials
from .learn import Snapshot

if TYPE_CHECKING:
    from ...storage.models.model_file import Fitted, TrainedModel

#: The most seconds that news waits for a cycle without a decision.
LONGEST_WAIT = 0.5


class Probe(Node):
    """Describe the graph's models, the rules that fire, and when decisions were made.

    In a cycle that decides, it only reads the clock. Its work waits for a cycle that does not.
    Without a Monitor node in the application it does nothing. The Output node contains one.

    Attributes:
        i (Port): Unread. An edge from the Outlet makes this node run after it.
        i_* (Port): The `state` of each Learn node. Other input is unread.
        o (Port): Events for the topic `decoders`.

    Example:
        .. code-block:: yaml

            - {id: probe, module: fuzzyflux.nodes.learning.probe, class: Probe}
    """

    role = Role.OBSERVER
    inputs = ("", "*")
    required = ()

    def __init__(self) -> None:
        self._watched = self._run.in_session and bool(self._run.plan.having(Role.MONITOR))
        self._news: dict[str, Snapshot] = {}
        self._timings: deque[tuple[Trials, float, float]] = deque(maxlen=16)
        self._described: dict[str, object] = {}
        self._due, self._cpu = math.inf, time.thread_time()

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(probes=True)

    def update(self) -> None:
        if not self._watched:
            return
        now, decided = pylsl.local_clock(), False
        for port in self.ports.values():
            if snapshot := port.meta.get("snapshot"):
                # A node's first snapshot may come from the cycle of its fit.
                known = snapshot.node in self._described or snapshot.node in self._news
                self._news[snapshot.node] = snapshot
                self._due = min(self._due, now + LONGEST_WAIT)
                decided |= snapshot.trials is not None
                if snapshot.trials and known:
                    self._timings.append((snapshot.trials, now, time.thread_time() - self._cpu))
        if self._news and (not decided or now > self._due or self._run.last_cycle):
            self._tell()
        self._cpu = time.thread_time()

    def _tell(self) -> None:
        events = []
        try:
            events += [_timing(*timing) for timing in self._timings]
            for snapshot in self._news.values():
                if self._described.get(snapshot.node, self) is not snapshot.fitted:
                    self._described[snapshot.node] = snapshot.fitted  # anew after each refit
                    events += self._describe(snapshot)
                events += _firing(snapshot)
        except Exception as error:  # another package's estimator may raise anything
            self._watched = False
            self.logger.warning("The monitor cannot show this model, which decodes on: %r", error)
        self.o.data = events_frame(events)
        self._news, self._due = {}, math.inf
        self._timings.clear()

    def _describe(self, snapshot: Snapshot) -> Iterator[Event]:
        where, fitted = {"graph": self._run.graph.id, "node": snapshot.node}, snapshot.fitted
        if fitted is None:
            yield event(0, "failed", **where)
            return
        trained = self._run.store and self._run.store.model
        mixing = getattr(next(iter(fitted.estimators), None), "mixing_", None)
        if mixing is not None and trained and len(mixing) == len(trained.channels):
            yield event(0, "maps", channels=trained.channels, mixing=mixing.tolist())
        if snapshot.chain.predicts:
            bases = [
                {"target": target, "rules": fitted.rules_of(estimator)}
                for target, estimator in _rule_bases(snapshot)
            ]
            kind = type(fitted.last_steps()[0][1]).__name__
            about = {"kind": kind, "quality": fitted.quality, "bases": bases}
            about |= {"caveat": caveat(fitted)} if bases else {}
            yield event(
                0, "model", **where, **about, **(_meanings(fitted, trained) if trained else {})
            )


def _meanings(fitted: "Fitted", model: "TrainedModel") -> dict[str, Any]:
    """The waves or time windows that the rules are about, or their leading features."""
    channels = fitted.channels or model.channels
    if "share" in fitted.inputs[0]:
        from ...analysis.fuzzy_sets import FuzzyCurves  # loads scikit-learn

        curves = FuzzyCurves.of(fitted.estimators[-1], fitted.names)
        return {"inputs": curves.described(fitted.inputs)} if curves else {}
    if windows := windows_of(fitted, model.nodes, len(channels)):
        return {"channels": channels, "windows": [window._asdict() for window in windows]}
    if features := leading_features(fitted):
        return {"channels": channels, "features": features, "names": fitted.names}
    return {}


def _rule_bases(snapshot: Snapshot) -> list[tuple[str, Any]]:
    steps = snapshot.fitted.last_steps() if snapshot.fitted else []
    chosen = [(name, getattr(step, "best_estimator_", step)) for name, step in steps]
    return [(name, step) for name, step in chosen if hasattr(step, "firing_strengths")]


def _firing(snapshot: Snapshot) -> Iterator[Event]:
    if snapshot.trials and (bases := _rule_bases(snapshot)):
        latest = snapshot.trials.select(slice(-1, None))
        inputs = np.array(snapshot.chain.transform(latest.values, latest.measured)).reshape(1, -1)
        strengths = [estimator.firing_strengths(inputs)[0].tolist() for _, estimator in bases]
        told: dict[str, Any] = {"node": snapshot.node, "strengths": strengths}
        if hasattr(rules := bases[0][1], "deciding_rules"):
            told["deciding"] = int(rules.deciding_rules(inputs)[0])
            told["values"] = inputs[0].tolist()
            told["seconds"] = snapshot.trials.meta.get("seconds", 0)
        yield event(snapshot.trials.onsets[-1], "firing", **told)


def _timing(trials: Trials, now: float, cpu: float) -> Event:
    """An event at the end of the data that the latest decision needed."""
    meta = trials.meta
    ends = trials.onsets + to_nanoseconds(meta.get("start", 0) + meta.get("seconds", 0))
    if "first_end" in meta:  # a row cut from a window had to wait for that window's end
        ends += (meta["first_end"] - ends) % to_nanoseconds(meta["step"])
    to_utc = time.time_ns() - to_nanoseconds(pylsl.local_clock())
    decided = to_nanoseconds(now) + meta.get(CLOCK_OFFSET, to_utc)
    return event(ends[-1], "decided", at=decided, cpu=cpu / len(set(ends.tolist())))
