"""Frames as bytes, for the bus and the journal: a JSON header and raw numbers, never a pickle."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from .frames import make_frame, table_on, time_index, times_of

Ports = Mapping[str, tuple[pd.DataFrame | None, dict[str, Any]]]
#: A port's entry in the header, and its numbers.
Packed = tuple[str, bytes]


@dataclass
class Parcel:
    """What one Timeflux port held, decoded from a message.

    `times` are in nanoseconds. `values` has shape (rows, columns), and holds floats, or objects if
    any column is not a float.
    """

    meta: dict[str, Any]
    columns: list[Any]
    times: np.ndarray
    values: np.ndarray

    def continues(self, earlier: "Parcel") -> bool:
        """Tell whether this can be joined to `earlier`: same columns, same type and same meta.

        Meta with the key `rows` describes one frame's rows, so such a parcel is never joined.
        """
        alike = self.columns == earlier.columns and self.values.dtype == earlier.values.dtype
        return alike and self.meta == earlier.meta and "rows" not in self.meta


def join(parcels: list[Parcel]) -> pd.DataFrame | None:
    """Join parcels that continue each other into one DataFrame, or None if they have no rows."""
    times, values, columns = parcels[0].times, parcels[0].values, parcels[0].columns
    if len(parcels) > 1:
        times = np.concatenate([parcel.times for parcel in parcels])
        values = np.concatenate([parcel.values for parcel in parcels])
    if not len(times):
        return None
    if not values.flags.writeable:  # a view of the message, and a node may change its input
        times, values = times.copy(), values.copy()
    if values.dtype != object:
        return make_frame(times, values, columns)
    if columns == ["label", "data"] and all(isinstance(cell, str) for cell in values.flat):
        return table_on(time_index(times), {"label": values[:, 0], "data": values[:, 1]})
    return pd.DataFrame(values.tolist(), index=time_index(times), columns=columns)


def encode(ports: Ports) -> bytes:
    """Encode each topic's frame and meta into one message."""
    return assemble({topic: pack(*port) for topic, port in ports.items()})


def pack(frame: pd.DataFrame | None, meta: dict[str, Any]) -> Packed:
    """Encode one port, so that `assemble` can put it into any number of messages."""
    entry: dict[str, Any] = {"meta": meta, "columns": [], "length": 0}
    numbers = b""
    if frame is not None:
        entry["columns"], entry["length"] = frame.columns.tolist(), len(frame)
        numbers, values = times_of(frame).astype("<i8", copy=False).tobytes(), frame.values
        if values.dtype.kind == "f":
            numbers += values.astype("<f8", copy=False).tobytes()
        else:
            entry["cells"] = values.tolist()
    return _ENCODER.encode(entry), numbers


def assemble(ports: Mapping[str, Packed]) -> bytes:
    """Build a message from packed ports: the header's length, the JSON header, and the numbers."""
    entries = [f"{encode_basestring_ascii(topic)}:{entry}" for topic, (entry, _) in ports.items()]
    text = f"{{{','.join(entries)}}}".encode()
    return b"".join([len(text).to_bytes(4, "little"), text, *(raw for _, raw in ports.values())])


def decode(message: bytes) -> dict[str, Parcel]:
    """Read a message back into a parcel for each topic."""
    position = 4 + int.from_bytes(message[:4], "little")
    parcels = {}
    for topic, entry in json.loads(message[4:position].decode()).items():
        shape = (entry["length"], len(entry["columns"]))
        times = np.frombuffer(message, "<i8", shape[0], position)
        position += times.nbytes
        if "cells" in entry:
            values = np.empty(shape, dtype=object)
            for row, cells in enumerate(entry["cells"]):
                values[row] = np.fromiter(cells, dtype=object)
        else:
            values = np.frombuffer(message, "<f8", shape[0] * shape[1], position).reshape(shape)
            position += values.nbytes
        parcels[topic] = Parcel(entry["meta"], entry["columns"], times, values)
    return parcels


def _plain(value: Any) -> Any:
    if isinstance(value, pd.Timestamp | np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(
        f"A {type(value).__name__} cannot be sent to another graph. Data and meta may hold "
        "numbers, text, times, lists and dictionaries."
    )


_ENCODER = json.JSONEncoder(default=_plain, check_circular=False)
