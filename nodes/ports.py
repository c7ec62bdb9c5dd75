"""Events and the rate, as ports carry them."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd
from timeflux.core.io import Port

from ..core.errors import InputError
from ..core.events import Event
from ..storage.frames import columns_of, table_on, time_index, times_of


def rate_of(port: Port) -> float:
    """The sampling rate in Hz of what a port carries."""
    if not port.meta.get("rate"):
        raise InputError(
            "A stream arrived with no `rate` in its meta. Each node has to pass the meta on, "
            "as in `self.o.meta = self.i.meta`."
        )
    return float(port.meta["rate"])


def events_frame(events: Iterable[Event]) -> pd.DataFrame | None:
    """Events as a port's data, or None if there are none."""
    events = list(events)
    if not events:
        return None
    times, labels, data = map(list, zip(*events, strict=True))
    return table_on(time_index(times), {"label": labels, "data": data})


def events_of(port: Port) -> list[Event]:
    """The events on a port. Data that is not text, as from stock nodes, becomes JSON."""
    if not port.ready():
        return []
    frame = port.data
    columns = {name: cells.tolist() for name, cells in columns_of(frame).items()}
    if "label" not in columns and len(columns) != 1:
        raise InputError(
            f"Markers arrived in {len(columns)} columns, and none is called `label`. Rename one, "
            "or for an LSL stream use fuzzyflux.nodes.sources.lsl.MarkerInlet instead."
        )
    if "label" not in columns:  # as from Timeflux's LSL node, which gives numbers as floats
        (cells,) = columns.values()
        columns = {"label": [f"{c:.15g}" if isinstance(c, float) else c for c in cells]}
    data = map(_as_text, columns["data"]) if "data" in columns else [""] * len(frame)
    return list(map(Event, times_of(frame).tolist(), map(str, columns["label"]), data))


def _as_text(data: Any) -> str:
    if isinstance(data, str):
        return data
    return "" if data is None or data != data else json.dumps(data, default=str)
