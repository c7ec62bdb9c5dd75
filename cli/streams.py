"""The command `streams`, which lists the LSL streams in sight and checks their signal."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from ..core import oddball
from ..core.errors import InputError
from ..core.limits import check_signal
from ..dsp.quality import judge_channels
from ..intake import ChannelRole, Description, decide, is_eeg_stream
from ..runtime.lsl.streams import WILL_NOT_CONNECT, describe, description_of
from .console import print_table, printable, progress_bar

SEARCH_SECONDS = 1.5
LISTEN_SECONDS = 3.0
COLUMNS = ["Channel", "Quality", "RMS, 1-40 Hz (uV)", "Role", "Why"]
#: A remark on a stream, a row for each of its channels, and what else there is to say.
Report = tuple[str, list[tuple[str, ...]], list[str]]


def print_streams() -> None:
    """Print each stream, and for one that may be EEG, each channel's role and quality."""
    with progress_bar("Listening", None):
        found = sorted(pylsl.resolve_streams(SEARCH_SECONDS), key=describe)
        with ThreadPoolExecutor(max(1, len(found))) as pool:
            reports = list(pool.map(_measure, found))
    if not found:
        print("No LSL stream is in sight. Start the headset's LSL program, or try")
        print(f"`fuzzyflux simulate {oddball.GRAPH}` in another terminal.")
    for info, (remark, rows, notes) in zip(found, reports, strict=True):
        print(printable(describe(info)) + remark)
        if rows:
            print_table(COLUMNS, rows)
        for note in notes:
            print(printable(note))
        if rows or notes:
            print()


def _measure(found: pylsl.StreamInfo) -> Report:
    chunks, arrivals = [], []
    try:
        check_signal("It", found.channel_count(), found.nominal_srate() or 1)
        inlet = pylsl.StreamInlet(found, 10, recover=False)
        info = inlet.info(2.0)
        # Markers are not opened, as their program may be waiting for a listener to start.
        if not found.nominal_srate() or found.channel_format() == pylsl.cf_string:
            return "", [], []
        inlet.open_stream(2.0)
        end = time.monotonic() + LISTEN_SECONDS
        while time.monotonic() < end:
            samples, _ = inlet.pull_chunk(0.1, 8192, min_samples=1, as_numpy=True)
            if len(samples):
                chunks.append(samples)
                arrivals.append(time.monotonic())
    except InputError as error:
        return "", [], [str(error)]
    except (LostError, LslTimeout):
        return ": it does not connect", [], [WILL_NOT_CONNECT]
    remark = ": no samples arrive"
    if len(chunks) >= 3:
        # Arrival times, since a sender's stamps may only repeat its declared rate.
        rate = np.polyfit(np.subtract(arrivals, end), np.cumsum([len(c) for c in chunks]), 1)[0]
        remark = f": measured {rate:.1f} Hz"
        if abs(rate / info.nominal_srate() - 1) > 0.05:
            remark += ", which is not the rate that it declares"
    if info.desc().child_value("simulated") == "true":
        remark += ", simulated"
    if info.type() and not is_eeg_stream(info.type()):
        return remark, [], []
    samples = np.concatenate(chunks).astype(float) if len(chunks) >= 3 else None
    return remark, *_channel_rows(replace(description_of(info), name="It"), samples)


def _channel_rows(
    description: Description, samples: np.ndarray | None
) -> tuple[list[tuple[str, ...]], list[str]]:
    try:
        decision = decide(description, samples=samples)
    except InputError as error:
        return [], [str(error)]
    qualities = {}
    if samples is not None:
        judged = judge_channels((samples * decision.scales)[:, decision.eeg], description.rate)
        qualities = {k: (q, f"{rms:.1f}") for k, (q, rms) in zip(decision.eeg, judged, strict=True)}
    roles = {ChannelRole.EEG: "EEG", ChannelRole.TRIGGER: "trigger", ChannelRole.OTHER: "not EEG"}
    rows = [
        (own.name, *qualities.get(k, ("", "")), roles[own.role] + "?" * own.doubted, own.reason)
        for k, own in enumerate(decision.channels)
    ]
    return list(rows), [*decision.notes, *decision.doubts]
