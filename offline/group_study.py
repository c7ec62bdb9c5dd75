"""Report on a whole study: many people's recordings in, one page with its tables out."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import gettempdir
from typing import NamedTuple

import numpy as np

from ..analysis.erp_analysis import ErpAnalysis
from ..analysis.erp_measure import ErpMeasure
from ..analysis.session.trial_table import TrialTable
from ..analysis.study.group import Group
from ..analysis.study.participants import match_codes
from ..analysis.study.person import Person, TrialGroups
from ..analysis.study.results import EXCLUDED, StudyResults
from ..analysis.study.roster import Entry, order_of_states, settle
from ..core.errors import InputError, suggestion
from ..runtime.settings import values
from ..runtime.settings.renaming import renamer
from ..storage.identity import Identity
from ..storage.new_files import refuse_existing, scratch_near
from ..views.report.output import check_output, save_page
from .group_files import blank_entries, find_recordings, participants_of
from .group_tables import COLUMNS, Tables, is_our_table
from .group_trials import check_names, load_trials, measure_job
from .parallel import Pool

Load = Callable[[Entry], Sequence[TrialTable]]
#: The figures that a study may have, by the ends of their files' names.
_FIGURES = "grand-average|people|scalp|channels|alertness|time-on-task|groups"


class Studied(NamedTuple):
    """The page's findings as sentences, every recording's entry, and who was included."""

    findings: list[str]
    entries: list[Entry]
    people: int
    results: StudyResults


def write_study(
    paths: Sequence[Path],
    output: Path | None,
    settings: Mapping[str, str],
    analysis: ErpAnalysis | ErpMeasure,
    labels: Path | None,
    pool: Pool,
    advance: Callable[[int], None] = lambda _: None,
) -> Studied:
    """Write the page `output`, and beside it the tables, the figures and the methods.

    `labels` is a list that says whose each recording is. Without `output`, nothing is written.
    """
    analysis = ErpAnalysis.of(analysis) if isinstance(analysis, ErpMeasure) else analysis
    if output:
        _check_outputs(output)
    renamer(settings.get("EVENTS", ""))  # a slip in it is the command's, and no file's
    files = find_recordings(paths)
    files = {file: name for file, name in files.items() if not labels or file != labels.absolute()}
    if not files:
        raise InputError(f"There is no recording in {paths[0]}. Check the folder.")
    blank, columns = (
        blank_entries(files, labels, analysis.between),
        (analysis.between, analysis.covariates),
    )
    participants_of(paths, labels, *columns)  # so that a slip is refused before the work
    if analysis.source:
        check_names(files, settings, analysis)
    with scratch_near(output.absolute().parent if output else Path(gettempdir())) as scratch:
        stores = {name: scratch / f"{k}.npz" for k, name in enumerate(files.values())}
        jobs = [
            (file, entry, dict(settings), analysis, stores[entry.file])
            for file, entry in zip(files, blank, strict=True)
        ]
        entries = []
        for (file, entry, *_), (done, error) in zip(jobs, pool.map(measure_job, jobs), strict=True):
            entries.append(done or _failed(file, entry, str(error)))
            advance(1)
        (finished := scratch / "finished").mkdir()
        traits = list(dict.fromkeys(name for entry in entries for name in entry.traits))
        with Tables(finished, output.stem if output else "study", analysis, traits) as tables:
            measured = gather(
                entries,
                lambda entry: load_trials(stores[entry.file], analysis),
                analysis,
                values.names(settings.get("STATES")),
                tables,
            )
            participants = participants_of(
                paths, labels, *columns, dict(zip(files, entries, strict=True))
            )
            results = StudyResults.of(analysis, entries, measured, participants)
            tables.add_recordings(entries)
            tables.add_results(results)
        findings = _publish(results, output, settings, finished) if output else []
    return Studied(findings, entries, len(results.subjects), results)


def _publish(
    results: StudyResults, output: Path, settings: Mapping[str, str], tables: Path
) -> list[str]:
    from ..views.report.group_page import compose_study  # slow to import

    page = compose_study(output.stem, results, settings)
    save_page(page.html, output)
    for path in _figures_and_methods(output):
        path.unlink()
    for name, content in page.files.items():
        _beside(output, name).write_bytes(content)
    for table in tables.iterdir():
        table.replace(output.with_name(table.name))
    return page.findings


def gather(
    entries: Sequence[Entry],
    load: Load,
    analysis: ErpAnalysis,
    order: Sequence[str] = (),
    tables: Tables | None = None,
) -> dict[str, Group]:
    """Sum the recordings up person by person. Only one recording's trials are held at a time."""
    measures = list(analysis.measures.values())
    # With several measures, a person stays who has enough trials for any.
    people = settle(entries, measures[0].contrast, 0 if measures[1:] else measures[0].fewest)
    _exclude(people, analysis)
    visits = {name: _visits(files) for name, files in people.items()}
    every = (visit for person in visits.values() for visit in person)
    longest = max((sum(e.seconds for e in visit if not e.left_out) for visit in every), default=0)
    trial_groups = TrialGroups(order or order_of_states(entries), longest)
    signs, numbers = _signs(people, load, measures), itertools.count()
    groups = [Group(trial_groups, m, sign < 0) for m, sign in zip(measures, signs, strict=True)]
    for name, files in people.items():
        sums = [Person(trial_groups, measure) for measure in measures]
        for visit, number in zip(visits[name], numbers, strict=False):
            before = 0.0
            for entry in (entry for entry in visit if entry.site):
                for person, trials in zip(sums, measured := load(entry), strict=True):
                    trials.table["seconds"] += before
                    if not entry.left_out:
                        person.add(trials, number)
                if tables:
                    tables.add_trials(entry, measured)
                before += entry.seconds
        included = [entry for entry in files if not entry.left_out]
        if any(person.means(False).enough for person in sums):
            means = [group.add(name, person) for group, person in zip(groups, sums, strict=True)]
            if tables:
                tables.add_person(included, sums[0], means[0], trial_groups)
            continue
        for entry in included:
            entry.left_out = (
                f"Not enough data: no measure has {measures[0].fewest} clean trials of each of its "
                "conditions in this person."
            )
        if tables:
            tables.add_left_out(files)
    return dict(zip(analysis.measures, groups, strict=True))


