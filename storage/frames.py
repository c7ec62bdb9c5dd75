"""Between DataFrames indexed by time, and arrays with times in nanoseconds."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd


@lru_cache(maxsize=64)
def _columns(names: tuple[Hashable, ...]) -> pd.Index:
    return pd.Index(names)


def time_index(times: Sequence[int] | np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(times, dtype=np.int64).view("datetime64[ns]"))


def make_frame(
    times: np.ndarray, values: np.ndarray, columns: Sequence[Hashable] | None = None
) -> pd.DataFrame:
    names = None if columns is None else _columns(tuple(columns))
    return pd.DataFrame(values, index=time_index(times), columns=names, copy=False)


def times_of(frame: pd.DataFrame) -> np.ndarray:
    """The index in nanoseconds."""
    return frame.index.values.astype("datetime64[ns]", copy=False).view(np.int64)
