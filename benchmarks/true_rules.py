"""Whether the shipped graph's rules name the waves that are in the EEG.

Name parts to run only those: planted, nothing, real. `real` redraws the manual's picture.
"""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from fuzzyflux.analysis.rule_facts import rule_facts
from fuzzyflux.core.events import Event
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.recording import Recording, rows_in_memory
from fuzzyflux.views.places import places_of

from . import DATA, ROOT
from .p300_sets import EVENTS, epoc_set, six_sets

PLANTS = 100


class Plant(NamedTuple):
    """A Gaussian wave. `pattern` is its microvolts on each channel, and `width` its SD."""

    kind: str
    latency: float
    width: float
    pattern: np.ndarray


def resting(number: int) -> Recording:
    """One of six people at rest, without the padding at the file's end."""
    recording = read_recording(DATA / "eegmat" / f"Subject0{number % 6}_1.edf")
    return replace(recording, n_samples=recording.n_samples - round(2 * recording.rate))


def random_plant(rng: np.random.Generator, channels: list[str], is_focal: bool) -> Plant:
    """On one to four channels anywhere, or falling off around one as a real wave does."""
    scalp = [k for k, name in enumerate(channels) if "-" not in name]
    pattern = np.zeros(len(channels))
    if is_focal:
        chosen = rng.choice(scalp, rng.integers(1, 5), replace=False)
        pattern[chosen] = [1, *rng.uniform(0.5, 1, len(chosen) - 1)]
    else:
        places = np.array(places_of([channels[k] for k in scalp]))
        distances = np.linalg.norm(places - rng.choice(places), axis=1)
        pattern[scalp] = np.exp(-0.5 * (distances / rng.uniform(0.3, 0.6)) ** 2)
    size = rng.uniform(3, 12) * rng.choice([-1, 1])
    kind = "focal" if is_focal else "widespread"
    return Plant(kind, rng.uniform(0.15, 0.65), rng.uniform(0.03, 0.07), size * pattern)


def with_stimuli(
    recording: Recording, rng: np.random.Generator, plant: Plant | None, jitter: float = 0.01
) -> Recording:
    """Add a stimulus about every 0.6 s. One in five is a target, which has the planted wave."""
    times, values = recording.read(0, recording.n_samples)
    seconds, values = (times - times[0]) / 1e9, values.copy()
    onsets = 1 + np.cumsum(rng.uniform(0.5, 0.7, 400))
    onsets = onsets[onsets < seconds[-1] - 1]
    is_target = rng.random(len(onsets)) < 0.2
    if plant:
        peaks = onsets[is_target] + rng.normal(plant.latency, jitter, is_target.sum())
        course = np.exp(-0.5 * ((seconds[:, None] - peaks) / plant.width) ** 2).sum(axis=1)
        values += np.outer(course, plant.pattern)
    labels = np.where(is_target, "2", "1").tolist()
    events = list(map(Event, (times[0] + np.round(onsets * 1e9).astype(int)).tolist(), labels))
    return replace(recording, read=rows_in_memory(times, values), read_aux=None, events=events)


def decoder_of(recordings: list[Recording]) -> dict:
    """What `fuzzyflux rules --json` says of the shipped graph's model."""
    return rule_facts(Workflow("p300", {"EVENTS": EVENTS}).train(recordings))["decoders"][0]


def waves_in(decoder: dict) -> list[dict]:
    return [entry for entry in decoder["inputs"] if "peak" in entry]


