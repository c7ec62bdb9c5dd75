"""A study's recordings: whose each is, and why any is left out."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core import oddball
from ...core.conditions import Contrast
from ...core.events import STATES
from ...core.text import listed
from ...storage.identity import Identity, plain_code
from ...storage.origin import ORIGIN, Origin
from ...storage.sessions.reader import is_session
from ...storage.sessions.self_reports import UNKNOWN
from ..erp_measure import FEWEST_TRIALS
from ..session.session_data import SessionData
from ..session.signal_quality import SignalQuality
from ..session.trial_table import TrialTable
from ..tally import Tally
from .copies import Sketch, originals
from .owners import BY_FOLDER, BY_NAME, guess_owners, stem

BY_TABLE, BY_SUBJECT, BY_BIDS, BY_COPY = "the table", "its SUBJECT", "its sub-", "its copy"


@dataclass(slots=True)
class Entry:
    """What a study knows of one recording, beside its trials.

    Attributes:
        file: Its path below the study's folder.
        named: False if nothing says whose it is, so that it counts as a person of its own.
        basis: How its person is known, as the page says it.
        traits: Its cells in the other columns of a label list, such as age.
        left_out: Why it is not included, or "".
        seconds: Its time on task.
        states: Its order of states, or empty if it has no self-reports.
        reported: The states that its trials have.
        shown: How many stimuli of the main condition it showed.
        kept: Its numbers of main and control trials that were not rejected.
        sketch: What tells its copies. Of these a session is kept, and so `is_session`.
    """

    file: str
    identity: Identity = field(default_factory=Identity)
    named: bool = False
    left_out: str = ""
    warnings: str = ""
    simulated: bool = False
    start: int = 0
    seconds: float = 0.0
    rate: float = math.nan
    high: float = math.nan
    n_channels: int = 0
    site: tuple[str, ...] = ()
    bad: tuple[str, ...] = ()
    states: tuple[str, ...] = ()
    reported: tuple[str, ...] = ()
    shown: int = 0
    kept: tuple[int, int] = (0, 0)
    basis: str = ""
    traits: dict[str, str] = field(default_factory=dict)
    is_session: bool = False
    sketch: Sketch | None = None

    def describe(self, session: SessionData, quality: SignalQuality, contrast: Contrast) -> None:
        """Note what the recording is, and whether it can be of use."""
        recording = session.recording
        self.is_session = is_session(recording.path)
        stated = Identity.from_settings(session.settings)
        if not self.is_session:
            stated = Identity.exported(Origin.parse(recording.meta.get(ORIGIN)), recording.path)
        bases = (BY_TABLE, self.identity), (BY_SUBJECT, stated), (BY_BIDS, session.identity)
        self.basis = next((basis for basis, identity in bases if identity.subject), "")
        self.identity = self.identity.over(stated).over(session.identity)
        self.sketch = Sketch.of(session, contrast.labels)
        self.named = bool(self.identity.subject)
        self.simulated, self.start = session.simulated, session.start
        self.warnings = " ".join(recording.warnings)
        self.rate, self.n_channels = recording.rate, len(recording.channels)
        self.bad = tuple(quality.bad_channels)
        if lacking := [label for label in contrast.labels if not len(session.times_of(label))]:
            seen = Counter(event.label for event in recording.events).most_common(6)
            self.left_out = f"No marker is {' or '.join(lacking)}." + bool(seen) * (
                f" It has {listed([label for label, _ in seen])}. Say what they mean, as in "
                f"-e {contrast.events_example}."
            )
        elif quality.objections:
            self.left_out = f"It is not usable: {listed(quality.objections)}."

    def count(self, trials: TrialTable, states: Sequence[str]) -> None:
        """Note what its trials come to."""
        table, (main, _, wave) = trials.table, trials.measure.contrast
        total = Tally.by(table["stretch"], table, main.label)[1].total()
        self.kept = int(total.count("amplitude")), int(total.count("control"))
        self.shown = int((table["label"] == main.label).sum())
        self.site, self.high = tuple(trials.site), trials.high
        self.seconds = max(0.0, float(table["seconds"].max()))
        self.states = tuple(states) if table["report"].any() else ()
        self.reported = tuple(sorted(set(table["alertness"]) - {UNKNOWN}))
        if self.kept[0] > self.kept[1] and trials.measure.contrast == oddball.CONTRAST:
            self.warnings += f" Most of its stimuli are {main.plural}. Has EVENTS swapped the two?"
        if not trials.site:
            self.left_out = f"Each channel of the {wave}'s site is bad. Bad: {listed(self.bad)}."


def settle(
    entries: Sequence[Entry], contrast: Contrast, fewest: int = FEWEST_TRIALS
) -> dict[str, list[Entry]]:
    """Name each recording's person, and leave out copies and people with too few trials.

    Returns each person's recordings, in the order of their visits and runs.
    """
    _name_by_paths(entries)
    _leave_out_copies(entries)
    guessed = [e for e in entries if e.basis in (BY_NAME, BY_FOLDER) and not e.left_out]
    owners = guess_owners([entry.file for entry in guessed])  # anew, as a copy casts no doubt
    for entry in guessed:
        entry.warnings += f" {owners[entry.file].doubt}".rstrip()
    taken = {entry.identity.subject for entry in entries}
    stems = Counter(stem(entry.file) for entry in entries if not entry.named and entry.site)
    people: dict[str, list[Entry]] = {}
    for entry in entries:
        if not entry.named and entry.n_channels:
            name = stem(entry.file)
            name = entry.file if stems[name] > 1 or name in taken else name
            entry.identity = entry.identity._replace(subject=name)
        if entry.identity.subject and (entry.named or entry.site):
            people.setdefault(entry.identity.subject, []).append(entry)
    for recordings in people.values():
        recordings.sort(key=lambda e: (*map(_natural, e.identity[1:]), e.start, _natural(e.file)))
        usable = [entry for entry in recordings if not entry.left_out]
        mains, controls = np.sum([(0, 0), *(entry.kept for entry in usable)], axis=0)
        for entry in usable if min(mains, controls) < fewest else ():
            entry.left_out = (
                f"Not enough data: the person has {mains} clean {contrast.main.plural} and "
                f"{controls} clean {contrast.control.plural}, and needs {fewest} of each."
            )
    return {name: people[name] for name in sorted(people, key=_natural)}


def _name_by_paths(entries: Sequence[Entry]) -> None:
    """Guess the people of the unnamed, and give each person's code one spelling."""
    stated = {e.identity.subject for e in entries if e.basis in (BY_TABLE, BY_SUBJECT)}
    in_names = {Identity(subject).labels["SUBJECT"]: subject for subject in stated}
    for entry in entries:
        if entry.named and entry.basis != BY_TABLE and not entry.is_session:
            subject = in_names.get(entry.identity.subject, entry.identity.subject)
            entry.identity = entry.identity._replace(subject=subject)
    known = {entry.identity.subject for entry in entries if entry.named}
    owners = guess_owners([entry.file for entry in entries if entry.n_channels])
    guessed = {owners[e.file].identity.subject for e in entries if e.n_channels and not e.named}
    spellings = Counter(map(plain_code, guessed))
    for entry in entries:
        if not (owner := owners.get(entry.file)) or not owner.basis:
            continue
        if entry.named and entry.basis == BY_TABLE and not entry.is_session:
            entry.identity = entry.identity.over(owner.identity)
        elif not entry.named:
            code = owner.identity.subject
            same = [other for other in known if plain_code(other) == plain_code(code)]
            code = same[0] if len(same) == spellings[plain_code(code)] == 1 else code
            entry.identity = entry.identity.over(owner.identity._replace(subject=code))
            entry.named, entry.basis = True, owner.basis


