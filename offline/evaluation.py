"""Cross-validate a graph."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from ..analysis.held_out import HeldOut
from ..analysis.metrics import (
    detection_figures,
    match_detections,
    regression_figures,
    with_baselines,
)
from ..analysis.spans import label_of, merge, stated_span
from ..core import oddball
from ..core.errors import InputError
from ..core.log import LOGGER
from ..dsp.clock import NANOSECONDS, to_nanoseconds
from ..runtime.roles import Judges
from ..storage.models.model_file import TrainedModel, save_model
from ..storage.recording import Recording
from .inputs import Inputs
from .parallel import Pool
from .player import Progress
from .screening import screen
from .study import Fold, split
from .workflow import Workflow


def evaluate_decoders(
    workflow: Workflow, inputs: Inputs, n_folds: int | None, pool: Pool
) -> dict[str, Any]:
    """The main decoder's figures, with each other decoder's under the id of its graph.

    Each is cross-validated alone, as a split that keeps epochs apart would let windows overlap.
    """
    main, *others = [g.id for g in workflow.plan.decoders] if workflow.plan.decoders[1:] else [""]
    result = _evaluate_one(workflow.only(main) if main else workflow, inputs, n_folds, pool, None)
    for name in others:
        try:
            own, stimuli = workflow.only(name), workflow.plan.stimuli
            result[name] = _evaluate_one(own, inputs, n_folds, pool, stimuli - own.plan.stimuli)
        except InputError as error:
            LOGGER.warning("The decoder %s could not be evaluated. %s", name, error)
            result[name] = {"error": str(error)}
    return result


def _evaluate_one(
    workflow: Workflow, inputs: Inputs, n_folds: int | None, pool: Pool, foreign: set[str] | None
) -> dict[str, Any]:
    """`foreign` has the labels that are meant for the main decoder, if this is another."""
    failed: dict[str, str] = {}
    study = inputs.study(workflow, failed)
    if not study.recordings:
        raise InputError(next(iter(failed.values())))
    if foreign is not None:
        study = study.keeping(lambda event: workflow.rename(event).label.lower() not in foreign)
        if not any(recording.events for recording in study.recordings):
            raise InputError("No recording has a label for it, such as a self-report.")
    study = screen(study, workflow, failed)
    for name, error in failed.items():
        LOGGER.warning("Left out %s: %s", name, error)
    guard = workflow.plan.trial_seconds * workflow.judges.has_markers
    memory, series_start = workflow.plan.fact("memory"), workflow.plan.fact("series_start")
    folds = split(study, n_folds, guard, memory or 0.0, series_start or "")
    with inputs.progress("Evaluating", len(folds)) as advance:
        result = cross_validate(workflow, folds, advance, pool, failed)
    for fold in folds:
        if fold.name in failed:
            LOGGER.warning("The fold of %s failed: %s", fold.name, failed[fold.name])
    return result | {"failed": failed}


def cross_validate(
    workflow: Workflow,
    folds: list[Fold],
    progress: Progress | None = None,
    pool: Pool | None = None,
    failed: dict[str, str] | None = None,
) -> dict[str, Any]:
    """Train and predict for each fold. `progress` counts folds.

    A fold that fails raises, unless there is `failed` to note it in, and some other fold is scored.
    """
    if empty := [fold.name for fold in folds if not fold.train]:
        raise InputError(f"Without {empty[0]} nothing is left to train on. Add data.")
    scorer, tables, tested, errors = _Scorer(workflow), [], [], {}
    held_out: dict[str, list[HeldOut]] = {}
    jobs = [(workflow.portable, fold) for fold in folds]
    outcomes = (pool or Pool()).map_unless_quick(_score_fold, jobs)
    for fold, (scored, error) in zip(folds, outcomes, strict=True):
        if progress:
            progress(1)
        if error:
            errors[fold.name] = error
            continue
        parts, skipped, counts, held_out[fold.name] = scored
        scorer.skipped, scorer.counts = scorer.skipped + skipped, scorer.counts + counts
        if parts:
            tables.append(pd.concat(parts))
            tested.append(fold.name)
        else:
            LOGGER.warning("%s has no labelled trial that could be scored.", fold.name)
    if errors and (failed is None or not tables):
        raise InputError(next(iter(errors.values())))
    if failed is not None:
        failed |= errors
    if not tables:
        raise InputError("No fold had a trial to score. Give longer recordings, or fewer --folds.")
    pooled = pd.concat(tables)
    labels = sorted({*pooled["truth"], *pooled["label"]})
    positive = scorer.positive(labels)
    per_fold = [
        {"test": name, **figures_of(t, positive)} for name, t in zip(tested, tables, strict=True)
    ]
    summary = figures_of(pooled, None)
    if positive:
        aucs = [fold["auc"] for fold in per_fold if fold["auc"] is not None]
        if len(aucs) < len(per_fold):
            LOGGER.warning("Folds with one class have no AUC, and are left out of its mean.")
        summary["auc"] = float(np.mean(aucs)) if aucs else None
    for row in per_fold:
        row |= _declared_figures(workflow, held_out[row["test"]])
    declared = _declared_figures(workflow, [own for fold in held_out.values() for own in fold])
    confusion = pd.crosstab(pooled["truth"].to_numpy(), pooled["label"].to_numpy())
    return (
        summary
        | scorer.further_figures(pooled)
        | declared
        | ({"declared": list(declared)} if declared else {})
        | {
            "recall": _share_right(pooled, "truth").to_dict(),
            "precision": _share_right(pooled, "label").to_dict(),
            "skipped": scorer.skipped,
            "simulated": any(r.simulated for fold in folds for r in fold.test),
            "labels": labels,
            "confusion": confusion.reindex(
                index=labels, columns=labels, fill_value=0
            ).values.tolist(),
            "folds": per_fold,
        }
    )


def _declared_figures(workflow: Workflow, held_out: list[HeldOut]) -> dict[str, Any]:
    """The figures that the application's nodes compute themselves."""
    functions = [node.facts.figures for node in workflow.plan.nodes if node.facts.figures]
    return {name: value for compute in functions for name, value in compute(held_out).items()}


