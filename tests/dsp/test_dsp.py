from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from scipy import signal

from fuzzyflux.core.errors import InputError
from fuzzyflux.dsp.epochs import EpochBuffer, UnusableEpoch
from fuzzyflux.dsp.filters import StreamingFilter, design_band_pass
from fuzzyflux.dsp.quality import judge_channels
from fuzzyflux.dsp.wavelets import approximate, band_projectors, levels_below
from fuzzyflux.nodes.learning.pulses import Peaks, SubBands
from fuzzyflux.nodes.steps.chair import Chair
from fuzzyflux.runtime.session.context import building

from ..support import cuts, run_of, sample_times

RATE = 128
SECOND = 10**9
NOISE = np.random.default_rng(0).normal(4000, 20, (400, 3))
SECTIONS = design_band_pass(RATE, 1, 30, [50, 60])


def filtered(times, values, edges=None):
    stream = StreamingFilter(SECTIONS, RATE, values.shape[1])
    edges = edges or [0, len(times)]
    return np.concatenate([stream.process(times[a:b], values[a:b]) for a, b in pairwise(edges)])


@example(list(range(401)))
@given(cuts(400))
def test_filter_equals_scipy_in_any_chunks(edges):
    values = NOISE.copy()
    result = filtered(sample_times(400, RATE), values, edges)
    np.testing.assert_array_equal(result, signal.sosfilt(SECTIONS, NOISE - NOISE[0], axis=0))
    np.testing.assert_array_equal(values, NOISE)


@example(list(range(401)))
@given(cuts(400))
def test_filter_restarts_at_a_gap_and_contains_missing_values(edges):
    times, values = sample_times(400, RATE), NOISE.copy()
    times[250:] += SECOND
    values[:3, 0] = values[100:110, 1] = np.nan
    values[120, 2] = np.inf
    result = filtered(times, values, edges)
    np.testing.assert_array_equal(result, filtered(times, values))
    np.testing.assert_array_equal(np.isfinite(result), np.isfinite(values))
    np.testing.assert_array_equal(result[250:], filtered(times[250:], values[250:]))
    assert np.nanmax(np.abs(result)) < 100


@given(cuts(400))
def test_a_channel_that_stays_missing_comes_out_flat_after_a_second(edges):
    times, values = sample_times(400, RATE), NOISE.copy()
    values[50:, 1] = np.nan
    result = filtered(times, values, edges)
    assert np.isnan(result[50 : 50 + RATE, 1]).all()
    assert not result[50 + RATE :, 1].any()
    np.testing.assert_array_equal(result[:, ::2], filtered(times, NOISE)[:, ::2])


@pytest.mark.parametrize("rate", [128, 250, 256, 1000])
def test_filter_passes_the_band_and_removes_mains(rate):
    sections = design_band_pass(rate, 1, 30, [50, 60])
    gains = np.abs(signal.sosfreqz(sections, [0, 8, 50, 60], fs=rate)[1])
    np.testing.assert_allclose(gains, [0, 1, 0, 0], atol=0.01)


def test_a_band_above_nyquist_is_refused():
    with pytest.raises(InputError, match="high < 25"):
        design_band_pass(50, 1, 30)


@example(list(range(401)))
@given(cuts(400))
def test_an_epoch_starts_at_the_nearest_sample_once_it_is_whole(edges):
    times, buffer = sample_times(400, RATE), EpochBuffer(RATE, -0.125, 0.5)
    for a, b in pairwise(edges):
        buffer.append(times[a:b], NOISE[a:b])
        for nudge in (-3_000_000, 3_000_000):
            epoch = buffer.cut(times[200] + nudge)
            if b < 264:
                assert epoch is None
            else:
                np.testing.assert_array_equal(epoch, NOISE[184:264].T)


@pytest.mark.parametrize(
    ("seconds", "reason"),
    [(-1, "before the data"), (0.5, "missing values"), (1.8, "gap"), (2.5, "gap")],
)
def test_unusable_epochs_say_why(seconds, reason):
    times, values, buffer = sample_times(400, RATE), NOISE.copy(), EpochBuffer(RATE, 0, 0.5)
    times[256:] += SECOND
    values[70, 0] = np.nan
    buffer.append(times, values)
    with pytest.raises(UnusableEpoch, match=reason):
        buffer.cut(int(seconds * SECOND))


@pytest.mark.parametrize("rate", [128, 250, 256, 500])
def test_approximation_keeps_a_slow_wave_in_place_and_in_microvolts(rate):
    seconds = np.arange(round(0.8 * rate)) / rate
    wave = -10 * np.exp(-0.5 * ((seconds - 0.375) / 0.07) ** 2)
    levels = levels_below(rate, 16)
    kept = approximate(wave + np.sin(2 * np.pi * 45 * seconds), levels)
    assert rate / 2**levels == pytest.approx(32, abs=1)
    assert kept.argmin() * 2**levels / rate == pytest.approx(0.375, abs=1 / 31)
    assert kept.min() == pytest.approx(-10, abs=0.5)


def test_bands_add_up_to_the_signal_and_sort_it_by_frequency():
    projectors = band_projectors(64, 3)
    np.testing.assert_allclose(projectors.sum(axis=0), np.eye(64), atol=1e-12)
    for band, frequency in enumerate([0.7, 3, 6, 12]):
        wave = np.sin(2 * np.pi * frequency * np.arange(64) / 32)
        assert (wave @ projectors @ wave).argmax() == band


def test_channels_are_judged():
    values = np.random.default_rng(0).normal(0, 10, (768, 5)) * [1, 0, 50, 1, 1] + 4000
    values[:, 3] += 200 * np.sin(2 * np.pi * 60 * np.arange(768) / 256)
    values[5, 4] = np.nan
    verdicts = [verdict for verdict, _ in judge_channels(values, 256)]
    assert verdicts == ["good", "flat", "noisy", "mains hum", "missing values"]


def test_the_pulse_detector_refuses_wrong_settings_before_the_calibration():
    with pytest.raises(InputError, match="discrete wavelet"):
        SubBands("db44")
    with pytest.raises(InputError, match="share up to 1"):
        Peaks(threshold=95)
    run = run_of(("windows.Windows", {"length": 10, "step": 2}))
    with building(run), pytest.raises(InputError, match="WINDOW of 14 s"):
        SubBands()


def test_a_chairs_limits_may_come_as_text():
    switch = Chair(confidence="0.9", repeats="2")._switch
    for time, (score, state) in enumerate([(0.85, "off"), (0.95, "off"), (0.95, "stop")]):
        switch.decide("on", score, time)
        assert switch.state == state


@pytest.mark.parametrize("count", [64, 129])
def test_a_channels_level_is_that_of_scipys_periodogram(count):
    values = 4000 + np.random.default_rng(0).normal(0, 9, (count, 2)).cumsum(axis=0)
    hertz, power = signal.periodogram(values, 64, "hann", detrend="linear", axis=0)
    levels = [level for _, level in judge_channels(values, 64)]
    assert levels == pytest.approx(np.sqrt(power[hertz >= 1].sum(axis=0) * 64 / count))
