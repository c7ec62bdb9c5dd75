"""Read BCI2000's `.dat`: a header in text, then each sample's values and its state vector."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ...core import oddball
from ...core.errors import InputError
from ...core.events import Event, event
from ...core.limits import check_signal
from ...intake import microvolts_in
from ..hdf5 import CUT_SHORT
from ..recording import Remarks, even_times
from .contents import Column, Contents, Timing

_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_MOST_STATES = 256


def is_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(10).startswith((b"BCI2000V=", b"HeaderLen="))


def read_bci2000(path: Path, remarks: Remarks) -> Contents:
    """Read the channels, each state as a further channel, and the stimuli as events."""
    try:
        with np.errstate(all="ignore"):
            return _read(path, remarks)
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError) as error:
        raise InputError(
            f"{path} has a damaged BCI2000 header ({error}). Use another copy."
        ) from None


def _read(path: Path, remarks: Remarks) -> Contents:
    raw = path.read_bytes()
    first = dict(re.findall(r"(\w+)=\s*(\S+)", raw[:200].decode("latin-1").splitlines()[0].lower()))
    size, count, n_bytes = (int(first[key]) for key in ("headerlen", "sourcech", "statevectorlen"))
    states, _, rest = raw[:size].decode("latin-1").partition("[ Parameter Definition ]")
    lines = re.findall(r"(?m)^\S+ +\w+ +(\w+)=(.*)$", rest)
    params = {name: re.sub(r"\{[^}]*\}", "{}", text).split() for name, text in lines}
    rate = float(params["SamplingRate"][0].lower().removesuffix("hz"))
    check_signal(str(path), count, rate)
    form = _FORMATS[first.get("dataformat", "int16")]
    row = np.dtype([("values", form, (count,)), ("states", "u1", (n_bytes,))])
    if (len(raw) - size) % row.itemsize:
        remarks.warnings.append(CUT_SHORT)
    rows = np.frombuffer(raw, row, (len(raw) - size) // row.itemsize, size)
    values = rows["values"].astype(float)
    names = params.get("ChannelNames", ["0"])
    names = names[1 : count + 1 if names[0] == "{}" else int(names[0]) + 1] + [""] * count
    columns = [
        Column(
            unquote(names[k]).strip("%"),
            (values[:, k] - float(params["SourceChOffset"][k + 1]))
            * _gain(params["SourceChGain"][k + 1]),
            unit="uV",
        )
        for k in range(count)
    ]
    fields = re.findall(r"(?m)^(\w+) +(\d\d?) +\d+ +(\d+) +(\d+)\s*$", states)[:_MOST_STATES]
    found = {name: _state(rows["states"], *map(int, place)) for name, *place in fields}
    columns += [Column(name, values, "state", known=True) for name, values in found.items()]
    times = even_times(len(rows), rate)
    if not (events := _stimuli(found, times)):
        remarks.notes.append("It has no StimulusCode. -e TRIGGER=NAME takes another state's codes.")
    return Contents(Timing(rate, times), columns, events, use_triggers=False)


def _gain(text: str) -> float:
    """Microvolts for each count, from a bare number or one with a unit, as in "0.1muV"."""
    number, unit = re.findall(r"^(.*?)((?:mu|[umn])?V)?$", text)[0]
    return float(number) * (microvolts_in(unit.replace("mu", "u")) or 1.0)


def _state(vector: np.ndarray, length: int, byte: int, bit: int) -> np.ndarray:
    bits = np.unpackbits(vector[:, byte : byte + (bit + length + 7) // 8], 1, bitorder="little")
    return sum((bits[:, bit + k] * 2.0**k for k in range(length)), np.zeros(len(vector)))


def _stimuli(states: dict[str, np.ndarray], times: np.ndarray) -> list[Event]:
    """StimulusType is 1 during a target. In a run without targets, only the code is known."""
    none = np.zeros(len(times))
    codes, kinds, begins = (states.get(f"Stimulus{own}", none) for own in ("Code", "Type", "Begin"))
    starts = (np.diff(codes, prepend=0) != 0) | (np.diff(begins, prepend=1) > 0)
    rows = np.flatnonzero(starts & (codes != 0))
    if not kinds[rows].any():
        return [Event(int(times[k]), str(int(codes[k]))) for k in rows]
    return [event(times[k], oddball.LABELS[int(kinds[k] == 0)], code=int(codes[k])) for k in rows]
