"""The commands train, predict and evaluate."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..offline import api
from ..offline.api import check_model_output
from ..offline.batch import as_csv, distinct_names, predict_job
from ..offline.workflow import Workflow
from ..runtime.settings.inherited import settings_from_environment
from ..storage.new_files import nearest_writable
from ..storage.text import require_file
from .batch import Batch, absolute, check_summary, row_for, sum_up
from .console import print_table, printable, progress_bar, show_logs

Settings = dict[str, str]
MOST_COLUMNS = 8


def train(
    graph: str, files: Sequence[Path], output: Path, labels: Path | None, settings: Settings
) -> None:
    show_logs()
    check_model_output(output)
    api.train(graph, files, labels, settings, progress=progress_bar).save(output)
    print(f"Saved the model: {output}")


def predict(
    graph: str,
    files: Sequence[Path],
    model: Path | None,
    folder: Path | None,
    settings: Settings,
    batch: Batch,
) -> None:
    show_logs()
    named = model or settings.get("MODEL") or settings_from_environment(["MODEL"], {}).get("MODEL")
    model = Path(named) if named else None
    if not folder and not batch.is_needed_for(files):
        table = api.predict(graph, files, model, settings, progress=progress_bar)
        sys.stdout.write(as_csv(table))
        return
    workflow = Workflow(graph, settings)
    if folder and folder.suffix.lower() == ".csv":
        raise InputError(f"-o is a folder. For one table, leave -o out and add: > {folder}")
    if model:
        require_file(model, "model file")
    if folder:
        nearest_writable(folder)
    summary = check_summary(batch.summary or (folder and folder / "summary.csv"))
    arguments = [
        (workflow.portable, absolute(model), file.absolute(), absolute(folder and folder / name))
        for file, name in zip(
            files, (f"{n}-predictions.csv" for n in distinct_names(files)), strict=True
        )
    ]
    rows, tables = [], []
    for file, (value, error) in batch.run("Predicting", predict_job, files, arguments):
        row, table = value or (None, None)
        rows.append(row_for(file, row, error))
        if table is not None:
            tables.append(table.assign(file=str(file)) if len(files) > 1 else table)
    if tables:
        sys.stdout.write(as_csv(pd.concat(tables)))
    sum_up(rows, summary, ["predictions", "skipped", "balanced_accuracy", "auc"] if folder else [])


def evaluate(
    graph: str,
    files: Sequence[Path],
    labels: Path | None,
    folds: int | None,
    as_json: bool,
    settings: Settings,
    batch: Batch,
) -> None:
    show_logs(nodes_too=False)
    summary, pool = check_summary(batch.summary), batch.pool
    result = api.evaluate(
        graph,
        files,
        labels,
        settings,
        folds=folds,
        jobs=pool.jobs,
        scheduler=pool.scheduler,
        progress=progress_bar,
    )
    failed = result["failed"]
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _print_evaluation(result)
        for graph_id in (decoder.id for decoder in Workflow(graph, settings).plan.decoders[1:]):
            print(f"\nThe decoder {graph_id}:\n")
            if error := result[graph_id].get("error"):
                print(printable(f"It could not be evaluated. {error}"))
            else:
                _print_evaluation(result[graph_id])
    rows = [row_for(fold.pop("test"), fold, None) for fold in result["folds"]]
    sum_up(rows + [row_for(name, None, error) for name, error in failed.items()], summary)


def _figure(value: float | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.3f}"


def _print_declared(result: dict[str, Any]) -> None:
    """The nodes' own figures. Those that are no single number are only in the JSON."""
    keys = [key for key in result["declared"] if isinstance(result[key], int | float | None)]
    folds = result["folds"] if len(result["folds"]) <= MOST_COLUMNS else []
    print()
    print_table(
        ["Figure", "All", *(f"Fold {number + 1}" for number in range(len(folds)))],
        (
            [
                key.replace("_", " ").capitalize(),
                *(_figure(own.get(key)) for own in [result, *folds]),
            ]
            for key in keys
        ),
    )


def _print_evaluation(result: dict[str, Any]) -> None:
    names = {"accuracy": "Accuracy", "balanced_accuracy": "Balanced accuracy", "auc": "AUC"}
    names = {key: name for key, name in names.items() if key in result}
    names = {key: name for key, name in names.items() if key not in result.get("declared", ())}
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
    if "declared" in result:
        _print_declared(result)
    if share := result.get("predicted_the_mean"):
        print(
            f"\nFor {share:.0%} of the predictions, the model had found nothing to learn, and gave "
            "the mean."
        )
    print(f"\nChance is a balanced accuracy of {1 / len(labels):.2f}.", end=" ")
    print(f"Trials that could not be scored: {result['skipped']}.")
    if result["simulated"]:
        print("These figures come from simulated EEG.")