def judged(seed: int) -> dict:
    """Plant one wave, and judge the named wave with the largest share."""
    rng, recording = np.random.default_rng([1, seed]), resting(seed // 2)
    plant = random_plant(rng, recording.channels, is_focal=seed % 2 == 0)
    decoder = decoder_of([with_stimuli(recording, rng, plant)])
    row = {"kind": plant.kind, "beats chance": decoder["above_chance"], "AUC": decoder["auc"]}
    if not (waves := waves_in(decoder)):
        return row
    wave = max(waves, key=lambda entry: entry["share"])
    there, top = (
        plant.pattern[recording.channels.index(wave["channel"])],
        np.abs(plant.pattern).max(),
    )
    checks = {
        "within 40 ms": abs(wave["peak"] - plant.latency) <= 0.04,
        "right sign": wave["polarity"] == np.sign(plant.pattern.sum()),
        "planted channel": abs(there) >= top / 2,
        "share of 0.8": wave["share"] >= 0.8,
    }
    size = {"size's error": abs(wave["microvolts"] / top - 1), "size": wave["microvolts"] / top}
    return row | checks | {"all four": all(checks.values())} | size


def planted() -> None:
    table = pd.DataFrame(map(judged, range(PLANTS)))
    passed, medians = table[table.pop("beats chance")], ["AUC", "size's error", "size"]
    columns = {}
    for kind, rows in [("all", passed), *passed.groupby("kind")]:
        shares = rows.drop(columns=["kind", *medians]).eq(True).mean().to_dict()
        columns[kind] = {"beat chance": len(rows)} | shares | rows[medians].median().to_dict()
    print(f"Of {PLANTS} plants. The last three rows are medians.")
    print(pd.DataFrame(columns).round(3).to_string(), flush=True)


def nothing() -> None:
    rngs = [np.random.default_rng([2, seed]) for seed in range(PLANTS)]
    decoders = [decoder_of([with_stimuli(resting(k), rng, None)]) for k, rng in enumerate(rngs)]
    blank, passed = (
        sum(not waves_in(d) for d in decoders),
        sum(d["above_chance"] for d in decoders),
    )
    print(f"With nothing planted, {blank} of {PLANTS} name no wave, and {passed} beat chance.")


def zero_phase_difference(recordings: list[Recording]) -> mne.Evoked:
    """Target less non-target by MNE alone: 0.1-30 Hz, and without the noisiest tenth of epochs."""
    runs = []
    for recording in recordings:
        times, values = recording.read(0, recording.n_samples)
        info = mne.create_info(recording.channels, round(recording.rate), "eeg")
        raw = mne.io.RawArray(1e-6 * values.T, info).filter(0.1, 30)
        events = [
            [np.searchsorted(times, time), 0, int(label)] for time, label, _ in recording.events
        ]
        runs.append(mne.Epochs(raw, np.array(events), tmin=-0.1, tmax=0.8, preload=True))
    epochs = mne.concatenate_epochs(runs)
    ranges = np.ptp(epochs.get_data(), axis=2).max(axis=1)
    epochs = epochs[ranges <= np.quantile(ranges, 0.9)]
    return mne.combine_evoked([epochs["2"].average(), epochs["1"].average()], [1, -1])


def real() -> None:
    figure, grid = plt.subplots(2, 4, figsize=(11, 5), sharex=True, layout="constrained")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for axes, data in zip(grid.flat, [*six_sets(Path(folder)), epoc_set()], strict=False):
            evoked = zero_phase_difference(data.recordings)
            axes.plot(1000 * evoked.times, 1e6 * evoked.data.T, c="0.85", lw=0.6)
            for k, wave in enumerate(waves_in(decoder_of(data.recordings))):
                theirs = 1e6 * evoked.get_data(wave["channel"])[0]
                axes.plot(1000 * evoked.times, theirs, c="0.3", lw=0.8)
                name = f"{wave['channel']}, {1000 * wave['peak']:.0f} ms"
                axes.plot(1000 * np.array(wave["times"]), wave["course"], f"C{k}", lw=2, label=name)
                near = np.abs(evoked.times - wave["peak"]) <= 0.04
                top = np.flatnonzero(near)[np.argmax(wave["polarity"] * theirs[near])]
                size = wave["polarity"] * wave["microvolts"]
                rows.append([data.name, name, size, wave["share"], theirs[top], evoked.times[top]])
            axes.set_title(data.name)
            axes.legend(frameon=False, fontsize=7)
            axes.spines[["top", "right"]].set_visible(False)
    key = "Colours: the named waves.\nDark: MNE's zero-phase\naverage on their channels.\n"
    key += "Pale: the other channels."
    grid[-1, -1].text(0.05, 0.4, key, transform=grid[-1, -1].transAxes)
    grid[-1, -1].set_axis_off()
    figure.supxlabel("Time from the stimulus (ms)")
    figure.supylabel("Target less non-target (µV)")
    figure.savefig(ROOT / "docs" / "waves.png", dpi=90)
    columns = ["set", "named wave", "µV", "share", "MNE's peak within 40 ms", "at"]
    print(pd.DataFrame(rows, columns=columns).round(3).to_string(index=False))


if __name__ == "__main__":
    if not DATA.is_dir():
        raise SystemExit(f"No recordings in {DATA}. See docs/benchmarks.md.")
    logging.disable(logging.WARNING)
    mne.set_log_level("ERROR")
    parts = {part.__name__: part for part in (planted, nothing, real)}
    for name in sys.argv[1:] or parts:
        parts[name]()
