"""A study under an analysis file, against a script that does the same with MNE.

python -m benchmarks.erp_mne           each person's amplitude on the public recordings
python -m benchmarks.erp_mne speed     time and memory, for simulated people with 32 channels
"""

import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from . import DATA

_ROWS = "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 TP9 CP5 CP1 CP2 CP6 TP10 P7 P3 Pz P4"
CAP = [*_ROWS.split(), "P8", "PO7", "O1", "Oz", "O2", "PO8"]
STEPS = {"filter": [0.1, 30], "epoch": [-0.2, 0.8], "baseline": [-0.2, 0], "reject": 200}


def analysis_of(markers: dict, channels: list[str], window: list[float], **more: object) -> dict:
    measure = {"contrast": list(markers), "channels": channels, "window": window}
    return {"conditions": markers, **STEPS, "min_trials": 5, "measures": {"wave": measure}} | more


FACES = analysis_of({"face": ["face"], "house": ["house"]}, ["TP9", "TP10"], [0.14, 0.2])
ON_THE_CAP = analysis_of(FACES["conditions"], ["PO7", "PO8"], [0.14, 0.2], reference="average")


def made_raw(seed: int, seconds: float = 60, rate: float = 128, blinks: int = 0) -> mne.io.BaseRaw:
    """Faces, houses and cars on 32 channels. A face adds a wave of -6 µV at 170 ms near PO8."""
    from fuzzyflux.models.rhythms.electrodes import standard_position

    rng, count = np.random.default_rng(seed), round(seconds * rate)
    places = np.array([standard_position(name) for name in CAP])

    def field(place: np.ndarray, width: float) -> np.ndarray:
        return np.exp(-0.5 * np.sum((places - place) ** 2, axis=1) / width**2)

    def waves(onsets: np.ndarray, peak: float, width: float) -> np.ndarray:
        shape = np.exp(-0.5 * ((np.arange(rate) / rate - peak) / width) ** 2)
        return np.convolve(np.bincount(onsets, minlength=count), shape)[:count]

    fields = np.array([field(place, 0.06) for place in places])
    eeg = fields @ rng.normal(0, 3, (len(CAP), count)) + rng.normal(0, 1, (len(CAP), count))
    onsets = np.round(np.arange(2, seconds - 2, 0.9) * rate).astype(int)
    labels = rng.permutation(np.resize(["face", "house", "car"], len(onsets)))
    back = field(places[CAP.index("PO8")], 0.06)
    eeg += np.outer(back, 4 * waves(onsets, 0.1, 0.02))
    eeg -= np.outer(back, rng.normal(6, 1) * waves(onsets[labels == "face"], 0.17, 0.025))
    eyes = field(places[:2].mean(axis=0), 0.05)
    blinking = waves(rng.integers(0, count, blinks), 0.3, 0.06)
    raw = mne.io.RawArray(
        (eeg + np.outer(eyes, 300 * blinking)) / 1e6,
        mne.create_info(CAP, rate, "eeg"),
        verbose=False,
    )
    return raw.set_annotations(mne.Annotations(onsets / rate, 0, labels))


def with_mne(raws: Iterator[mne.io.BaseRaw], analysis: dict) -> float:
    """One person's amplitude in µV, as a plain MNE script gives it."""
    (measure,), parts = analysis["measures"].values(), []
    codes = {str(m): k for k, own in enumerate(analysis["conditions"].values(), 1) for m in own}
    with mne.use_log_level("error"):
        for raw in raws:
            raw.load_data().filter(*analysis["filter"])
            if "reference" in analysis:
                raw.set_eeg_reference(analysis["reference"])
            events, _ = mne.events_from_annotations(raw, codes)
            limit, baseline = {"eeg": analysis["reject"] / 1e6}, tuple(analysis["baseline"])
            epochs = mne.Epochs(
                raw, events, None, *analysis["epoch"], baseline, reject=limit, preload=True
            )
            parts += [epochs] if len(epochs) else []
        epochs = mne.concatenate_epochs(parts) if parts[1:] else parts[0]
        wave = mne.combine_evoked([epochs["1"].average(), epochs["2"].average()], [1, -1])
        return 1e6 * float(wave.pick(measure["channels"]).crop(*measure["window"]).data.mean())


def _as_raw(eeg: np.ndarray, rate: float, names: list[str], codes: np.ndarray) -> mne.io.BaseRaw:
    """`codes` has each sample's marker, or 0."""
    raw = mne.io.RawArray(eeg.T / 1e6, mne.create_info(names, rate, "eeg"))
    onsets = np.flatnonzero(codes)
    return raw.set_annotations(mne.Annotations(onsets / rate, 0, codes[onsets].astype(int)))


