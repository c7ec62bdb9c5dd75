import runpy
import sys

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.storage import frames

TIMES = np.array([5000, 7000, 11000])
VALUES = np.arange(6.0).reshape(3, 2)


@pytest.mark.parametrize("quick", [True, False])
def test_frames_are_the_same_without_the_private_parts_of_pandas(quick, monkeypatch):
    assert frames._QUICK, "This pandas has changed its private parts, and sessions cost more."
    monkeypatch.setattr(frames, "_QUICK", quick)
    index = pd.DatetimeIndex(TIMES.astype("datetime64[ns]"))
    columns = {"label": ["x", "y", "z"], "score": [0.1, 0.2, 0.3]}
    with monkeypatch.context() as patch:  # so that each case can only take its own way
        if quick:
            patch.setattr(pd.DataFrame, "__init__", None)
        else:
            patch.setattr(frames, "_Manager", None)
        frame, table = frames.make_frame(TIMES, VALUES, ["a", "b"]), frames.table_on(index, columns)
    expected = pd.DataFrame(VALUES, index, ["a", "b"])
    pd.testing.assert_frame_equal(frame, expected)
    pd.testing.assert_frame_equal(frames.join_frames([frame[:1], frame[1:]]), expected)
    pd.testing.assert_frame_equal(table, pd.DataFrame(columns, index), check_dtype=False)
    np.testing.assert_array_equal(frames.times_of(frame), TIMES)
    np.testing.assert_array_equal(frames.times_of(frame.set_axis(index.as_unit("us"))), TIMES)
    assert {name: cells.tolist() for name, cells in frames.columns_of(table).items()} == columns


def test_a_pandas_without_those_parts_is_noticed_on_import(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas.core.internals.blocks", None)
    assert runpy.run_path(frames.__file__)["_QUICK"] is False
