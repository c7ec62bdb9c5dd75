"""The command convert."""

import re
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..analysis.study.owners import BY_NAME, guess_owners
from ..core.errors import InputError
from ..offline.batch import convert_job, distinct_names
from ..offline.conversion import SETTINGS, convert
from ..runtime.session.opening import settings_for
from ..storage.identity import Identity
from ..storage.writers.bids_export import is_bids_root
from .batch import Batch, check_summary, row_for, sum_up
from .console import printable


def convert_files(
    files: Sequence[Path], output: Path, form: str | None, settings: dict[str, str], batch: Batch
) -> None:
    settings = settings_for("convert", settings, SETTINGS)
    if form is None and not batch.is_needed_for(files):
        result = convert(files[0], output, settings)
        for line in [*result.notes, *(f"Warning: {warning}" for warning in result.warnings)]:
            print(printable(line), file=sys.stderr)
        print(printable(f"Saved: {result.path}"))
        return
    if form is None and output.suffix and len(files) > 1 and not output.is_dir():
        raise InputError("For several recordings, -o is a folder. Give the format with --to.")
    if form not in (None, "bids") and output.suffix.lower() == f".{form}":
        raise InputError(f"With --to, -o is a folder. Leave out --to, or the ending of {output}.")
    if form == "bids" and output.suffix and not is_bids_root(output):
        raise InputError(f"For BIDS, -o is a folder. Give {output} a name without an ending.")
    names, root = distinct_names(files), output.absolute()
    if form is None and output.suffix and not output.is_dir():
        jobs, summary = [(root, settings)], batch.summary
    elif form in (None, "bids"):
        jobs = [(root, own | settings) for own in _entities(files, names, settings, root)]
        summary = batch.summary or output / "sourcedata" / "summary.csv"
    else:
        jobs = [(root / f"{name}.{form}", settings) for name in names]
        summary = batch.summary or output / "summary.csv"
    check_summary(summary)
    if summary and summary.absolute() in [target for target, _ in jobs]:
        raise InputError(f"A recording would become {summary}. Give another --summary.")
    arguments = [(file.absolute(), *job) for file, job in zip(files, jobs, strict=True)]
    outcomes = batch.run("Converting", convert_job, files, arguments)
    sum_up([row_for(file, *outcome) for file, outcome in outcomes], summary, ["output"])


def _entities(
    files: Sequence[Path], names: list[str], settings: dict[str, str], root: Path
) -> list[dict[str, str]]:
    """In BIDS each recording is a run of the SUBJECT that is given, or else its own subject."""
    if len(names) == 1:
        return [{}]
    if "SUBJECT" in settings:
        if "RUN" in settings:
            raise InputError("Several recordings cannot share SUBJECT and RUN. Leave one out.")
        folder = root / f"sub-{settings['SUBJECT'].removeprefix('sub-')}"
        taken = re.findall(r"_run-(\d+)_", " ".join(path.name for path in folder.rglob("*")))
        first = 1 + max(map(int, taken), default=0)
        return [{"RUN": str(number)} for number in range(first, first + len(names))]
    labels = [re.sub("[^A-Za-z0-9]", "", name)[-45:] for name in names]
    distinct = all(labels) and len({label.lower() for label in labels}) == len(labels)
    guessed = guess_owners(list(map(str, files)))
    counts = Counter(own.identity.subject for own in guessed.values() if own.basis == BY_NAME)
    # Or each of a person's runs would become a subject.
    several = any(count > 1 for count in counts.values())
    stored = [Identity.stored_in(file) for file in files]
    for k, own in enumerate(guessed[str(file)] for file in files):
        if several and own.basis == BY_NAME and not (stored[k].subject or own.doubt):
            stored[k] = stored[k].over(own.identity)
    stored = _with_runs(stored)
    return [
        {"SUBJECT": label if distinct else f"{number:02}"} | own.labels
        for number, (label, own) in enumerate(zip(labels, stored, strict=True), 1)
    ]


def _with_runs(identities: list[Identity]) -> list[Identity]:
    """Number the sessions that share a subject and a visit, and have no RUN of their own."""
    counts, last = Counter(identities), Counter[tuple[str, ...]]()
    for own in identities:
        last[own[:2]] = max(last[own[:2]], int(own.run[:9]) if own.run.isdecimal() else 0)
    numbered = []
    for own in identities:
        if own.subject and not own.run and counts[own] > 1:
            last[own[:2]] += 1
            own = own._replace(run=str(last[own[:2]]))
        numbered.append(own)
    return numbered
