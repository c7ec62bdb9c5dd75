"""Seizures found, their delay, and false alarms."""

import json

import pandas as pd
import pytest

from fuzzyflux.analysis.session.episodes import SeizureFigures
from fuzzyflux.analysis.session.held_out import HeldOut
from fuzzyflux.core.events import Event
from fuzzyflux.storage.frames import time_index

START, SECOND = 1_700_000_000 * 10**9, 10**9


def recording(spans, switches=(), windows=9, seconds=3600):
    """`switches` are the seconds at which the alarm goes on and off in turn."""
    events = [Event(START + a * SECOND, b, json.dumps({"duration": c})) for a, b, c in spans]
    labels = [("on", "off")[k % 2] for k in range(len(switches))]
    alarms = pd.DataFrame({"label": labels}, time_index([START + t * SECOND for t in switches]))
    predictions = pd.DataFrame({"membership_seizure": [0.5] * windows})
    return HeldOut(START, seconds, events, predictions, {"alarms": alarms} if switches else {})


def figures(*recordings):
    return SeizureFigures(("seizure",), ("on", "off"), grace=4)(recordings)


def test_a_night_is_counted_as_by_hand():
    seizures = [(100, "seizure", 30), (130, "seizure", 26), (1000, "seizure", 26)]
    spans = [(0, "awake", 1920), *seizures, (1500, "seizure", 26)]
    # Found, and again within it; false; found just after its end; in time that has no label.
    switches = [106, 120, 140, 158, 500, 518, 1028, 1030, 3000, 3010]
    assert figures(recording(spans, switches)) == pytest.approx(
        {
            "seizures": 3,
            "seizures_found": 2,
            "delay": (6 + 28) / 2,
            "false_alarms": 1,
            "hours_without_seizure": 0.5,
            "false_alarms_per_hour": 2,
            "share_of_those_hours_in_alarm": 0.01,
        }
    )


def test_an_alarm_that_never_ends_does_not_pass_for_a_good_one():
    result = figures(recording([(0, "awake", None), (1000, "seizure", 60)], [6]))
    assert (result["seizures_found"], result["false_alarms"]) == (1, 1)
    assert result["share_of_those_hours_in_alarm"] > 0.99


def test_an_alarm_at_the_last_sample_counts():
    assert figures(recording([(0, "awake", None)], [3600]))["false_alarms"] == 1


def test_what_is_not_defined_is_not_given():
    missed = figures(recording([(0, "seizure", None)]))
    assert (missed["seizures"], missed["delay"], missed["false_alarms_per_hour"]) == (1, None, None)
    assert figures(recording([(0, "seizure", None)], windows=1)) == {}
    unknown = recording([(0, "S", None)])._replace(predictions=pd.DataFrame({"score": [1, 1]}))
    assert figures(unknown) == {}
