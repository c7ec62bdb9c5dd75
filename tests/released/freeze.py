"""Keep what a release makes, so that later releases can be tested against it.

With the release installed, run `python tests/released/freeze.py tests/released/NUMBER`. Each
application gets a model, a session scored by that model, and the scores that `predict` prints.
The P300 graph also gets a model of each other kind, and the sessions that calibrated them.
`names.json` lists what can be imported. All EEG is simulated. `program/` is added by hand.
"""

import gzip
import importlib
import inspect
import json
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

#: Few channels, in whole microvolts, keep the files small.
CHANNELS = ["AF3", "F7", "T7", "O1", "O2", "F8"]
#: Seconds to train on, seconds to keep, and further settings.
APPLICATIONS = {
    "p300": (120, 30, []),
    "p300_continuous": (120, 50, []),
    "p300_alertness": (800, 40, []),
    "alertness": (800, 40, []),
    "seizure": (400, 40, []),
    "wheelchair": (100, 30, []),
    "alpha": (400, 45, ["-e", "WINDOW=20"]),
}
SINCE_RELEASE_2 = {"p300_paper": (120, 50, []), "speller": (90, 45, [])}
#: Models that a session's own calibration made, with its settings.
CALIBRATED = {
    "p300_calibrated": ["CALIBRATION=30"],
    "p300_prior": ["CALIBRATION=20", "PRIOR=p300_people.model"],
    "p300_adapted": ["CALIBRATION=20", "PRIOR=p300_people.model", "ADAPT=yes"],
}
#: What the manual and the examples name, beside the nodes, where that is not a module's `__all__`.
DOCUMENTED = {
    "fuzzyflux.intake": [],
    "fuzzyflux.dsp.spectra": ["band_powers"],
    "fuzzyflux.simulation.person": ["SimulatedPerson"],
    "fuzzyflux.simulation.typist": ["Typist"],
}


def fuzzyflux(folder, *words):
    return subprocess.run(
        [Path(sys.executable).with_name("fuzzyflux"), *map(str, words)],
        cwd=folder,
        env=os.environ | {"MONITOR": "no", "REPORT": "no"},
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    ).stdout


def small_recording(folder, name, seconds, seed, settings=()):
    from fuzzyflux.offline.simulated import Simulation
    from fuzzyflux.storage.session import SessionWriter

    chosen = dict(word.split("=") for word in settings if "=" in word)
    whole = Simulation(name, chosen | {"SEED": str(seed), "DURATION": str(seconds)}).recording()
    writer = SessionWriter(small := folder / f"small-{seed}.h5", "", {}, simulated=True)
    times, values = whole.read(0, whole.n_samples)
    eeg = pd.DataFrame(values, pd.to_datetime(times), whole.channels)[CHANNELS].round()
    writer.append("eeg", eeg, {"rate": whole.rate})
    for table, sensor in whole.sensors.items():
        times, values = sensor.read(0, sensor.n_samples)
        frame = pd.DataFrame(values.astype("float16").astype(float), pd.to_datetime(times), [table])
        writer.append(table, frame, {"rate": sensor.rate})
    events = pd.DataFrame(whole.events, columns=["time", "label", "data"])
    times = pd.to_datetime(events.pop("time").to_numpy())
    writer.append("events", events.astype(object).set_axis(times))
    writer.close()
    return small.name


def replay(folder, graph, name, settings, target):
    """Run a session, keep its file, and return where that is."""
    words = [word for setting in settings if setting != "-e" for word in ("-e", setting)]
    fuzzyflux(folder, "run", graph, "-e", "SPEED=max", "-e", f"OUT={name}", *words)
    (session,) = folder.glob(f"{name}/*.h5")
    (target / f"{name}.h5.gz").write_bytes(gzip.compress(session.read_bytes(), mtime=0))
    return session


def keep_scores(folder, graph, session, model, settings, target):
    scores = fuzzyflux(folder, "predict", graph, session, "--model", model, *settings)
    (target / model).with_suffix(".csv").write_text(scores)
    shutil.copy(folder / model, target)


def freeze(name, folder, target):
    trained, kept, settings = (APPLICATIONS | SINCE_RELEASE_2)[name]
    training, model = small_recording(folder, name, trained, 1, settings), f"{name}.model"
    fuzzyflux(folder, "train", name, training, "-o", model, *settings)
    source = small_recording(folder, name, kept, 2, settings)
    session = replay(folder, name, name, [f"SOURCE={source}", f"MODEL={model}", *settings], target)
    keep_scores(folder, name, session, model, settings, target)
    if name == "p300":
        freeze_other_p300_models(folder, session, target)


def freeze_other_p300_models(folder, scored, target):
    rows = [f"{small_recording(folder, 'p300', 80, seed)},person{seed}\n" for seed in (3, 4, 5)]
    (folder / "people.csv").write_text("file,group\n" + "".join(rows))
    fuzzyflux(folder, "train", "p300", "--labels", "people.csv", "-o", "p300_people.model")
    keep_scores(folder, "p300", scored, "p300_people.model", [], target)
    source = small_recording(folder, "p300", 50, 6)
    for name, settings in CALIBRATED.items():
        session = replay(folder, "p300", name, [f"SOURCE={source}", *settings], target)
        shutil.copy(session.with_suffix(".model"), folder / f"{name}.model")
        keep_scores(folder, "p300", scored, f"{name}.model", [], target)


def names():
    """Each module that is not private, with its public names, and each node's parameters."""
    from timeflux.core.node import Node

    package = Path(importlib.import_module("fuzzyflux.core").__file__).parents[1]
    found = {}
    for folder in sorted(path.parent for path in package.glob("*/py.typed")):
        inside = pkgutil.walk_packages([str(folder)], f"fuzzyflux.{folder.name}.")
        for path in [f"fuzzyflux.{folder.name}", *(own.name for own in inside)]:
            if "._" in path:
                continue
            module = importlib.import_module(path)
            listed = DOCUMENTED.get(path, getattr(module, "__all__", []))
            found[path] = {name: [] for name in listed}
            for name, kind in inspect.getmembers(module, inspect.isclass):
                if issubclass(kind, Node) and kind.__module__ == path and name[0] != "_":
                    parameters = list(inspect.signature(kind.__init__).parameters.values())[1:]
                    found[path][name] = [p.name for p in parameters if "VAR" not in p.kind.name]
    return found


if __name__ == "__main__":
    release = Path(sys.argv[1]).absolute()
    graphs = Path(importlib.import_module("fuzzyflux.graphs").__file__).parent
    shutil.copytree(
        graphs, release / "graphs", ignore=shutil.ignore_patterns("__*"), dirs_exist_ok=True
    )
    lines = [f"{json.dumps(path)}: {json.dumps(own)}" for path, own in names().items()]
    (release / "names.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for application in sys.argv[2:] or APPLICATIONS | SINCE_RELEASE_2:
        with tempfile.TemporaryDirectory() as scratch:
            freeze(application, Path(scratch), release)
