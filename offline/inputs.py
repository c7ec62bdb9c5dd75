"""What a caller hands to `train`, `predict` and `evaluate`: recordings, labels and settings."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..core.errors import InputError
from ..core.events import Event
from ..core.log import LOGGER
from ..storage.readers.labels import read_labels
from ..storage.recording import Recording
from .folds import Study, read_study
from .player import Progress
from .workflow import AnyModel, Workflow

if TYPE_CHECKING:
    from mne.io import BaseRaw

File = Union[str, os.PathLike[str], "BaseRaw"]
Files = File | Iterable[File]
ProgressBar = Callable[[str, int | None], AbstractContextManager[Progress]]


def no_progress_bar(title: str, total: int | None) -> AbstractContextManager[Progress]:
    return nullcontext(lambda amount: None)


def as_settings(settings: Mapping[str, Any] | None) -> dict[str, str]:
    """Python's values as the text that `-e` would give, such as {"face": 2} as "face:2"."""

    def as_text(value: Any) -> str:
        if isinstance(value, Mapping):
            lists = {
                key: own if isinstance(own, list | tuple) else [own] for key, own in value.items()
            }
            return ",".join(f"{key}:{item}" for key, own in lists.items() for item in own)
        if isinstance(value, list | tuple):
            return ",".join(map(str, value))
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "" if value is None else str(value)

    return {name: as_text(value) for name, value in (settings or {}).items()}


class Inputs:
    """Recordings and their label list. An MNE Raw goes by a name such as "raw 1" among `paths`."""

    def __init__(
        self,
        files: Files | None,
        labels: str | os.PathLike[str] | None = None,
        progress: ProgressBar = no_progress_bar,
    ) -> None:
        self.labels, self.progress = None if labels is None else Path(labels).expanduser(), progress
        self.paths: list[Path] = []
        self._raws: dict[Path, Any] = {}
        many = isinstance(files, Iterable) and not isinstance(files, str)
        given: Any = files if many else [] if files is None else [files]
        for file in given:
            is_path = isinstance(file, str | os.PathLike)
            self.paths.append(Path(file).expanduser() if is_path else self._name(file))

    def read(self, workflow: Workflow, path: Path, model: AnyModel | None = None) -> Recording:
        if (raw := self._raws.get(path.resolve())) is None:
            return workflow.read(path, model=model)
        recording = workflow.read(path, raw, model)
        if (
            self.labels
            and abs(recording.seconds - workflow.read(path).seconds) > 2 / recording.rate
        ):
            raise InputError(
                f"The Raw of {path} was cropped or joined, so the times in {self.labels} do not "
                "fit it. Give it annotations instead of a label list."
            )
        return recording

    def study(self, workflow: Workflow, failed: dict[str, str] | None = None) -> Study:
        """Read all recordings. With `failed`, an unreadable one is left out and noted there."""
        with self.progress("Reading", len(self.paths) or None) as advance:

            def read(path: Path) -> Recording | None:
                advance(1)
                try:
                    return workflow.labelled(self.read(workflow, path))
                except (InputError, OSError) as error:
                    if failed is None:
                        raise
                    failed[str(path)] = str(error)
                    return None

            study = read_study(self.paths, self.labels, read)
        if study.groups:
            pairs = zip(study.recordings, study.groups, strict=True)
            named = [replace(own, group=g[0] if len(set(g)) == 1 else "") for own, g in pairs]
            study = replace(study, recordings=named)
        if self.labels and (used := workflow.plan.stimuli):
            listed = {workflow.rename(e).label for own in study.recordings for e in own.events}
            listed &= {
                workflow.rename(Event(0, row.label or "")).label for row in read_labels(self.labels)
            }
            if unused := sorted(label for label in listed if label.lower() not in used):
                LOGGER.warning("No epoch is cut at these labels of %s: %s.", self.labels, unused)
        return study

    def _name(self, raw: Any) -> Path:
        from mne.io import BaseRaw

        if not isinstance(raw, BaseRaw):
            raise InputError(f"A recording is a path or an MNE Raw, not a {type(raw).__name__}.")
        if any(raw is other for other in self._raws.values()):
            raise InputError("One Raw is given twice. Give each recording once.")
        name = Path(f"raw {len(self.paths) + 1}")
        if self.labels:  # the list knows it by its file
            if not raw.filenames or raw.filenames[0] is None:
                raise InputError(
                    f"{name} has no file for {self.labels} to name. Give it annotations."
                )
            name = Path(raw.filenames[0])
        self._raws[name.resolve()] = raw
        return name
