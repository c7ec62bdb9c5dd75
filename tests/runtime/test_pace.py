"""A live source gathers chunks only where that delays no decision."""

from pathlib import Path

import numpy as np
import pytest

from fuzzyflux.dsp.epochs import EpochBuffer
from fuzzyflux.intake import Channel, Choices, Description
from fuzzyflux.runtime.lsl.clock_sync import ClockSync
from fuzzyflux.runtime.lsl.live_eeg import LiveEeg
from fuzzyflux.runtime.plan.plan import read_plan
from fuzzyflux.runtime.session.pace import MOST_SECONDS, Pace

from ..support import P300

SECOND = 10**9


def pace_of(path):
    plan = read_plan(Path(path), {"MARKERS": "theirs"})
    return Pace(plan, next(graph for graph in plan.graphs if graph.sources))


def play(pace, rate, chunk, onsets, lateness):
    """The blocks, and the chunk after which each epoch could be cut. Markers follow their chunk."""
    channels = [Channel(name, "EEG", "uV") for name in ("Cz", "Pz")]
    live = LiveEeg(Description("cap", channels, rate), Choices(), ClockSync(10**18), 0, pace=pace)
    buffer, values = EpochBuffer(rate, 0, 0.8), np.random.default_rng(0).normal(size=(20 * rate, 2))
    blocks, cut_at, unheard, heard = [], {}, list(onsets), []
    for first in range(0, len(values) - chunk, chunk):
        stamps = 100 + np.arange(first, first + chunk) / rate
        new = [live.add(20 * values[first : first + chunk], stamps, 0.0, stamps[-1] + 0.001)]
        while unheard and unheard[0] < (stamps[-1] - lateness) * SECOND:
            heard.append(unheard.pop(0))
            if pace:
                pace.expect(heard[-1])
        new.append(live.flush(stamps[-1] + 0.001) if live.is_overdue else None)
        for block in filter(None, new):
            blocks.append(block)
            buffer.append(block.times, block.eeg)
        while heard and buffer.cut(heard[0]) is not None:
            cut_at[heard.pop(0)] = first
    return [*blocks, *filter(None, [live.flush()])], cut_at


@pytest.mark.parametrize(("rate", "chunk"), [(256, 8), (128, 1), (250, 12), (1000, 10)])
@pytest.mark.parametrize("lateness", [-0.5, 0, 0.85])
def test_each_epoch_is_complete_as_soon_and_the_samples_are_the_same(rate, chunk, lateness):
    onsets = (102 + np.cumsum(np.random.default_rng(rate).uniform(0.4, 0.7, 24))) * SECOND
    arguments = rate, chunk, onsets.astype(np.int64).tolist(), lateness
    (each, expected), (gathered, cut_at) = play(None, *arguments), play(pace_of(P300), *arguments)
    assert len(expected) == 24 and cut_at == expected
    for ours, theirs in zip(zip(*gathered, strict=True), zip(*each, strict=True), strict=True):
        np.testing.assert_array_equal(np.concatenate(ours), np.concatenate(theirs))
    assert len(gathered) < len(each) / 2
    assert max(len(block.times) for block in gathered[2:]) < MOST_SECONDS * rate + chunk


@pytest.mark.parametrize("name", ["wheelchair", "seizure", "p300_alertness", "p300_continuous"])
def test_a_graph_that_judges_windows_gets_each_chunk(name):
    assert not pace_of(P300.with_name(f"{name}.yaml")).can_wait(0, 1, 256)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("  edges:\n", '  edges:\n  - {source: bandpass, target: "output:filtered"}\n'),
        ("start: 0, stop: 0.8", "start: -0.5, stop: 0.1"),
    ],
)
def test_so_does_one_with_another_use_for_the_eeg_or_with_epochs_that_end_soon(tmp_path, old, new):
    (graph := tmp_path / "own.yaml").write_text(P300.read_text().replace(old, new))
    assert pace_of(P300).can_wait(0, 1, 256)
    assert not pace_of(graph).can_wait(0, 1, 256)
