"""A plain Timeflux node as the source of EEG."""

import numpy as np
import pandas as pd
import pytest
from timeflux.core.io import Port

from fuzzyflux.core.errors import InputError
from fuzzyflux.nodes.ports import events_of
from fuzzyflux.nodes.sources.plain_source import PlainSource
from fuzzyflux.runtime.plan.plan import empty_plan

from ..support import sample_times

RATE, COUNT, START = 250, 5000, 1_700_000_000 * 10**9


def steadied(times):
    values = np.random.default_rng(0).normal(0, 10, (COUNT, 4))
    frame = pd.DataFrame(values, pd.to_datetime(times), ["counter", "Cz", "Pz", 3])
    source, given = None, []
    for first in range(0, COUNT, 10):
        eeg, aux = Port(), Port()
        eeg.data, eeg.meta = frame[first : first + 10], {"rate": RATE}
        source = source or PlainSource("source", empty_plan(), eeg, aux)
        source.steady(eeg, aux, last=first + 10 == COUNT)
        given += [eeg.data] if eeg.ready() else []
    whole = pd.concat(given)
    assert np.array_equal(whole.to_numpy(), frame[["Cz", "Pz"]].to_numpy())
    return whole.index.asi8


@pytest.mark.parametrize("kind", ["even", "jittered", "stamped on arrival"])
def test_stamps_become_steady_and_stay_on_utc(kind):
    true, rng = START + sample_times(COUNT, RATE), np.random.default_rng(1)
    stamps = {
        "even": true,
        "jittered": true + rng.integers(0, 3_000_000, COUNT),
        "stamped on arrival": np.repeat(true[9::10] + rng.integers(0, 2_000_000, COUNT // 10), 10),
    }[kind]
    times = steadied(stamps)
    assert np.abs(np.diff(times) / 4e6 - 1).max() < 0.3
    assert np.abs(times - true).max() < (1e3 if kind == "even" else 3e6)


def test_a_true_loss_stays_a_gap():
    times = START + sample_times(COUNT, RATE) + 10**9 * (np.arange(COUNT) >= 2500).astype(np.int64)
    assert np.abs(steadied(times) - times).max() < 1e6


def test_markers_from_timefluxs_lsl_node_have_one_column_of_any_name():
    port = Port()
    port.data = pd.DataFrame({"": [2.0]}, pd.to_datetime([5]))
    assert [(own.time, own.label) for own in events_of(port)] == [(5, "2")]
    port.data = port.data.assign(second=1.0)
    with pytest.raises(InputError, match="MarkerInlet"):
        events_of(port)
