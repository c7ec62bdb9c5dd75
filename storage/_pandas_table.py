"""Time-indexed tables in pandas' HDF5 layout, through h5py.

pandas describes a table in pickled attributes. We write those for its sake, and never read
them: the JSON attribute `layout` says the same.
"""

import json
import pickle
from typing import Any

import h5py
import numpy as np
import pandas as pd

NUMBERS = "values_block_0"
CHUNK_BYTES = 64 * 1024
FIRST_TEXT_WIDTH = 32


def _annotate(node: h5py.HLObject, **attributes: Any) -> None:
    """Set attributes as PyTables does."""
    for name, value in attributes.items():
        if isinstance(value, str):
            value = np.array(value.encode(), h5py.string_dtype("utf-8", len(value.encode())))
        elif not isinstance(value, int):
            value = np.bytes_(pickle.dumps(value, protocol=0))
        node.attrs[name] = value


class TableWriter:
    """Appends frames that have the columns of the first one. Text columns widen as needed."""

    def __init__(self, file: h5py.File, name: str, first: pd.DataFrame, meta: dict) -> None:
        self._group = file.create_group(name)
        self.columns = list(first.columns)
        self._numeric = np.array([dtype.kind in "biuf" for dtype in first.dtypes], dtype=bool)
        names = [str(column) for column in self.columns]
        self._numbers = [name for name, number in zip(names, self._numeric, strict=True) if number]
        texts = [name for name in names if name not in self._numbers]
        self._texts = {f"values_block_{k + 1}": name for k, name in enumerate(texts)}
        self._describe(names, meta)
        self._table = self._create("table", dict.fromkeys(self._texts, FIRST_TEXT_WIDTH))

    def append(self, frame: pd.DataFrame) -> None:
        cells = frame.to_numpy()
        texts = {
            field: np.array([_encode(cell) for cell in column], dtype=bytes)
            for field, column in zip(self._texts, cells[:, ~self._numeric].T, strict=True)
        }
        if any(text.itemsize > self._table.dtype[field].itemsize for field, text in texts.items()):
            self._widen({field: text.itemsize for field, text in texts.items()})
        rows = np.empty(len(frame), self._table.dtype)
        rows["index"] = frame.index.to_numpy("datetime64[ns]").view(np.int64)
        if self._numbers:
            rows[NUMBERS] = cells[:, self._numeric]
        for field, text in texts.items():
            rows[field] = text[:, None]
        _extend(self._table, rows)

    def _describe(self, names: list[str], meta: dict) -> None:
        fields = [NUMBERS] * bool(self._numbers) + list(self._texts)
        layout = {"columns": names, "numbers": self._numbers, "texts": self._texts, "meta": meta}
        self._group.attrs["layout"] = json.dumps(layout)
        _annotate(
            self._group,
            CLASS="GROUP",
            VERSION="1.0",
            pandas_type="frame_table",
            pandas_version="0.15.2",
            table_type="appendable_frame",
            encoding="UTF-8",
            errors="strict",
            levels=1,
            nan_rep="\x7f",  # pandas' default would turn the label "nan" into a missing value
            index_cols=[(0, "index")],
            non_index_axes=[(1, names)],
            values_cols=fields,
            data_columns=[],
            info={1: {"names": [None], "type": "Index"}, "index": {}},
            meta=meta,  # stock Timeflux's Replay puts this on its port
        )

    def _create(self, name: str, widths: dict[str, int]) -> h5py.Dataset:
        fields: list[tuple] = [("index", "<i8")]
        if self._numbers:
            fields.append((NUMBERS, "<f8", (len(self._numbers),)))
        dtype = np.dtype(fields + [(field, f"S{width}", (1,)) for field, width in widths.items()])
        table = self._group.create_dataset(
            name, (0,), dtype, maxshape=(None,), chunks=(max(1, CHUNK_BYTES // dtype.itemsize),)
        )
        _annotate(table, CLASS="TABLE", VERSION="2.7", index_kind="datetime64")
        blocks = {field: ([self._texts[field]], f"bytes{8 * w}") for field, w in widths.items()}
        if self._numbers:
            blocks[NUMBERS] = (self._numbers, "float64")
        for field, (columns, kind) in blocks.items():
            _annotate(table, **{f"{field}_kind": columns, f"{field}_dtype": kind})
        return table

    def _widen(self, needed: dict[str, int]) -> None:
        widths = {}
        for field, size in needed.items():
            width = self._table.dtype[field].itemsize
            widths[field] = width if size <= width else 2 * size
        wider = self._create("wider", widths)
        _extend(wider, self._table[:].astype(wider.dtype))
        del self._group["table"]
        self._group.move("wider", "table")
        self._table = wider


def _encode(cell: Any) -> bytes:
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return b""
    text = json.dumps(cell, default=str) if isinstance(cell, dict | list) else str(cell)
    return text.encode(errors="replace")


def _extend(table: h5py.Dataset, rows: np.ndarray) -> None:
    start = len(table)
    table.resize((start + len(rows),))
    table[start:] = rows
