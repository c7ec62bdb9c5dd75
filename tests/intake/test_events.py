import numpy as np
import pytest

from fuzzyflux.intake import Channel, Description, MarkerDecoder, TriggerDecoder

RATE = 100
ONSETS = {20: 4, 150: 2, 155: 7, 300: 4}


def pulses(hold=5):
    values = np.zeros(400)
    for row, code in ONSETS.items():
        values[row : row + hold] = code
    return values


def decoded(values, name="TRG", chosen=False):
    """The events by row, which have to be the same for every size of chunk."""
    results = []
    for size in (1, 7, len(values)):
        decoder, rows, events = TriggerDecoder(name, RATE, chosen), np.arange(len(values)), []
        for start in range(0, len(values), size):
            events += decoder.process(rows[start : start + size], values[start : start + size])
        results.append({event.time: int(event.label) for event in events + decoder.flush()})
    assert results[0] == results[1] == results[2]
    return results[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("TRG", pulses()),
        ("TRG", pulses(1)),
        ("TRG", np.where(np.arange(400) == 22, np.nan, pulses())),
        ("TRG", np.where(pulses(), pulses(), 255)),
        ("Trig1", pulses() + 0x180000 + 0x10000 * (np.arange(400) < 9)),
        ("Status", pulses() - 0x680000 + 0xFF00),
        ("Status", pulses() + 4096 + 256 * (np.arange(400) < 9)),
        ("Status", pulses() + 4096 * (pulses(8) > 0)),
    ],
)
def test_each_code_is_one_event_without_idle_levels_and_status_bits(name, values):
    assert decoded(values, name) == ONSETS


def test_codes_of_sixteen_bits_and_short_recordings_are_kept():
    assert decoded(pulses() * 1100 + 0x100000, "Status") == {k: 1100 * v for k, v in ONSETS.items()}
    assert decoded(pulses()[:30]) == {20: 4}


@pytest.mark.parametrize("height", [500, -500])
def test_an_analog_input_gives_its_pulses_only_when_chosen(height):
    idle = 640 + np.random.default_rng(0).normal(0, 1, 400) + np.linspace(0, 50, 400)
    assert decoded(idle) == decoded(idle, chosen=True) == decoded(idle.round()) == {}
    assert decoded(idle + height * (pulses() > 0), chosen=True) == {20: 1, 150: 1, 300: 1}


@pytest.mark.parametrize(
    ("labels", "kind", "samples", "expected"),
    [
        ([""], "", [["go"], [""], [" "], [b"2.0"], ['{"label": "a"}']], ["go", "2", "a"]),
        ([""], "", [[2.0], [np.nan], [0.0]], ["2", "0"]),
        (["MarkerTime", "MarkerValue", "CurrentTime"], "", [[1.7e9, 2, 1.7e9]], ["2"]),
        (["", "", ""], "", [[1.7e9, 2, 1.7e9], [3, 41, 0]], ["2", "3"]),
        (["trial", "code"], "", [[12, 2]], ["2"]),
        (["time", "what"], "", [["12.5", "go"], ["13", ""]], ["go"]),
        (["left", "right"], "", [[0, 1], [0, 0], [1, 1]], ["right", "left", "right"]),
        (["rest"], "annotations", [[-1.0], [0.0]], ["rest"]),
    ],
)
def test_a_marker_sample_gives_its_value_and_an_empty_one_nothing(labels, kind, samples, expected):
    decoder = MarkerDecoder(Description("m", list(map(Channel, labels)), 0, kind))
    assert [e.label for e in decoder.process(np.arange(len(samples)), samples)] == expected


@pytest.mark.parametrize("idle", [-1, -7, 3, 100, 128, 5000])
def test_a_trigger_may_idle_at_any_value(idle):
    assert decoded(np.where(pulses(), pulses(), idle)) == ONSETS


@pytest.mark.parametrize("idle", [128, 240, 512, -256, -0x680000 + 0xF0])
def test_lines_that_stay_high_are_no_part_of_the_code(idle):
    assert decoded(pulses() + idle) == ONSETS


def test_minus_one_is_no_change_beside_single_zeros_and_a_code_beside_long_ones():
    values = np.full(400, -1.0)
    values[[20, 25, 150, 155]] = 4, 0, 2, 0
    assert decoded(values) == {20: 4, 150: 2}
    assert decoded(np.repeat([-1, 0, 1, 0, -1], 100)) == {200: 1, 400: -1}


def test_codes_that_are_held_until_the_next_keep_their_first_level():
    assert decoded(np.repeat([3, 3, 5, 3], 60)) == {0: 3, 120: 5, 180: 3}
    assert decoded(np.full(200, 3)) == {0: 3}


def rated(rate, step, values):
    """The labels by row, which have to be the same for every size of chunk."""
    results, nanoseconds = [], round(step * 1e9)
    times, samples = np.arange(len(values)) * nanoseconds, np.array(values, float)[:, None]
    for size in (1, len(values)):
        decoder, events = MarkerDecoder(Description("m", [Channel()], rate)), []
        for k in range(0, len(values), size):
            events += decoder.process(times[k : k + size], samples[k : k + size])
        results.append({e.time // nanoseconds: int(e.label) for e in events + decoder.flush()})
    assert results[0] == results[1]
    return results[0]


@pytest.mark.parametrize(("rate", "step"), [(1, 0.56), (1, 1), (10, 0.1), (100, 0.2), (1000, 3)])
def test_a_stream_that_declares_a_rate_may_send_one_sample_for_each_event(rate, step):
    codes = [1, 1, 1, 2, 2, 1] * 20
    assert rated(rate, step, codes) == dict(enumerate(codes))


def test_zero_is_a_marker_only_where_the_declared_rate_is_not_kept():
    assert rated(1, 0.56, [0, 0, 1, 0]) == {0: 0, 1: 0, 2: 1, 3: 0}
    assert rated(5, 0.2, pulses()) == rated(100, 0.01, pulses()) == ONSETS


def test_a_marker_waits_no_longer_than_the_streams_next_silence():
    slow, fast = (MarkerDecoder(Description("m", [Channel()], rate)) for rate in (1, 500))
    assert slow.process(np.array([5]), [[2]]) == [(5, "2", "")]
    assert fast.process(np.array([5]), [[2]]) + fast.pause() == [(5, "2", "")]


def test_presentations_xml_gives_its_code_and_other_text_stays_as_typed():
    xml = "<pevent><etype>Picture</etype><ecode>{}</ecode><unc>1</unc></pevent>"
    texts = [xml.format(2), xml.format("a&amp;b"), "007", "1e3", "None", "2.000e+00"]
    decoder = MarkerDecoder(Description("m", [Channel()], 0))
    events = decoder.process(np.arange(6), [[text] for text in texts])
    assert [event.label for event in events] == ["2", "a&b", "007", "1e3", "None", "2"]