def _exclude(people: Mapping[str, list[Entry]], analysis: ErpAnalysis) -> None:
    codes = match_codes(list(people), list(analysis.exclude))
    if unknown := [code for code in analysis.exclude if code not in codes.values()]:
        raise InputError(
            f"In {analysis.source}, exclude has the subject {unknown[0]}, of whom there is no "
            f"recording. {suggestion(unknown[0], people)}"
        )
    for subject, code in codes.items():
        for entry in people[subject]:
            entry.left_out = f"{EXCLUDED}{analysis.exclude[code].rstrip('.')}."


def _signs(
    people: Mapping[str, list[Entry]], load: Load, measures: list[ErpMeasure]
) -> list[float]:
    """Each measure's polarity. If it has none, the sum of the included people's differences."""
    signs = np.zeros(len(measures))
    for files in people.values() if not all(measure.polarity for measure in measures) else ():
        totals = np.zeros((len(measures), 2, 2))
        for entry in (entry for entry in files if not entry.left_out):
            for total, trials in zip(totals, load(entry), strict=True):
                for row, label in zip(total, trials.measure.contrast.labels, strict=True):
                    amplitudes = trials.table["amplitude"][trials.table["label"] == label]
                    row += amplitudes.sum(), amplitudes.count()
        counts = np.where(totals[..., 1] >= measures[0].fewest, totals[..., 1], np.nan)
        signs += np.nan_to_num((totals[..., 0] / counts) @ [1, -1])
    return [measure.polarity or sign for measure, sign in zip(measures, signs, strict=True)]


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


def _beside(output: Path, name: str) -> Path:
    return output.with_name(f"{output.stem}-{name}")


def _figures_and_methods(output: Path) -> list[Path]:
    """Those that lie beside the page now."""
    ours = re.compile(rf"{re.escape(output.stem)}-(({_FIGURES})(-\d+)?\.svg|methods\.txt)")
    beside = output.parent.iterdir() if output.parent.is_dir() else ()
    return [path for path in beside if ours.fullmatch(path.name)]


def _check_outputs(output: Path) -> None:
    """Only what an earlier study of this name wrote is replaced."""
    check_output(output)
    tables = [_beside(output, f"{table}.csv") for table in COLUMNS]
    earlier = any(map(is_our_table, tables))
    for path in [table for table in tables if not is_our_table(table)]:
        refuse_existing(path, "Choose another name with -o.")
    for path in () if earlier else _figures_and_methods(output):
        refuse_existing(path, "Choose another name with -o.")
