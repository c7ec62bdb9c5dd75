"""Whose each of a study's recordings is taken to be, as parts of its page."""

from collections import defaultdict
from collections.abc import Sequence

from ...analysis.study.owners import BY_FOLDER, BY_NAME
from ...analysis.study.roster import Entry
from .blocks import Block, Finding, Table, counted, listed

MOST_ROWS = 60
_CURE = "If that is wrong, give `--labels` a table with the columns file and subject."


def mapping_blocks(entries: Sequence[Entry]) -> list[Block]:
    """A row for each person: their recordings, how these are known as theirs, and their traits."""
    people = _by_person(entries)
    traits = list(dict.fromkeys(name for entry in entries for name in entry.traits))
    rows = [
        [
            subject,
            listed(entry.file for entry in own),
            listed(dict.fromkeys(entry.basis or "nothing" for entry in own)),
            *(listed(dict.fromkeys(e.traits.get(name) or "-" for e in own)) for name in traits),
        ]
        for subject, own in list(people.items())[:MOST_ROWS]
    ]
    caption = "Whose each included recording is."
    caption += f" These are the first {MOST_ROWS} people." * (len(people) > MOST_ROWS)
    return [Table(["Subject", "Recordings", "Known by", *traits], rows, caption)] if rows else []


def mapping_findings(entries: Sequence[Entry]) -> list[Finding]:
    """Say so where people were told from the names of files or folders."""
    guessed = _by_person([entry for entry in entries if entry.basis in (BY_NAME, BY_FOLDER)])
    if not guessed:
        return []
    count = counted(sum(map(len, guessed.values())), "recording")
    shown = [f"{name} ({listed([e.file for e in own], 2)})" for name, own in guessed.items()]
    answer = f"The names of files and folders say whose {count} are:"
    return [Finding(None, answer, f"{listed(shown, 5)}. {_CURE}")]


def _by_person(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    people = defaultdict(list)
    for entry in entries:
        if not entry.left_out:
            people[entry.identity.subject].append(entry)
    return people
