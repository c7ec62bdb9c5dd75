"""Long recordings, wide streams, the fit and frames. Name some to run only those."""

import re
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyflux.simulation.headset import CHANNELS
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.recording import even_times
from fuzzyflux.storage.sessions.writer import SessionWriter

from . import ROOT
from .sender import Sender, counts_in
from .sessions import BARE, COMMAND, PATIENCE, flags, graphs_at, running, simulated_model

RATE = 256


def write_noise(path: Path, hours: int) -> Path:
    """With a stimulus every half second."""
    writer, rng = SessionWriter(path, "", {}, simulated=True), np.random.default_rng(0)
    labels = np.where(np.arange(1200) % 5, "nontarget", "target")
    for block in range(6 * hours):
        times = even_times(600 * RATE, RATE) + block * 600 * 10**9
        values = rng.normal(4000, 20, (len(times), len(CHANNELS)))
        writer.append("eeg", make_frame(times, values, CHANNELS), {"rate": RATE})
        onsets = pd.to_datetime(times[:: RATE // 2])
        writer.append("events", pd.DataFrame({"label": labels, "data": ""}, onsets))
    writer.close()
    return path


def memory(folder: Path) -> None:
    model, graph = simulated_model(folder, RATE), ROOT / "graphs" / "p300.yaml"
    for hours, report in ((1, "no"), (10, "no"), (1, "yes"), (8, "yes")):
        source = write_noise(folder / f"{hours}-{report}.h5", hours)
        settings = flags(SOURCE=source, MODEL=model, SPEED="max", REPORT=report)
        with running([COMMAND.with_name("timeflux"), graph, *settings], folder) as session:
            peaks = session.peak_megabytes()
        assert f"Scored {7200 * hours - 1} " in session.output, session.output[-2000:]
        assert ("Saved the report" in session.output) == (report == "yes")
        source.unlink()
        each = ", ".join(f"{peak:.0f}" for peak in peaks)
        print(f"{hours} h replayed, REPORT={report}: peaks of {each} MB, in all {sum(peaks):.0f}")


def fit(folder: Path) -> None:
    """Needs a display, such as that of xvfb-run."""
    command = [COMMAND.with_name("timeflux"), graphs_at(folder, RATE) / "p300.yaml"]
    settings = flags(SOURCE="sim", SEED=1, CALIBRATION=240, DURATION=255, REPORT="no")
    with running([*command, *settings], folder, SDL_VIDEODRIVER="x11") as session:
        session.launcher.wait()
    assert "no display" not in session.output, "Run this with a display, or under xvfb-run."
    began, ended = (
        datetime.fromisoformat(re.findall(rf"(\d{{4}}-\S+ [\d:,]+).*{words}", session.output)[0])
        for words in ("Fitting", "Saved the model")
    )
    events = pd.read_hdf(next(folder.glob("recordings/*.h5")), "events")
    late = events[events["label"] == "late_frame"]
    during = late[(late.index >= began) & (late.index <= ended + pd.Timedelta("1s"))]
    print(
        f"Fit, cross-validation and saving: {(ended - began).total_seconds():.2f} s, with "
        f"{len(during)} late frames. In the whole session: "
        f"{len(late)}"
    )


def _live(folder: Path, sender: Sender, seconds: int, calibration: int) -> None:
    settings = flags(**sender.settings, DURATION=seconds, CALIBRATION=calibration)
    sender.start()
    with running([COMMAND, "run", "p300", *settings], folder, **BARE) as session:
        assert sender.eeg.wait_for_consumers(PATIENCE), session.output
        time.sleep(seconds - 35)
        used = session.cpu_seconds()
        time.sleep(30)
        cores = (session.cpu_seconds() - used) / 30
        peak = max(session.peak_megabytes())
        status = session.launcher.wait()
    sender.done.set()
    recording = read_recording(next(folder.glob("recordings/*.h5")))
    counts = counts_in(recording)
    print(
        f"{len(recording.channels)} channels at {sender.rate} Hz for {seconds} s: "
        f"{seconds * sender.rate - len(counts)} samples missing, {np.sum(np.diff(counts) != 1)} "
        f"breaks, {cores:.2f} of a core, {peak:.0f} MB in the largest process, "
        f"{len(pd.read_hdf(recording.path, 'predictions'))} scored, exit status {status}"
    )


def wide(folder: Path) -> None:
    _live(folder, Sender(64, 1000, 10), seconds=80, calibration=25)


def widest(folder: Path) -> None:
    _live(folder, Sender(256, 2000, 20), seconds=300, calibration=30)


def frames(folder: Path) -> None:
    """What pandas' private parts save. Both sessions run at once, and so under the same load."""
    code = "import fuzzyflux.storage.frames as f, fuzzyflux.cli.main as m; f._QUICK = {}; m.main()"
    for graph in ("p300", "wheelchair"):
        model = ROOT / "tests" / "released" / "1" / f"{graph}.model"
        words = ["run", graph, *flags(SOURCE="sim", SEED=1, MODEL=model, MONITOR=0, REPORT="no")]
        with ExitStack() as stack:
            sessions = []
            for quick in (True, False):
                (place := folder / f"{graph}-{quick}").mkdir()
                command = [sys.executable, "-c", code.format(quick), *words]
                sessions.append(stack.enter_context(running(command, place)))
            for session in sessions:
                session.wait_for("(Connected to)")
            time.sleep(15)
            before = np.array([session.cpu_seconds() for session in sessions])
            time.sleep(45)
            private, public = ([session.cpu_seconds() for session in sessions] - before) / 45
        print(f"{graph}: {private:.3f} of a core, and {public / private:.2f} times that without")


def main(*names: str) -> None:
    for measure in (memory, fit, wide, widest, frames):
        if measure.__name__ in names or not names:
            with tempfile.TemporaryDirectory(dir=".") as folder:
                measure(Path(folder).absolute())


if __name__ == "__main__":
    main(*sys.argv[1:])
