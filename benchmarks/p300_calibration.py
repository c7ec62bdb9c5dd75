"""What a short calibration, a prior and ADAPT are worth on real EEG, through the shipped graph.

Name parts to run only those: one_run, curve, prior, adapt, auto. `curve` redraws the manual's plot.
"""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from fuzzyflux.dsp.clock import to_nanoseconds
from fuzzyflux.offline.player import Player
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.runtime.session.calibration import with_calibration
from fuzzyflux.storage.models.model_file import save_model
from fuzzyflux.storage.recording import Recording, rows_in_memory

from . import DATA, ROOT
from .p300_accuracy import GRAPH, pyriemann_on, shuffled
from .p300_sets import EVENTS, P300Set, epoc_set, six_sets, speller_sets

LENGTHS = (30, 60, 120, 190, 380)
SIX = slice(6)


def joined(runs: list[Recording]) -> Recording:
    """One recording, with a gap between the runs."""
    times, values, events, start = [], [], [], 0
    for run in runs:
        own, samples = run.read(0, run.n_samples)
        times.append(own + start - run.start)
        values.append(samples)
        events += [event._replace(time=event.time + start - run.start) for event in run.events]
        start = int(times[-1][-1]) + to_nanoseconds(5)
    read = rows_in_memory(np.concatenate(times), np.concatenate(values))
    return replace(runs[0], read=read, read_aux=None, n_samples=sum(map(len, times)), events=events)


def first_trials(runs: list[Recording], count: int) -> list[Recording]:
    kept = []
    for run in runs:
        if count > 0:
            kept.append(replace(run, events=run.events[:count]))
        count -= len(run.events)
    return kept


def trained(runs: list[Recording], path: Path, assess: bool = False, **settings: object) -> Path:
    save_model(_workflow(settings).train(runs, assess), path)
    return path


def auc_of(model: Path, runs: list[Recording], **settings: object) -> float:
    """The mean over the runs."""
    workflow = _workflow(settings)
    return float(np.mean([_auc(workflow.predict(run, model)[0]) for run in runs]))


def prior_of(people: list[P300Set], path: Path, shuffle: bool = False) -> Path:
    runs = [replace(run, group=own.name) for own in people for run in own.recordings]
    return trained(shuffled(runs) if shuffle else runs, path, assess=True)


def one_run(data: P300Set, _: list[P300Set], scratch: Path) -> dict[str, float]:
    rows = []
    for k in (0, 2):
        train, test = data.recordings[k : k + 1], data.recordings[:k] + data.recordings[k + 1 :]
        ours = auc_of(trained(train, scratch / "m"), test)
        rows.append({"p300.yaml": ours, "pyRiemann": pyriemann_on(train, test, data.mains)})
    return pd.DataFrame(rows).mean().to_dict()


def curve(data: P300Set, _: list[P300Set], scratch: Path) -> dict[tuple[str, int], float]:
    """The first two runs train and the last two test, and then the other way round."""
    rows, runs = [], data.recordings
    for pool, test in ((runs[:2], runs[-2:]), (runs[-2:], runs[:2])):
        rows.append({})
        for count in LENGTHS:
            train = first_trials(pool, count)
            if sum(event.label == "2" for run in train for event in run.events) >= 2:
                rows[-1]["p300.yaml", count] = auc_of(trained(train, scratch / "m"), test)
                rows[-1]["pyRiemann", count] = pyriemann_on(train, test, data.mains)
    return pd.DataFrame(rows).mean().to_dict()


def prior(data: P300Set, family: list[P300Set], scratch: Path) -> dict[str, float]:
    """Trials from the start of each of the first two runs train, and the other runs test."""
    others = [own for own in family if own is not data]
    good, useless = prior_of(others, scratch / "good"), prior_of(others, scratch / "bad", True)
    cases = {
        "60 trials": (60, {}),
        "60 trials and the prior": (60, {"PRIOR": good}),
        "60 trials and a prior of shuffled labels": (60, {"PRIOR": useless}),
        "190 trials": (190, {}),
        "190 trials and the prior": (190, {"PRIOR": good}),
        "the prior alone": (60, {"PRIOR": good, "CALIBRATION": 0}),
    }
    rows, runs = [], data.recordings
    for k in (0, 1):
        rows.append({})
        for name, (count, settings) in cases.items():
            model = trained(first_trials([runs[k]], count), scratch / "m", **settings)
            rows[-1][name] = auc_of(model, runs[:k] + runs[k + 1 :])
    return pd.DataFrame(rows).mean().to_dict()


