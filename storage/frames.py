"""Between DataFrames indexed by time, and arrays with times in nanoseconds.

pandas' constructors check more than a small chunk's maths costs, so frames are put together from
pandas' own parts. Those are private, and where they have changed the constructors serve.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

_TIME = np.dtype("datetime64[ns]")


@lru_cache(maxsize=64)
def _columns(names: tuple[Hashable, ...] | int) -> pd.Index:
    return pd.RangeIndex(names) if isinstance(names, int) else pd.Index(names)


def time_index(times: Sequence[int] | np.ndarray) -> pd.DatetimeIndex:
    stamps = np.asarray(times, dtype=np.int64).view(_TIME)
    return _quick_index(stamps) if _QUICK else pd.DatetimeIndex(stamps)


def make_frame(
    times: np.ndarray, values: np.ndarray, columns: Sequence[Hashable] | None = None
) -> pd.DataFrame:
    names = _columns(values.shape[1] if columns is None else tuple(columns))
    return frame_on(time_index(times), values, names)


def frame_on(index: pd.Index, values: np.ndarray, columns: pd.Index) -> pd.DataFrame:
    if _QUICK and values.dtype.kind == "f" and values.shape == (len(index), len(columns)):
        return _quick_frame(index, [(values, slice(0, values.shape[1]))], columns)
    return pd.DataFrame(values, index=index, columns=columns, copy=False)


def table_on(index: pd.Index, columns: dict[str, Any]) -> pd.DataFrame:
    """Columns of numbers or text. Text has the type object, which is cheaper than pandas' str."""
    arrays = [_as_column(column) for column in columns.values()]
    if _QUICK and all(array.shape == index.shape and array.dtype.kind in "fO" for array in arrays):
        blocks = [(array[:, None], slice(k, k + 1)) for k, array in enumerate(arrays)]
        return _quick_frame(index, blocks, _columns(tuple(columns)))
    return pd.DataFrame(columns, index=index)


def columns_of(frame: pd.DataFrame) -> dict[Any, np.ndarray]:
    if _QUICK and hasattr(frame, "_iter_column_arrays"):
        return dict(
            zip(frame.columns.tolist(), map(np.asarray, frame._iter_column_arrays()), strict=True)
        )
    return {name: column.to_numpy() for name, column in frame.items()}


def join_frames(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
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


def times_of(frame: pd.DataFrame) -> np.ndarray:
    """The index in nanoseconds."""
    index = frame.index
    if index.dtype == _TIME:
        return index.asi8
    return index.values.astype(_TIME, copy=False).view(np.int64)


def _quick_index(stamps: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex._simple_new(pd.arrays.DatetimeArray._simple_new(stamps, dtype=_TIME))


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

    _QUICK = _quick_frame(
        _quick_index(np.zeros(1, _TIME)), [(np.ones((1, 1)), slice(0, 1))], pd.Index(["a"])
    ).equals(pd.DataFrame({"a": [1.0]}, np.zeros(1, _TIME)))
except (ImportError, AttributeError, TypeError, ValueError):
    _QUICK = False
