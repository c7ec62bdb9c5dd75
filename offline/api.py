"""Train, predict and evaluate with a graph. The commands of the same names stand on these.

In each function, `graph` is the path of a YAML file or the name of a bundled one. `files` is
one recording or several, each a path or an MNE Raw. `settings` holds what `-e` gives a command,
as in {"EVENTS": "face:2,house:1"}. Wrong input raises a ValueError that names the cure.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.rule_meanings import caveat
from ..core.errors import InputError
from ..core.log import LOGGER
from ..runtime.settings.inherited import settings_from_environment
from ..storage.models.manifest import is_model_file
from ..storage.models.model_file import TrainedModel, save_model
from ..storage.new_files import keep_earlier, nearest_writable
from .evaluation import evaluate_decoders
from .inputs import Files, Inputs, ProgressBar, as_settings, no_progress_bar
from .parallel import Pool
from .workflow import Workflow

AnyPath = str | os.PathLike[str]


class Model:
    """What `train` has fitted. `predict` takes it as it is.

    Attributes:
        channels: The channels that it needs.
        rate: The sampling rate that it needs, in Hz.
        simulated: Whether it has learned from simulated EEG.
    """

    def __init__(self, trained: TrainedModel) -> None:
        self._trained = trained
        self.channels, self.rate, self.simulated = trained.channels, trained.rate, trained.simulated

    def __repr__(self) -> str:
        nodes, channels = ", ".join(self._trained.nodes), ", ".join(self.channels)
        return f"<Model of the nodes {nodes}, for {channels} at {self.rate:g} Hz>"

    def rules(self) -> list[str]:
        """Its fuzzy rules as sentences. Empty if it ends in no fuzzy model.

        Where the calibration did not beat chance, a warning says that they mean nothing.
        """
        bases = self._trained.rule_bases().values()
        for warning in {caveat(node) for _, node in bases} - {""}:
            LOGGER.warning(warning)
        return [sentence for estimator, node in bases for sentence in node.rules_of(estimator)]

    def save(self, path: AnyPath) -> None:
        """Write a file for the setting MODEL. An earlier model of that name is kept beside it."""
        check_model_output(target := Path(path).expanduser())
        if earlier := keep_earlier(target):
            LOGGER.warning("%s held another model, which is kept as %s.", target, earlier)
        save_model(self._trained, target)


def check_model_output(path: Path) -> None:
    """Refuse a place where a model cannot, or must not, be saved."""
    if path.is_dir() or (path.exists() and path.stat().st_size and not is_model_file(path)):
        raise InputError(f"{path} exists and is not a model, so it is kept. Choose another name.")
    nearest_writable(path.parent)


def train(
    graph: AnyPath,
    files: Files = (),
    labels: AnyPath | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    progress: ProgressBar = no_progress_bar,
) -> Model:
    """Fit every Learn node of a graph on all trials of the recordings.

    Args:
        labels: A label list (CSV), in place of the recordings' own events.
        progress: Given a title and a total, it opens a progress bar.
    """
    workflow = Workflow(graph, as_settings(settings))
    recordings = Inputs(files, labels, progress).study(workflow).recordings
    with progress("Training", sum(own.n_samples for own in recordings)) as advance:
        return Model(workflow.train(recordings, progress=advance))


def predict(
    graph: AnyPath,
    files: Files,
    model: Model | AnyPath | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    progress: ProgressBar = no_progress_bar,
) -> pd.DataFrame:
    """Score recordings, as a live session with this model would have.

    Args:
        model: What `train` gave, or a model file. Default: the setting MODEL, or else the model
            or prior that each session holds, with the settings that it ran with.

    Returns:
        A row for each prediction: `time` in seconds from the first sample, `label`, `score`, and
        what else the graph gives. With several recordings, the column `file` tells them apart.
    """
    chosen = as_settings(settings)
    model = model or chosen.get("MODEL") or settings_from_environment(["MODEL"], {}).get("MODEL")
    workflow, inputs, tables = Workflow(graph, chosen), Inputs(files), []
    if not inputs.paths:
        raise InputError("Give one recording or more.")
    given = model._trained if isinstance(model, Model) else Path(model) if model else None
    for path in inputs.paths:
        runner, used = (workflow, given) if given else workflow.as_recorded(path)
        recording = inputs.read(runner, path, used)
        with progress("Predicting", recording.n_samples) as advance:
            table, skipped = runner.predict(recording, used, advance)
        workflow.require_predictions(path, table, skipped)
        tables.append(table.assign(file=str(path)) if inputs.paths[1:] else table)
    return pd.concat(tables, ignore_index=True)


def evaluate(
    graph: AnyPath,
    files: Files = (),
    labels: AnyPath | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    folds: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: ProgressBar = no_progress_bar,
) -> dict[str, Any]:
    """Cross-validate a graph, leaving out one recording or group at a time.

    One recording alone is cut into five blocks of time.

    Args:
        labels: A label list (CSV), which may also say whose each recording is.
        folds: Deal the recordings or groups into this many folds instead.
        jobs: How many folds run at once. None takes every core.
        scheduler: The address of a Dask scheduler to run them on.

    Returns:
        What `fuzzyflux evaluate --json` prints. `failed` names each recording that was left out.
        A second decoder's figures are under its graph's id, such as `alertness`.
    """
    workflow, inputs = Workflow(graph, as_settings(settings)), Inputs(files, labels, progress)
    return evaluate_decoders(workflow, inputs, folds, Pool(jobs, scheduler))