def _from_npz(path: Path) -> mne.io.BaseRaw:
    with np.load(path) as file:
        codes = np.zeros(len(file["eeg"]))
        codes[file["onset"]] = 1 + file["target"]
        return _as_raw(file["eeg"].astype(float), file["rate"], file["channels"].tolist(), codes)


def _from_csv(path: Path, rate: float, names: list[str]) -> mne.io.BaseRaw:
    table = pd.read_csv(path)
    return _as_raw(table[names].to_numpy(), rate, names, table.iloc[:, -1].to_numpy())


def public_sets(scratch: Path) -> Iterator[tuple[str, dict, dict[str, list]]]:
    """Each set's name and analysis, and each person's runs: a file, and the same as a Raw."""
    from .p300_sets import six_sets

    def saved(path: Path) -> tuple[Path, mne.io.BaseRaw]:
        (raw := _from_npz(path)).save(copy := scratch / f"{path.stem}_raw.fif", overwrite=True)
        return copy, raw

    def by_person(pattern: str, read: object) -> dict[str, list]:
        people: dict[str, list] = {}
        for path in sorted(DATA.glob(pattern)):
            people.setdefault(path.stem.partition("_")[0], []).append(read(path))  # type: ignore[operator]
        return people

    def oddball(*channels: str) -> dict:
        return analysis_of({"target": [2], "nontarget": [1]}, list(channels), [0.3, 0.6])

    for name, more in (("n170_muse", {}), ("n170_muse, average", {"reference": "average"})):
        yield name, FACES | more, by_person("n170_muse/*.edf", lambda p: (p, mne.io.read_raw(p)))
    yield "guess_number", oddball("Pz"), by_person("guess_number/*.npz", saved)
    yield "speller", oddball("Cz", "Pz"), by_person("speller/*.npz", saved)
    sets, muse, gtec = six_sets(scratch), ["TP9", "AF7", "AF8", "TP10"], [f"E{k}" for k in range(8)]
    for name, own, rate, names in (("Muse", sets[:3], 256, muse), ("g.tec", sets[3:], 250, gtec)):
        runs = {one.name: [(p, _from_csv(p, rate, names)) for p in one.runs] for one in own}
        yield name, oddball(names[0], names[3]), runs


def amplitudes(scratch: Path) -> None:
    """MNE has no rule for bad channels, so it is told which ones the study found."""
    from fuzzyflux.analysis.analysis_file import read_analysis
    from fuzzyflux.offline.group_study import write_study
    from fuzzyflux.offline.parallel import Pool

    for name, analysis, people in public_sets(scratch):
        differences, with_bad = [], []
        for person, runs in people.items():
            rows = "".join(f"{path},{person}\n" for path, _ in runs)
            (labels := scratch / "who.csv").write_text(f"file,group\n{rows}")
            files = [path for path, _ in runs]
            done = write_study(files, None, {}, read_analysis(analysis), labels, Pool())
            for (_, raw), entry in zip(runs, done.entries, strict=True):
                raw.info["bads"] = list(entry.bad)
            with_bad += [person] * any(entry.bad for entry in done.entries)
            if not done.people:
                print(f"  {person} is left out. {done.entries[0].left_out}")
                continue
            ours = done.results.measures()[1][0][2]
            differences.append(ours - with_mne((raw for _, raw in runs), analysis))
        print(
            f"{name}: {len(differences)} people, at most {np.abs(differences).max():.4f} uV from "
            f"MNE; bad channels in {', '.join(with_bad) or 'none'}",
            flush=True,
        )


def _run(*words: object) -> str:
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, words
    seconds, processor = time.perf_counter() - began, used.ru_utime + used.ru_stime
    return f"{seconds:.1f} s ({processor:.1f} s of processor), {used.ru_maxrss / 1024:.0f} MB"


def speed(scratch: Path, people: int = 40) -> None:
    for number in range(people):
        made_raw(number, 600, 256).save(scratch / f"sub-{number:02}_raw.fif")
    (analysis := scratch / "faces.yaml").write_text(json.dumps(ON_THE_CAP))
    files, command = sorted(scratch.glob("*.fif")), Path(sys.executable).with_name("fuzzyflux")
    print("MNE:", _run(sys.executable, "-m", __spec__.name, "script", *files), flush=True)
    for count, jobs in ((people, []), (people, ["-j", 1]), (people // 4, ["-j", 1])):
        words = ["study", *files[:count], "--analysis", analysis, "-o", scratch / "s.html", *jobs]
        print(f"study of {count}", *jobs, _run(command, *words), flush=True)


def main(words: list[str]) -> None:
    logging.disable(logging.WARNING)
    mne.set_log_level("error")
    if words[:1] == ["script"]:
        print([with_mne(iter([mne.io.read_raw(file)]), ON_THE_CAP) for file in words[1:]])
        return
    with tempfile.TemporaryDirectory() as scratch:
        (speed if words == ["speed"] else amplitudes)(Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
