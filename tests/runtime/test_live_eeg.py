"""What every live source does with its samples, without a stream."""

import json

import numpy as np
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.intake import Channel, Choices, Description
from fuzzyflux.runtime.lsl.clock_sync import ClockSync
from fuzzyflux.runtime.lsl.live_eeg import LiveEeg

RATE, START = 100, 5000
NOISE = np.random.default_rng(0).normal(0, 20, (300, 3))


def described(*labels, unit=""):
    return Description("The stream", [Channel(label, "EEG", unit) for label in labels], RATE)


def opened(description, **choices):
    return LiveEeg(description, Choices.parse(**choices), ClockSync(10**18), 0)


def play(live, values, start=START):
    stamps = start + np.arange(len(values)) / RATE
    blocks = [
        live.add(values[k : k + 10], stamps[k : k + 10], 0, stamps[k + 9])
        for k in range(0, len(values), 10)
    ]
    return np.concatenate([block.eeg for block in (*blocks, live.flush()) if block])


@pytest.mark.parametrize("count", [20, 300], ids=["ends at once", "lasts"])
def test_volts_with_no_unit_are_scaled_from_the_first_sample(count, caplog):
    caplog.set_level("INFO")
    eeg = play(opened(described("Cz", "Pz", "Oz")), NOISE[:count] * 1e-6)
    np.testing.assert_allclose(eeg, NOISE[:count])
    assert caplog.text.count("taken as volts") == 1


@pytest.mark.parametrize("trigger", ["", "TRG"])
def test_a_trigger_is_never_eeg_and_gives_events_only_when_it_is_chosen(trigger):
    values = np.c_[NOISE[:, :2], np.zeros(300)]
    values[30:35, 2], values[200:205, 2] = 2, 1
    live = opened(described("Cz", "Pz", "TRG", unit="uV"), trigger=trigger)
    np.testing.assert_array_equal(play(live, values), NOISE[:, :2])
    events = [(event.label, round(event.time / 1e9 - START, 3)) for event in live.take_events()]
    assert events == [("2", 0.3), ("1", 2.0)] * bool(trigger)


def test_a_doubt_from_before_the_first_sample_reaches_the_session():
    live = opened(described("Cz", "Pz", "Foo", unit="uV"), unit="uV")
    play(live, NOISE)
    (warning,) = live.take_warnings(START + 3)
    assert "Foo" in json.loads(warning.data)["message"]


def test_a_setting_that_names_no_channel_is_refused_before_any_sample():
    with pytest.raises(InputError, match="TRIGGER has TRG"):
        opened(described("Cz"), trigger="TRG")


def test_a_stream_may_return_in_another_unit():
    live = opened(described("Cz", "Pz", "Oz", unit="uV"))
    play(live, NOISE)
    live.reconnect(described("Cz", "Pz", "Oz", unit="mV"))
    np.testing.assert_allclose(play(live, NOISE / 1000, START + 9), NOISE)


def test_volts_that_are_called_microvolts_are_scaled_from_the_first_sample():
    live = opened(described("Cz", "Pz", "Oz", unit="microvolts"))
    np.testing.assert_allclose(play(live, NOISE * 1e-6), NOISE)
    assert "UNIT=V" in live.take_warnings(START + 3)[0].data


def test_samples_that_a_unicorn_only_repeats_are_missing_and_reported():
    valid = np.arange(300) // 24 != 5
    live = opened(described("Cz", "Pz", "Oz", "Validation Indicator", unit="uV"))
    eeg = play(live, np.c_[NOISE, valid])
    np.testing.assert_array_equal(eeg, np.where(valid[:, None], NOISE, np.nan))
    assert "0.240 s of EEG were lost" in live.take_warnings(START + 3)[0].data
