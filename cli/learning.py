"""The commands train, predict and evaluate."""

import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..dsp.errors import InputError
from ..nodes._runtime.run import LOGGER
from ..offline import evaluation
from ..offline.study import Study, read_study, split
from ..offline.workflow import Workflow
from ..storage.model_file import is_model_file, save_model
from .console import print_table, progress_bar, show_logs

Settings = dict[str, str]


def train(
    graph: str, files: Sequence[Path], output: Path, labels: Path | None, settings: Settings
) -> None:
    show_logs()
    if output.exists() and output.stat().st_size and not is_model_file(output):
        raise InputError(f"{output} exists and is not a model, so it is kept. Choose another name.")
    workflow = Workflow(graph, settings)
    recordings = _read(workflow, files, labels).recordings
    with progress_bar("Training", sum(r.n_samples for r in recordings)) as advance:
        model = workflow.train(recordings, progress=advance)
    save_model(model, output)
    print(f"Saved the model: {output}")


def predict(graph: str, file: Path, model: Path, settings: Settings) -> None:
    show_logs()
    workflow = Workflow(graph, settings)
    recording = workflow.read(file)
    with progress_bar("Predicting", recording.n_samples) as advance:
        table, skipped = workflow.predict(recording, model, advance)
    if table.empty and (skipped or workflow.application.judges != "detections"):
        raise InputError(
            f"{file} gave no predictions, and {skipped} trials were skipped. Check that it is long "
            "enough, and see the warnings above."
        )
    table.map(_as_cell).to_csv(sys.stdout, index=False, lineterminator="\n")


def evaluate(
    graph: str,
    files: Sequence[Path],
    labels: Path | None,
    n_folds: int | None,
    as_json: bool,
    settings: Settings,
) -> None:
    show_logs(nodes_too=False)
    workflow = Workflow(graph, settings)
    folds = split(_read(workflow, files, labels), n_folds, workflow.application.epoch_seconds)
    total = sum(r.n_samples for fold in folds for r in fold.train + fold.test)
    with progress_bar("Evaluating", total) as advance:
        result = evaluation.evaluate(workflow, folds, advance)
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _print_evaluation(result)


def _read(workflow: Workflow, files: Sequence[Path], labels: Path | None) -> Study:
    with progress_bar("Reading", len(files) or None) as advance:

        def read(path: Path) -> Any:
            advance(1)
            return workflow.read_labelled(path)

        study = read_study(files, labels, read)
    if labels and (used := workflow.application.stimuli):
        listed = {
            workflow.rename(e).label for recording in study.recordings for e in recording.events
        }
        if unused := sorted(label for label in listed if label.lower() not in used):
            LOGGER.warning("The graph does not use these labels of %s: %s.", labels, unused)
    return study


def _as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    formula = isinstance(value, str) and re.match(r"[=+\-@\t\r]", value)
    return f"'{value}" if formula and not re.fullmatch(r"[-+]\d+", value) else value


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def _print_evaluation(result: dict[str, Any]) -> None:
    names = {"accuracy": "Accuracy", "balanced_accuracy": "Balanced accuracy", "auc": "AUC"}
    names = {key: name for key, name in names.items() if key in result}
    rows = [
        [part.get("test", "All"), part["trials"]] + [_figure(part[key]) for key in names]
        for part in [*result["folds"], result]
    ]
    print_table(["Left out", "Trials", *names.values()], rows)
    print()
    labels = result["labels"]
    rows = [
        [label, *row, *(_figure(result[key].get(label)) for key in ("recall", "precision"))]
        for label, row in zip(labels, result["confusion"], strict=True)
    ]
    print_table(["Truth \\ predicted", *labels, "Sensitivity", "Precision"], rows)
    if targets := result.get("targets"):
        print()
        keys = list(next(iter(targets.values())))
        print_table(
            ["Figure", *targets],
            ([key, *(_figure(t[key]) for t in targets.values())] for key in keys),
        )
    if "detection_rate" in result:
        print()
        keys = ["detection_rate", "false_alarms_per_minute", "delay"]
        print_table(
            ["Figure", "Graph", "At random"],
            ([k, _figure(result[k]), _figure(result.get(f"random_{k}"))] for k in keys),
        )
    print(f"\nChance is a balanced accuracy of {1 / len(labels):.2f}.", end=" ")
    print(f"Trials that could not be scored: {result['skipped']}.")
    if result["simulated"]:
        print("These figures come from simulated EEG.")
