"""Between the DataFrames on ports and the arrays inside nodes."""

import json
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from timeflux.core.io import Port

from ...dsp.errors import InputError
from ...storage.recording import Event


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


def rate_of(port: Port) -> float:
    if not port.meta.get("rate"):
        raise InputError(
            "A stream arrived with no `rate` in its meta. Each node has to pass the meta on, "
            "as in `self.o.meta = self.i.meta`."
        )
    return float(port.meta["rate"])


def event(time: int, label: str, /, **data: Any) -> Event:
    return Event(int(time), label, json.dumps(data) if data else "")


def events_frame(events: Iterable[Event]) -> pd.DataFrame | None:
    events = list(events)
    if not events:
        return None
    rows = np.array([(item.label, item.data) for item in events], dtype=object)
    return make_frame(np.array([item.time for item in events]), rows, ("label", "data"))


def events_of(port: Port) -> list[Event]:
    if not port.ready():
        return []
    frame = port.data
    data = map(_as_text, frame["data"]) if "data" in frame else [""] * len(frame)
    return list(map(Event, times_of(frame).tolist(), map(str, frame["label"]), data))


def _as_text(data: Any) -> str:
    if isinstance(data, str):
        return data
    return "" if data is None or data != data else json.dumps(data, default=str)
