"""Cross-validate a graph."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from ..dsp.errors import InputError
from ..nodes._runtime.run import LOGGER
from ..storage.model_file import save_model
from .player import Progress
from .study import Fold
from .workflow import Workflow


def evaluate(
    workflow: Workflow, folds: list[Fold], progress: Progress | None = None
) -> dict[str, Any]:
    """Train and predict for each fold, through a model file as a session would."""
    tables, skipped = [], 0
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "fold.model")
        for fold in folds:
            if not fold.train:
                raise InputError(f"Without {fold.name} nothing is left to train on. Add data.")
            save_model(workflow.train(fold.train, assess=False, progress=progress), model)
            results = [workflow.predict(recording, model, progress) for recording in fold.test]
            table = pd.concat([table for table, _ in results])
            if (table["truth"] == "").all():
                raise InputError(
                    f"{fold.name} has no labelled trial that could be scored. Leave it out."
                )
            tables.append(table[table["truth"] != ""].astype({"score": float}))
            skipped += sum(count for _, count in results)
    pooled = pd.concat(tables)
    labels = sorted({*pooled["truth"], *pooled["label"]})
    positive = _positive(workflow, labels)
    per_fold = [
        {"test": fold.name, **_figures(table, positive)}
        for fold, table in zip(folds, tables, strict=True)
    ]
    summary = _figures(pooled, None)
    if positive:
        aucs = [fold["auc"] for fold in per_fold if fold["auc"] is not None]
        if len(aucs) < len(folds):
            LOGGER.warning("Folds with one class have no AUC, and are left out of its mean.")
        summary["auc"] = float(np.mean(aucs)) if aucs else None
    confusion = pd.crosstab(pooled["truth"].to_numpy(), pooled["label"].to_numpy())
    return summary | {
        "recall": (pooled["label"] == pooled["truth"])
        .groupby(pooled["truth"].to_numpy())
        .mean()
        .to_dict(),
        "skipped": skipped,
        "simulated": any(r.meta.get("simulated") for fold in folds for r in fold.test),
        "labels": labels,
        "confusion": confusion.reindex(index=labels, columns=labels, fill_value=0).values.tolist(),
        "folds": per_fold,
    }


def _positive(workflow: Workflow, labels: list[str]) -> str | None:
    """The class that a score speaks of, if there are two."""
    if len(labels) != 2:
        return None
    named = [
        node["params"].get("positive") for _, node in workflow.application.nodes("learning.Learn")
    ]
    return next((str(label) for label in named if label is not None), labels[1])


def _figures(table: pd.DataFrame, positive: str | None) -> dict[str, Any]:
    right = table["label"] == table["truth"]
    figures = {
        "trials": len(table),
        "accuracy": float(right.mean()),
        "balanced_accuracy": float(right.groupby(table["truth"].to_numpy()).mean().mean()),
    }
    if positive is None:
        return figures
    both = table["truth"].nunique() == 2
    auc = float(roc_auc_score(table["truth"] == positive, table["score"])) if both else None
    return figures | {"auc": auc}
