"""Fuzzy rules against a linear SVM through the alertness graph, on several kinds of features."""

import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyflux.analysis.session.vigilance import summarise
from fuzzyflux.core.events import STATES
from fuzzyflux.offline.simulated import Simulation
from fuzzyflux.storage.sessions.reader import read_session_table

from . import DATA
from .graphs import cross_validate

SETS = {"muse_states": {}, "dreams": {"RATE": "200"}}
RULES = "fuzzyflux.models.FuzzyRuleClassifier: {balanced_sets: true}"
SVM = "sklearn.preprocessing.StandardScaler, sklearn.svm.LinearSVC: {class_weight: balanced}"
LOG = {"scale: shape": "scale: log"}
UNSMOOTHED = {"{seconds: 20}": "{seconds: 1}"}
BASELINE = {
    "  - id: labels\n": "  - {id: baseline, module: fuzzyflux.nodes.steps.history,"
    " class: Baseline}\n"
    "  - id: labels\n",
    "  - {source: smooth, target: labels}\n": "  - {source: smooth, target: baseline}\n"
    "  - {source: baseline, target: labels}\n",
}
#: Edits of the graph, by the features that they give.
FEATURES = {
    "as shipped": {},
    "without smoothing": UNSMOOTHED,
    "against the first two minutes": BASELINE,
    "the paper's": LOG | UNSMOOTHED | {"balanced_sets: true": "balanced_sets: false"},
}


def leave_one_person_out(name: str, edits: dict[str, str] | None = None) -> dict[str, Any]:
    return cross_validate("alertness", SETS[name], labels=DATA / name / "labels.csv", edits=edits)


def simulated_trend(seed: int, fading: float) -> dict[str, float]:
    """The P300's change for each reported state, in a simulated hour."""
    settings = {"SEED": str(seed), "FADING": str(fading), "DURATION": "3600", "CALIBRATION": "240"}
    simulation = Simulation("p300_alertness", settings)
    with tempfile.TemporaryDirectory() as folder:
        simulation.write(simulation.recording(), Path(folder, "hour.h5"))
        ships = read_session_table(Path(folder, "hour.h5"), "ships")
    return summarise(ships, STATES)["reported"]["trend"]["amplitude"]


def _report(title: str, result: dict[str, Any]) -> None:
    recalls = ", ".join(f"{label} {recall:.2f}" for label, recall in result["recall"].items())
    print(f"  {title:36} {result['balanced_accuracy']:.3f}  (recall: {recalls})", flush=True)


def main() -> None:
    logging.disable(logging.WARNING)
    for name in SETS if DATA.is_dir() else ():
        print(f"{name}: balanced accuracy, one person left out")
        for title, edits in FEATURES.items():
            _report(f"rules, {title}", leave_one_person_out(name, edits))
            features = {old: new for old, new in edits.items() if old not in RULES}
            _report(f"SVM, {title}", leave_one_person_out(name, features | {RULES: SVM}))
        others = [{"sets: true": f"sets: true, random_state: {seed}"} for seed in (1, 2)]
        scores = [leave_one_person_out(name, edits)["balanced_accuracy"] for edits in others]
        print(f"  {'rules, two other seeds':36} {np.round(scores, 3)}")


if __name__ == "__main__":
    main()