def _leave_out_copies(entries: Sequence[Entry]) -> None:
    """A replay or an export holds the trials of its session, which must not count twice."""
    sketched = [(entry, entry.sketch) for entry in entries if entry.sketch and not entry.left_out]
    stated = (BY_TABLE, BY_SUBJECT, BY_BIDS)
    sketched.sort(
        key=lambda pair: (
            -pair[0].shown,
            not pair[0].is_session,
            pair[1].carries,
            pair[0].basis not in stated,
            not pair[0].named,
        )
    )
    places = originals([sketch for _, sketch in sketched])
    for (entry, sketch), place in zip(sketched, places, strict=True):
        first, original = sketched[place]
        if first is entry:
            continue
        two = entry.basis in stated and first.basis in stated
        two &= entry.identity.subject != first.identity.subject
        if two and not sketch.exported_with(original):
            entry.warnings += f" It holds the same EEG as {first.file}, under another subject."
            continue
        if entry.basis == BY_TABLE != first.basis or (
            entry.basis == BY_SUBJECT and not first.named
        ):
            first.identity = entry.identity.over(first.identity)
            first.named, first.basis, first.traits = True, BY_COPY, entry.traits
        entry.left_out, entry.site = f"It holds the same EEG as {first.file}.", ()
        entry.named, entry.basis = first.named, BY_COPY
        entry.identity = entry.identity._replace(subject=first.identity.subject)


def order_of_states(entries: Iterable[Entry]) -> tuple[str, ...]:
    """The order that most recordings have."""
    orders = Counter(entry.states for entry in entries if entry.states and not entry.left_out)
    return orders.most_common(1)[0][0] if orders else STATES


def _natural(text: str) -> list[str]:
    """A key that puts 2 before 10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", text)]
