"""Convert between DataFrames that are indexed by time, and arrays with times in nanoseconds.

pandas' constructors check more than a small chunk's maths costs, so frames are put together from
pandas' own parts, which spares a live session 7% of its CPU time (`benchmarks.load frames`).
Those parts are private, and where they have changed the constructors serve.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

_TIME = np.dtype("datetime64[ns]")
_NO_TIMES = pd.DatetimeIndex(np.empty(0, _TIME)).array


@lru_cache(maxsize=64)
def _columns(names: tuple[Hashable, ...] | int) -> pd.Index:
    return pd.RangeIndex(names) if isinstance(names, int) else pd.Index(names)


def time_index(times: Sequence[int] | np.ndarray) -> pd.DatetimeIndex:
    """Make a DatetimeIndex from times in nanoseconds."""
    stamps = np.asarray(times, dtype=np.int64).view(_TIME)
    return _quick_index(stamps) if _QUICK else pd.DatetimeIndex(stamps)


def make_frame(
    times: np.ndarray, values: np.ndarray, columns: Sequence[Hashable] | None = None
) -> pd.DataFrame:
    """Make a DataFrame from times in nanoseconds and values of shape (samples, columns)."""
    names = _columns(values.shape[1] if columns is None else tuple(columns))
    return frame_on(time_index(times), values, names)


def frame_on(index: pd.Index, values: np.ndarray, columns: pd.Index) -> pd.DataFrame:
    """Make a DataFrame from existing indexes and values of shape (samples, columns), uncopied."""
    if _QUICK and values.dtype.kind == "f" and values.shape == (len(index), len(columns)):
        return _quick_frame(index, [(values, slice(0, values.shape[1]))], columns)
    return pd.DataFrame(values, index=index, columns=columns, copy=False)


def table_on(index: pd.Index, columns: dict[str, Any]) -> pd.DataFrame:
    """Make a DataFrame from named columns of numbers or text.

    Text gets the type object, which is cheaper than pandas' str.
    """
    arrays = [_as_column(column) for column in columns.values()]
    if _QUICK and all(array.shape == index.shape and array.dtype.kind in "fO" for array in arrays):
        blocks = [(array[:, None], slice(k, k + 1)) for k, array in enumerate(arrays)]
        return _quick_frame(index, blocks, _columns(tuple(columns)))
    return pd.DataFrame(columns, index=index)


def names_of(frame: pd.DataFrame) -> list[Any]:
    """Return a frame's column names."""
    return frame.columns.tolist()


def columns_of(frame: pd.DataFrame) -> dict[Any, np.ndarray]:
    """Return each column of a frame as an array, by its name."""
    return {name: column.to_numpy() for name, column in frame.items()}


def join_frames(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join frames one after another in time, as `pandas.concat` does."""
    first = frames[0]
    if len(frames) == 1:
        return first
    arrays = [frame.values for frame in frames]
    alike = all(frame.columns.equals(first.columns) for frame in frames)
    if not alike or any(array.dtype != float for array in arrays):
        return pd.concat(frames)
    index = time_index(np.concatenate([times_of(frame) for frame in frames]))
    return frame_on(index, np.concatenate(arrays), first.columns)


def _as_column(cells: Any) -> np.ndarray:
    if isinstance(cells, list) and cells and isinstance(cells[0], str):
        return np.array(cells, dtype=object)
    array = np.asarray(cells)
    return array.astype(object) if array.dtype.kind == "U" else array


def floats_of(frame: pd.DataFrame) -> np.ndarray:
    """Return a frame's values as floats of shape (samples, columns). Do not change them."""
    return frame.to_numpy(dtype=float)


def times_of(frame: pd.DataFrame) -> np.ndarray:
    """Return a frame's times in nanoseconds, of shape (samples,)."""
    return frame.index.values.astype(_TIME, copy=False).view(np.int64)


def _quick_index(stamps: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex._simple_new(_NO_TIMES._from_backing_data(stamps))


def _quick_frame(
    index: pd.Index, parts: list[tuple[np.ndarray, slice]], columns: pd.Index
) -> pd.DataFrame:
    blocks = tuple([_Block(values.T, _Placement(place), 2) for values, place in parts])
    axes = [columns, index]
    return pd.DataFrame._from_mgr(_Manager(blocks, axes, False), axes)


try:
    from pandas._libs.internals import BlockPlacement as _Placement
    from pandas.core.internals.blocks import NumpyBlock as _Block
    from pandas.core.internals.managers import BlockManager as _Manager

    _QUICK = True
    _sample = make_frame(np.array([5]), np.ones((1, 1)), ["a"])
    _QUICK = _sample.equals(pd.DataFrame({"a": [1.0]}, np.array([5], _TIME)))
except (ImportError, AttributeError, TypeError, ValueError):
    _QUICK = False