def adapt(data: P300Set, _: list[P300Set], scratch: Path) -> dict[str, float]:
    """The start of the first or third run trains. The other runs follow as one session."""
    rows, runs = [], data.recordings
    for k in (0, 2):
        model = trained(first_trials([runs[k]], 60), scratch / "m")
        rest = [joined(runs[:k] + runs[k + 1 :])]
        rows.append({"60 trials": auc_of(model, rest), "ADAPT": auc_of(model, rest, ADAPT="yes")})
    return pd.DataFrame(rows).mean().to_dict()


def auto(data: P300Set, _: list[P300Set], scratch: Path) -> dict[str, float]:
    """The calibration may take 436 trials, as 4 minutes of ships do. The last run tests."""
    session, figures = joined(data.recordings), {}
    seconds = (session.events[436].time - session.start) / 1e9
    longest = replace(session, events=with_calibration(session, seconds, None))
    tested = len(data.recordings[-1].events) - 5
    for name, setting in (("436 trials", ""), ("auto", "auto")):
        events = with_calibration(longest, setting, None)
        scored, _ = Player(_workflow({}).plan, assess=False).play(replace(session, events=events))
        figures[name] = _auc(scored[-tested:])
    return figures | {
        "trials under auto": sum(e.time < scored.index[0].value for e in session.events)
    }


def draw(table: pd.DataFrame) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
    titles = {"Mean of six": "Muse and g.tec, mean of six sets", "EPOC": "EPOC X, one person"}
    for own, (column, title) in zip(axes, titles.items(), strict=True):
        for name, style in (("p300.yaml", "o-C0"), ("pyRiemann", "s--C1")):
            own.plot(LENGTHS, [table[column][name, count] for count in LENGTHS], style, label=name)
        own.set(title=title, xlabel="Calibration trials (110 a minute in the ship task)")
        own.set(xticks=LENGTHS, ylim=(0.5, 1))
        own.spines[["top", "right"]].set_visible(False)
        own.grid(alpha=0.25)
    axes[0].set_ylabel("Single-trial AUC on other runs")
    axes[0].legend(frameon=False)
    figure.savefig(ROOT / "docs" / "calibration.png", dpi=110)


def _workflow(settings: dict[str, object]) -> Workflow:
    return Workflow(GRAPH, {"EVENTS": EVENTS} | {name: str(own) for name, own in settings.items()})


def _auc(table: pd.DataFrame) -> float:
    return float(roc_auc_score(table["truth"] == "target", table["score"]))


def main(names: list[str]) -> None:
    if not DATA.is_dir():
        raise SystemExit(f"No recordings in {DATA}. See docs/benchmarks.md.")
    logging.disable(logging.WARNING)
    parts = {part.__name__: part for part in (one_run, curve, prior, adapt, auto)}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        six = six_sets(scratch)
        for name in names or parts:
            families = [six[:3], six[3:], speller_sets() if name == "prior" else [epoc_set()]]
            columns = {d.name: parts[name](d, own, scratch) for own in families for d in own}
            table = pd.DataFrame(columns)
            if name == "prior":
                means = {own[0].name.split()[0]: [d.name for d in own] for own in families}
                table = table.assign(**{key: table[own].mean(axis=1) for key, own in means.items()})
            else:
                table["Mean of six"] = table.iloc[:, SIX].mean(axis=1)
            print(name, table.round(4).to_string(), sep="\n", flush=True)
            if name == "curve":
                draw(table)


if __name__ == "__main__":
    main(sys.argv[1:])
