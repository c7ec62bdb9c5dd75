"""Report on a whole study: many people's recordings in, one page with its tables out."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..analysis.erp_measure import ErpMeasure
from ..analysis.session.trial_table import TrialTable
from ..analysis.study.group import Group
from ..analysis.study.person import Person, TrialGroups
from ..analysis.study.roster import Entry, is_inverted, order_of_states, settle
from ..core.errors import InputError
from ..runtime.settings import values
from ..runtime.settings.renaming import renamer
from ..storage.identity import Identity
from ..storage.new_files import refuse_existing, scratch_near
from ..storage.readers.labels import read_labels
from ..views.report.output import check_output, save_page
from .group_files import find_recordings, load_trials, measure_job
from .group_tables import COLUMNS, Tables, is_our_table
from .parallel import Pool

Load = Callable[[Entry], TrialTable]


class Studied(NamedTuple):
    """The page's findings as sentences, every recording's entry, and who was included."""

    findings: list[str]
    entries: list[Entry]
    people: int


def write_study(
    paths: Sequence[Path],
    output: Path,
    settings: Mapping[str, str],
    measure: ErpMeasure,
    labels: Path | None,
    pool: Pool,
    advance: Callable[[int], None] = lambda _: None,
) -> Studied:
    """Write the page `output`, and beside it the tables, the figures and the methods.

    `labels` is a list of `file` and `group`, which says whose each recording is.
    """
    from ..views.report.group_page import FIGURES, compose_study  # slow to import

    others = [f"{name}.svg" for name in FIGURES] + ["methods.txt"]
    _check_outputs(output, others)
    renamer(settings.get("EVENTS", ""))  # a slip in it is the command's, and no file's
    files, groups = find_recordings(paths), _groups(labels)
    files = {file: name for file, name in files.items() if not labels or file != labels.absolute()}
    if not files:
        raise InputError(f"There is no recording in {paths[0]}. Check the folder.")
    if strangers := groups.keys() - {file.resolve() for file in files}:
        raise InputError(
            f"{labels} lists {min(strangers)}, which is not among the study's recordings. Its "
            "paths count from its own folder."
        )
    with scratch_near(output.absolute().parent) as scratch:
        stores = {name: scratch / f"{k}.npz" for k, name in enumerate(files.values())}
        blank = [Entry(n, Identity(groups.get(file.resolve(), ""))) for file, n in files.items()]
        jobs = [
            (file, entry, dict(settings), measure, stores[entry.file])
            for file, entry in zip(files, blank, strict=True)
        ]
        entries = []
        for (file, entry, *_), (done, error) in zip(jobs, pool.map(measure_job, jobs), strict=True):
            entries.append(done or _failed(file, entry, str(error)))
            advance(1)
        (finished := scratch / "finished").mkdir()
        with Tables(finished, output.stem, measure.contrast) as tables:
            group = gather(
                entries,
                lambda entry: load_trials(stores[entry.file], entry, measure),
                measure,
                values.names(settings.get("STATES")),
                tables,
            )
            effects = group.effects() if group.values else {}
            tables.add_recordings(entries)
            tables.add_effects(effects)
        page = compose_study(output.stem, group, effects, entries, settings)
        save_page(page.html, output)
        for name in others:
            _beside(output, name).unlink(missing_ok=True)
        for name, content in page.files.items():
            _beside(output, name).write_bytes(content)
        for table in finished.iterdir():
            table.replace(output.with_name(table.name))
    return Studied(page.findings, entries, len(group.values))


def gather(
    entries: Sequence[Entry],
    load: Load,
    measure: ErpMeasure,
    order: Sequence[str] = (),
    tables: Tables | None = None,
) -> Group:
    """Sum the recordings up person by person. Only one recording's trials are held at a time."""
    people = settle(entries, measure.contrast)
    visits = {name: _visits(files) for name, files in people.items()}
    every = (visit for person in visits.values() for visit in person)
    longest = max((sum(e.seconds for e in visit if not e.left_out) for visit in every), default=0)
    trial_groups = TrialGroups(order or order_of_states(entries), longest)
    group, numbers = Group(trial_groups, measure, is_inverted(people.values())), itertools.count()
    for name, files in people.items():
        person = Person(trial_groups, measure)
        for visit, number in zip(visits[name], numbers, strict=False):
            before = 0.0
            for entry in visit:
                if entry.site:
                    trials = load(entry)
                    trials.table["seconds"] += before
                    if tables:
                        tables.add_trials(entry, trials.table)
                    if not entry.left_out:
                        person.add(trials, number)
                    before += entry.seconds
        if included := [entry for entry in files if not entry.left_out]:
            means = group.add(name, person)
            if tables:
                tables.add_person(included, person, means, trial_groups)
        elif tables:
            tables.add_left_out(files)
    return group


def _visits(entries: list[Entry]) -> list[list[Entry]]:
    """The numbered runs of one SESSION make a visit, through which the time on task goes on."""
    visits: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        _, session, run = entry.identity
        # A run's number that comes twice cannot be of one visit.
        twice = any(
            other.identity.run == run for other in visits.get((session, ""), ()) if other.site
        )
        visits.setdefault((session, "" if run and not twice else entry.file), []).append(entry)
    return list(visits.values())


def _failed(file: Path, entry: Entry, error: str) -> Entry:
    entry.identity = entry.identity.over(Identity.named_by(file))
    entry.named = bool(entry.identity.subject)
    entry.left_out = f"It could not be read. {error.replace(str(file), entry.file)}"
    return entry


def _groups(labels: Path | None) -> dict[Path, str]:
    groups: dict[Path, str] = {}
    for row in read_labels(labels) if labels else ():
        if row.label is not None or not row.group:
            raise InputError(
                f"For a study, {labels} needs the columns file and group, with a group in each "
                "row, and no column label. The markers come from the recordings."
            )
        if groups.setdefault(row.file.resolve(), row.group) != row.group:
            raise InputError(f"{labels} gives {row.file.name} two groups. Keep one.")
    return groups


def _beside(output: Path, name: str) -> Path:
    return output.with_name(f"{output.stem}-{name}")


def _check_outputs(output: Path, others: Sequence[str]) -> None:
    """Only what an earlier study of this name wrote is replaced."""
    check_output(output)
    tables = [_beside(output, f"{table}.csv") for table in COLUMNS]
    earlier = any(map(is_our_table, tables))
    for path in [table for table in tables if not is_our_table(table)]:
        refuse_existing(path, "Choose another name with -o.")
    for name in () if earlier else others:
        refuse_existing(_beside(output, name), "Choose another name with -o.")
