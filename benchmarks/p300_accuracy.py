"""Single-trial AUC of the shipped graph on real EEG, beside pyRiemann on the same folds."""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from fuzzyflux.offline.evaluation import cross_validate
from fuzzyflux.offline.folds import Study, split
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.storage.recording import Recording, rows_in_memory

from . import DATA, ROOT
from .p300_sets import EVENTS, P300Set, epoc_set, muse_set, six_sets

GRAPH = ROOT / "graphs" / "p300.yaml"
ANFIS, SUM = "fuzzyflux.models.EvidenceAnfisClassifier", "benchmarks.p300_accuracy.PlainSum"
#: Each replaces texts of the graph.
ABLATIONS = {
    "without ICA": {"[fuzzyflux.models.Ica: {align: true, solver: pham}]": "[]"},
    "ICA without gain control": {"align: true": "align: true, gain_control: false"},
    "FastICA": {"solver: pham": "solver: fastica"},
    "at a fixed latency": {"ErpWaves": "ErpWaves: {jitter: 0}"},
    "the inputs' plain sum for the ANFIS": {ANFIS: SUM},
    "the linear score": {ANFIS: SUM, "ErpWaves": "ErpWaves: {jitter: 0}"},
    "logistic regression for the ANFIS": {ANFIS: "sklearn.linear_model.LogisticRegression"},
}


class PlainSum(ClassifierMixin, BaseEstimator):
    """Add up the evidence of `ErpWaves`, which is its discriminant's score, and learn nothing."""

    def __init__(self, inputs=None):
        self.inputs = inputs

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def decision_function(self, X):
        middles = [np.mean(entry["centres"]) for entry in self.inputs]
        return (X - middles) @ [entry["slope"] for entry in self.inputs]


def graph_auc(graph: Path, recordings: list[Recording]) -> float:
    workflow = Workflow(graph, {"EVENTS": EVENTS})
    folds = split(Study(recordings), None, workflow.plan.trial_seconds)
    return cross_validate(workflow, folds)["auc"]


@config_context(assume_finite=True, skip_parameter_validation=True)  # it checks each epoch
def pyriemann_on(
    train: list[Recording], test: list[Recording], mains: float, n_filters: int = 4
) -> float:
    """Xdawn covariances, tangent space and logistic regression, on 1-16 Hz."""
    peer = make_pipeline(
        XdawnCovariances(n_filters, estimator="oas"),
        TangentSpace(),
        LogisticRegression(max_iter=1000),
    ).fit(*map(np.concatenate, zip(*(_epochs(run, mains) for run in train), strict=True)))
    runs = [_epochs(run, mains) for run in test]
    return float(np.mean([roc_auc_score(y, peer.predict_proba(X)[:, 1]) for X, y in runs]))


def pyriemann_auc(runs: list[Recording], mains: float, n_filters: int) -> float:
    folds = [(runs[:k] + runs[k + 1 :], [run]) for k, run in enumerate(runs)]
    return float(np.mean([pyriemann_on(*fold, mains, n_filters) for fold in folds]))


def _epochs(recording: Recording, mains: float) -> tuple[np.ndarray, np.ndarray]:
    times, values = recording.read(0, recording.n_samples)
    band = signal.butter(2, [1, 16], "bandpass", fs=recording.rate, output="sos")
    notch = signal.tf2sos(*signal.iirnotch(mains, 15, fs=recording.rate))
    filtered = signal.sosfilt(np.vstack([band, notch]), values - values[0], axis=0)
    length = round(0.8 * recording.rate)
    rows = np.searchsorted(times, [event.time for event in recording.events])
    targets = np.array([event.label == "2" for event in recording.events])
    whole = rows + length <= len(times)
    return np.stack([filtered[row : row + length].T for row in rows[whole]]), targets[whole]


def shuffled(recordings: list[Recording], seed: int = 0) -> list[Recording]:
    rng = np.random.default_rng(seed)

    def shuffle(recording: Recording) -> Recording:
        labels = rng.permutation([event.label for event in recording.events]).tolist()
        pairs = zip(recording.events, labels, strict=True)
        return replace(recording, events=[event._replace(label=label) for event, label in pairs])

    return [shuffle(recording) for recording in recordings]


def at_half_rate(recording: Recording) -> Recording:
    times, values = recording.read(0, recording.n_samples)
    values = signal.resample_poly(values, 1, 2, padtype="line")
    read = rows_in_memory(times[::2], values)
    return replace(
        recording, rate=recording.rate / 2, n_samples=len(values), read=read, read_aux=None
    )


def _variant(folder: Path, name: str) -> Path:
    text, path = GRAPH.read_text(), folder / "variant.yaml"
    for old, new in ABLATIONS[name].items():
        assert old in text, old
        text = text.replace(old, new)
    path.write_text(text)
    return path


def _measure(data: P300Set, scratch: Path) -> dict[str, float]:
    print(f"{data.name}...", file=sys.stderr)
    recordings = data.recordings
    return {
        "p300.yaml": graph_auc(GRAPH, recordings),
        **{f"pyRiemann, {n} filters": pyriemann_auc(recordings, data.mains, n) for n in (2, 4)},
        "shuffled labels": graph_auc(GRAPH, shuffled(recordings)),
        "at half the rate": graph_auc(GRAPH, [at_half_rate(r) for r in recordings]),
        **{name: graph_auc(_variant(scratch, name), recordings) for name in ABLATIONS},
    }


def main() -> None:
    if not DATA.is_dir():
        raise SystemExit(f"No recordings in {DATA}. See docs/benchmarks.md.")
    logging.disable(logging.INFO)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        table = pd.DataFrame({data.name: _measure(data, scratch) for data in six_sets(scratch)})
        table["Mean"] = table.mean(axis=1)
        table["EPOC"] = pd.Series(_measure(epoc_set(), scratch))
        table["Muse 3/1"] = pd.Series(_measure(muse_set("Muse 3/1", "subject3_day1"), scratch))
    print(table.round(4).to_string())


if __name__ == "__main__":
    main()
