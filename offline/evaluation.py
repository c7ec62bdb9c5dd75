"""Cross-validate a graph."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from ..analysis.session.held_out import HeldOut
from ..analysis.session.metrics import (
    detection_figures,
    match_detections,
    regression_figures,
    with_baselines,
)
from ..analysis.session.spans import label_of, merge, stated_span
from ..core import oddball
from ..core.errors import InputError
from ..core.log import LOGGER
from ..dsp.clock import NANOSECONDS, to_nanoseconds
from ..runtime.plan.roles import Judges
from ..storage.models.model_file import TrainedModel
from .folds import Fold, split
from .inputs import Inputs
from .parallel import Pool
from .player import Progress
from .screening import screen
from .workflow import Workflow


@dataclass
class _Scored:
    """One fold's test recordings. `trials` have a `label` and a `truth`."""

    trials: list[pd.DataFrame] = field(default_factory=list)
    counts: list[dict[str, Any]] = field(default_factory=list)
    held_out: list[HeldOut] = field(default_factory=list)
    skipped: int = 0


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
            alone, stimuli = workflow.only(name), workflow.plan.stimuli
            result[name] = _evaluate_one(alone, inputs, n_folds, pool, stimuli - alone.plan.stimuli)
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
    done: dict[str, _Scored] = {}
    errors = {}
    jobs = [(workflow.portable, fold) for fold in folds]
    outcomes = (pool or Pool()).map_unless_quick(_score_fold, jobs)
    for fold, (scored, error) in zip(folds, outcomes, strict=True):
        if progress:
            progress(1)
        if error:
            errors[fold.name] = error
            continue
        done[fold.name] = scored
        if not scored.trials:
            LOGGER.warning("%s has no labelled trial that could be scored.", fold.name)
    tables = {name: pd.concat(scored.trials) for name, scored in done.items() if scored.trials}
    if errors and (failed is None or not tables):
        raise InputError(next(iter(errors.values())))
    if failed is not None:
        failed |= errors
    if not tables:
        raise InputError("No fold had a trial to score. Give longer recordings, or fewer --folds.")
    pooled = pd.concat(tables.values())
    labels = sorted({*pooled["truth"], *pooled["label"]})
    detects = workflow.judges is Judges.DETECTIONS
    positive = _marks(workflow)[0] if detects else workflow.positive(labels)
    per_fold = [{"test": name, **figures_of(table, positive)} for name, table in tables.items()]
    summary = figures_of(pooled, None)
    if positive:
        aucs = [fold["auc"] for fold in per_fold if fold["auc"] is not None]
        if len(aucs) < len(per_fold):
            LOGGER.warning("Folds with one class have no AUC, and are left out of its mean.")
        summary["auc"] = float(np.mean(aucs)) if aucs else None
    if detects:
        summary |= detection_figures([part for scored in done.values() for part in scored.counts])
    elif workflow.judges is Judges.VALUES:
        summary |= regression_figures(pooled)
    for row in per_fold:
        row |= _declared_figures(workflow, done[row["test"]].held_out)
    declared = _declared_figures(workflow, [r for scored in done.values() for r in scored.held_out])
    confusion = pd.crosstab(pooled["truth"].to_numpy(), pooled["label"].to_numpy())
    return (
        summary
        | declared
        | ({"declared": list(declared)} if declared else {})
        | {
            "recall": _share_right(pooled, "truth").to_dict(),
            "precision": _share_right(pooled, "label").to_dict(),
            "skipped": sum(scored.skipped for scored in done.values()),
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


def _score_fold(portable: tuple, fold: Fold) -> _Scored:
    workflow, scored = Workflow(*portable), _Scored()
    model = workflow.train(fold.train, assess=False) if workflow.plan.learns else None
    for recording in fold.test:
        tables: dict[str, pd.DataFrame] = {}
        rows, skipped = workflow.predict(recording, model, tables=tables)
        scored.skipped += skipped
        events = list(map(workflow.rename, recording.events))
        tested = HeldOut(recording.start, recording.seconds, events, rows, tables)
        if workflow.plan.fact("figures"):
            scored.held_out.append(tested)
        if workflow.judges is Judges.DETECTIONS:
            rows = _matched(tested, _marks(workflow), scored.counts)
        elif workflow.judges is Judges.VALUES and model and len(rows):
            rows = _tested_values(tested, workflow.plan.trial_seconds, model)
        else:
            rows = rows[rows["truth"] != ""] if "truth" in rows else rows[:0]
        scored.trials += [rows] if len(rows) else []
    return scored


def _marks(workflow: Workflow) -> tuple[str, str]:
    """The marker that a detector is to find, and that of the other stimuli."""
    return workflow.plan.fact("detects") or oddball.LABELS


def _matched(tested: HeldOut, marks: tuple[str, str], counts: list[dict[str, Any]]) -> pd.DataFrame:
    """A trial for each stimulus. The hits and false alarms are added to `counts`."""
    labels = {label.lower(): label for label in marks}
    rows = [
        ((event.time - tested.start) / NANOSECONDS, labels[event.label.lower()])
        for event in tested.events
        if event.label.lower() in labels
    ]
    stimuli = pd.DataFrame(rows, columns=["time", "truth"])
    if rows:
        stimuli, found = match_detections(tested.predictions, stimuli, *marks)
        counts.append(found)
    return stimuli


def _tested_values(tested: HeldOut, seconds: float, model: TrainedModel) -> pd.DataFrame:
    """A regressor's windows that lie wholly in the time that is tested."""
    stated = filter(None, map(stated_span, tested.events))
    spans, length = merge([span._replace(label="test") for span in stated]), to_nanoseconds(seconds)
    starts = [tested.start + to_nanoseconds(time) for time in tested.predictions["time"]]
    table = tested.predictions[[bool(label_of(spans, start, start + length)) for start in starts]]
    return with_baselines(table, next(n.targets for n in model.nodes.values() if n.targets))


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