def _score_fold(
    portable: tuple, fold: Fold
) -> tuple[list[pd.DataFrame], int, list[dict[str, Any]], list[HeldOut]]:
    """Through a model file, as a session would."""
    workflow = Workflow(*portable)
    scorer, model = _Scorer(workflow), workflow.train(fold.train, assess=False)
    parts, held_out = [], []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        save_model(model, path := Path(folder, "fold.model"))
        for recording in fold.test:
            tables: dict[str, pd.DataFrame] = {}
            predictions, skipped = workflow.predict(recording, path, tables=tables)
            parts.append(scorer.trials(recording, predictions, skipped, model))
            if workflow.plan.fact("figures"):
                events = list(map(workflow.rename, recording.events))
                own = HeldOut(recording.start, recording.seconds, events, predictions, tables)
                held_out.append(own)
    return [part for part in parts if len(part)], scorer.skipped, scorer.counts, held_out


class _Scorer:
    """Turns whatever a graph predicts into trials that have a `label` and a `truth`."""

    def __init__(self, workflow: Workflow) -> None:
        self.skipped = 0
        self._workflow, self._kind = workflow, workflow.judges
        self.counts: list[dict[str, Any]] = []
        marks: tuple[str, str] = workflow.plan.fact("detects") or oddball.LABELS
        self._sought, self._other = marks

    def trials(
        self, recording: Recording, table: pd.DataFrame, skipped: int, model: TrainedModel
    ) -> pd.DataFrame:
        self.skipped += skipped
        if self._kind is Judges.DETECTIONS:
            return self._match(recording, table)
        if self._kind is Judges.VALUES and len(table):
            spans = merge(
                [
                    span._replace(label="test")
                    for span in filter(None, map(stated_span, recording.events))
                ]
            )
            starts = [recording.start + to_nanoseconds(time) for time in table["time"]]
            length = to_nanoseconds(self._workflow.plan.trial_seconds)
            table = table[[bool(label_of(spans, start, start + length)) for start in starts]]
            return with_baselines(table, next(n.targets for n in model.nodes.values() if n.targets))
        return table[table["truth"] != ""]

    def positive(self, labels: list[str]) -> str | None:
        return self._sought if self._kind is Judges.DETECTIONS else self._workflow.positive(labels)

    def further_figures(self, pooled: pd.DataFrame) -> dict[str, Any]:
        if self._kind is Judges.DETECTIONS:
            return detection_figures(self.counts)
        return regression_figures(pooled) if self._kind is Judges.VALUES else {}

    def _match(self, recording: Recording, detections: pd.DataFrame) -> pd.DataFrame:
        labels, start = (
            {label.lower(): label for label in (self._sought, self._other)},
            recording.start,
        )
        rows = [
            ((event.time - start) / NANOSECONDS, labels[event.label.lower()])
            for event in map(self._workflow.rename, recording.events)
            if event.label.lower() in labels
        ]
        stimuli = pd.DataFrame(rows, columns=["time", "truth"])
        if rows:
            stimuli, counts = match_detections(detections, stimuli, self._sought, self._other)
            self.counts.append(counts)
        return stimuli


def _share_right(table: pd.DataFrame, by: str) -> pd.Series:
    return (table["label"] == table["truth"]).groupby(table[by].to_numpy()).mean()


def figures_of(table: pd.DataFrame, positive: str | None) -> dict[str, Any]:
    """Accuracy and balanced accuracy, and the AUC for the class `positive` if there is one."""
    figures = {
        "trials": len(table),
        "accuracy": float((table["label"] == table["truth"]).mean()),
        "balanced_accuracy": float(_share_right(table, "truth").mean()),
    }
    if positive is None:
        return figures
    both = table["truth"].nunique() == 2
    auc = float(roc_auc_score(table["truth"] == positive, table["score"])) if both else None
    return figures | {"auc": auc}
