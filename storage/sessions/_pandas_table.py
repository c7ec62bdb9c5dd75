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

from ..frames import times_of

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
        self.columns = first.columns
        self._numeric = np.array([dtype.kind in "biuf" for dtype in first.dtypes], dtype=bool)
        names = [str(column) for column in self.columns]
        self._numbers = [name for name, number in zip(names, self._numeric, strict=True) if number]
        texts = [name for name in names if name not in self._numbers]
        self._texts = {f"values_block_{k + 1}": name for k, name in enumerate(texts)}
        self._describe(names, meta)
        self._n_rows, self._in_order, self._latest = 0, True, np.iinfo(np.int64).min
        self._use(self._create("table", dict.fromkeys(self._texts, FIRST_TEXT_WIDTH)))

    def append(self, frame: pd.DataFrame) -> None:
        """Write the frame's rows at the end of the table."""
        cells, times = frame.values, times_of(frame)
        texts = {
            field: np.array([_encode(cell) for cell in column], dtype=bytes)
            for field, column in zip(self._texts, cells[:, ~self._numeric].T, strict=True)
        }
        if any(text.itemsize > self._dtype[field].itemsize for field, text in texts.items()):
            self._widen({field: text.itemsize for field, text in texts.items()})
        rows = np.empty(len(frame), self._dtype)
        rows["index"] = times
        if self._numbers:
            rows[NUMBERS] = cells[:, self._numeric] if texts else cells
        for field, text in texts.items():
            rows[field] = text[:, None]
        self._write(self._n_rows, rows)
        self._in_order &= bool(times[0] >= self._latest and (times[1:] >= times[:-1]).all())
        self._n_rows, self._latest = self._n_rows + len(rows), times[-1]

    def sort(self) -> None:
        """Put the rows in the order of their times, if they did not arrive in it."""
        if not self._in_order:
            rows = self._table[:]
            self._write(0, rows[np.argsort(rows["index"], kind="stable")])

    def _use(self, table: h5py.Dataset) -> None:
        self._table, self._dtype = table, table.dtype
        self._row_type = h5py.h5t.py_create(self._dtype)

    def _write(self, start: int, rows: np.ndarray) -> None:
        """Rows up to the table's end. h5py's slicing would work out their type anew each time."""
        self._table.id.set_extent((start + len(rows),))
        place = self._table.id.get_space()
        place.select_hyperslab((start,), (len(rows),))
        self._table.id.write(h5py.h5s.create_simple((len(rows),)), place, rows, self._row_type)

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
            width = self._dtype[field].itemsize
            widths[field] = width if size <= width else 2 * size
        narrow = self._table
        self._use(self._create("wider", widths))
        for start in range(0, self._n_rows, 4096):
            self._write(start, narrow[start : start + 4096].astype(self._dtype))
        del self._group["table"]
        self._group.move("wider", "table")


def _encode(cell: Any) -> bytes:
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return b""
    text = json.dumps(cell, default=str) if isinstance(cell, dict | list) else str(cell)
    return text.encode(errors="replace")
