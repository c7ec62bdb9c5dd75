"""The shipped graphs, fed in random chunks with markers early and late."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from timeflux.core.scheduler import Scheduler

from fuzzyflux.core.events import Event
from fuzzyflux.nodes.ports import events_frame, events_of
from fuzzyflux.nodes.session.timer import Session
from fuzzyflux.nodes.sources.markers import Markers
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.session.calibration import without_calibration
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.session.run import Run
from fuzzyflux.simulation.headset import CHANNELS
from fuzzyflux.storage import wire
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.readers.formats import read_recording

from ..support import cuts

ROWS = 128 * 30
SECOND = 10**9


@pytest.fixture(scope="module")
def stream(session_file):
    recording = read_recording(session_file)
    times, values = recording.read(0, ROWS)
    times[ROWS - 600 :] += SECOND  # a dropout
    events = [e for e in without_calibration(recording.events) if e.time < times[-1]]
    return times, values, events


def decode(stream, edges, lead, model=""):
    """Events arrive `lead` seconds ahead of their data. Returns every port that leaves."""
    times, values, events = stream
    plan = open_plan("p300", {"SOURCE": "file", "MODEL": str(model)})
    run, ports, sent, passed_on = Run(plan, plan.decoders[0]), {}, 0, []
    run.assess = False
    run.send = lambda news, _: [ports.setdefault(n, []).append(f) for n, (f, _) in news.items()]
    with building(run):
        nodes = {node.id: node.build() for node in run.graph.nodes}
    with building(Run(plan, plan.graphs[1])):
        markers, session = Markers(), Session(duration=30, calibrate=True, calibration=14)
    scheduler = Scheduler(run.graph.steps, nodes, 0)
    for a, b in pairwise(edges):
        due = sum(e.time <= times[max(b - 1, 0)] + lead * SECOND for e in events)
        due = len(events) if b == ROWS else due
        session.clear()
        markers.i.data, sent = events_frame(events[sent:due]), due
        markers.update()
        session.i.data, session.i.meta = (
            make_frame(times[a:b], values[a:b], CHANNELS),
            {"rate": 128},
        )
        session.i_events.data = markers.o.data
        session.update()
        passed_on += events_of(session.o_events)
        message = {"eeg": (session.o.data, session.o.meta), "events": (session.o_events.data, {})}
        run.accept("acquisition", wire.encode(message))
        scheduler.next()
    scheduler.next()  # the skipped trials of one cycle go out with the next
    return {name: pd.concat(frames).sort_index() for name, frames in ports.items()}, passed_on


@pytest.fixture(scope="module")
def whole(stream):
    """What the stream gives in one chunk, with a model or without."""
    return cache(lambda model="": decode(stream, [0, ROWS], 0, model))


def assert_alike(first, second):
    assert len(first["predictions"]) > 10
    pd.testing.assert_frame_equal(first["predictions"], second["predictions"], rtol=0, atol=1e-9)
    pd.testing.assert_frame_equal(first["skipped"], second["skipped"])


@settings(max_examples=15)
@example(edges=list(range(ROWS + 1)), lead=0)
@given(edges=cuts(ROWS), lead=st.floats(0, 3))
def test_calibration_and_scores_do_not_depend_on_chunks_or_early_markers(
    stream, whole, edges, lead
):
    assert_alike(whole()[0], decode(stream, edges, lead)[0])


@settings(max_examples=15)
@given(edges=cuts(ROWS), lead=st.floats(-5, 3))
def test_a_models_scores_do_not_depend_on_chunks_or_late_markers(
    stream, whole, model_file, edges, lead
):
    assert_alike(whole(model_file)[0], decode(stream, edges, lead, model_file)[0])


def test_a_marker_too_late_to_use_is_kept_under_another_label(stream):
    times, values, _ = stream
    session = Session()
    session.i.data, session.i.meta = make_frame(times, values), {"rate": 128}
    session.update()
    session.clear()
    session.i_events.data = events_frame([Event(times[0], "target"), Event(times[-900], "target")])
    session.update()
    assert session.o_events.data["label"].tolist() == ["late_marker", "target"]


def test_epochs_across_the_dropout_are_counted_not_scored(whole):
    ports, events = whole()
    assert set(ports["skipped"]["data"]) == {'{"reason": "gap in the data"}'}
    assert not np.isin(ports["skipped"].index, ports["predictions"].index).any()
    marks = {event.label: event.time for event in events}
    assert marks["calibration_stops"] - marks["calibration_starts"] == 14 * SECOND
