"""Time per chunk of 8 samples by 14 channels at 256 Hz: band-pass and recorder, beside peers."""

import logging
import math
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from ezmsg.sigproc.butterworthfilter import butter
from ezmsg.util.messages.axisarray import AxisArray
from scipy import signal
from timeflux.nodes.hdf5 import Save
from timeflux_dsp.nodes.filters import IIRFilter

from fuzzyflux.nodes.session.recorder import FLUSH_EVERY, Recorder
from fuzzyflux.nodes.steps.filters import BandPass
from fuzzyflux.simulation.headset import CHANNELS
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.recording import even_times

RATE, CHUNK, N_CHUNKS, ROUNDS = 256, 8, 640, 5
VALUES = np.random.default_rng(0).normal(0, 20, (N_CHUNKS, CHUNK, len(CHANNELS)))
TIMES = even_times(N_CHUNKS * CHUNK, RATE).reshape(N_CHUNKS, CHUNK)


def microseconds(step: Callable[[Any], Any], chunks: list[Any]) -> float:
    step(chunks[0])
    began = time.perf_counter()
    for chunk in chunks[1:]:
        step(chunk)
    return (time.perf_counter() - began) / (len(chunks) - 1) * 1e6


def node_time(node: Any, port: str = "i") -> float:
    frames = [make_frame(t, values, CHANNELS) for t, values in zip(TIMES, VALUES, strict=True)]

    def step(numbered: tuple[int, Any]) -> None:
        getattr(node, port).data, getattr(node, port).meta = numbered[1], {"rate": RATE}
        if isinstance(node, Recorder) and numbered[0] % (FLUSH_EVERY * RATE // CHUNK) == 0:
            node._flushed = -math.inf  # it syncs as often per chunk as it would live
        node.update()

    try:
        return microseconds(step, list(enumerate(frames)))
    finally:
        node.terminate()


def ezmsg_time() -> float:
    messages = [
        AxisArray(values, ["time", "ch"], {"time": AxisArray.TimeAxis(RATE, times[0] / 1e9)})
        for times, values in zip(TIMES, VALUES, strict=True)
    ]
    return microseconds(butter("time", 2, 1, 30, "sos"), messages)


def scipy_time() -> float:
    sections = signal.butter(2, [1, 30], "bandpass", fs=RATE, output="sos")
    state = np.zeros((len(sections), 2, len(CHANNELS)))

    def step(values: np.ndarray) -> None:
        nonlocal state
        state = signal.sosfilt(sections, values, axis=0, zi=state)[1]

    return microseconds(step, list(VALUES))


def compare(candidates: dict[str, Callable[[], float]]) -> None:
    rounds = [[measure() for measure in candidates.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    for name, median in zip(candidates, medians, strict=True):
        print(f"{name:24} {median:7.0f} us, {median / medians[0]:5.1f} times ours")


def main() -> None:
    logging.disable()
    compare(
        {
            "BandPass": lambda: node_time(BandPass(1, 30)),
            "timeflux_dsp IIRFilter": lambda: node_time(IIRFilter([1, 30], order=2)),
            "ezmsg-sigproc": ezmsg_time,
            "SciPy sosfilt": scipy_time,
        }
    )
    with tempfile.TemporaryDirectory(dir=".") as folder:  # a real disk, which /tmp may not be
        compare(
            {
                "Recorder": lambda: node_time(Recorder(folder), "i_eeg"),
                "stock Save": lambda: node_time(Save(f"{time.time_ns()}.h5", folder), "i_eeg"),
            }
        )


if __name__ == "__main__":
    main()
