"""Events and the rate, as ports carry them."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from timeflux.core.io import Port

from ...dsp.errors import InputError
from ...storage.frames import make_frame, times_of
from ...storage.recording import Event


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
