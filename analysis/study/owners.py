"""Tell from the names of a study's files and folders whose each recording is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from ...storage.identity import Identity, plain_code

BY_NAME, BY_FOLDER = "its name", "its folder"
_START, _END = "(?<![a-z0-9])", "(?![a-z0-9])"
_LONG = re.compile(
    rf"(?i){_START}(?:(?:subject|subj|sub|participant|person|proband|pp|vp)[-_ ]?([0-9]+)"
    rf"|(?-i:sub)-([a-z0-9]+)|(?:subject|participant|person)(?!s)[-_ ]?([a-z]){_END})"
)
#: Names such as P200 and P3b are waves.
_SHORT = re.compile(
    rf"(?i){_START}(?!p[1236]00{_END})([ps])[-_]?([0-9]+)(?:{_END}|(?=run|ses|day|[rs][0-9]))"
)
_RUN = re.compile(r"(?i)(?<![a-z])(?:run|block|r)[-_ ]?([0-9]+)")
_VISIT = re.compile(r"(?i)(?<![a-z])(?:session|sess|ses|day|visit)[-_ ]?([0-9]+)")
#: With the tag that ends the name of a session's file.
_DATE = re.compile(
    r"(?:19|20)\d\d[-_.]?\d\d[-_.]?\d\d(?:[-_T ]+\d\d[-_.:]?\d\d[-_.:]?\d\d)?(?:-[0-9a-z]{3,8}$)?"
)
#: Words that name a folder or a group, and never a person.
_NO_PERSON = re.compile(
    r"(?i)(data|raw|eeg|edf|bdf|fif|csv|xdf|bids|recording|export|session|result|backup|copy|old|"
    r"new|pilot|study|lab|site|group|cohort|condition|task|pre|post|before|after|baseline|morning|"
    r"evening|control|patient|healthy|placebo|drug|treatment|sham|active|rest|rested|tired|sleep|"
    r"deprived|young|older|male|female|adult|children)s?"
)


class Owner(NamedTuple):
    """What a recording's path says. `basis` is where the subject stands, or "" if nowhere."""

    identity: Identity
    basis: str = ""
    doubt: str = ""


def names_no_person(name: str) -> bool:
    """Whether a name is a usual one of a group or of a folder, such as "controls" or "raw"."""
    return any(map(_NO_PERSON.fullmatch, re.findall("[A-Za-z]+", name)))


def stem(file: str) -> str:
    return re.sub(r"(?i)\.[a-z0-9]{1,5}(\.gz)?$", "", file) or file


def guess_owners(files: Sequence[str]) -> dict[str, Owner]:
    """For paths below the study's folder. They are judged together, as one alone says little."""
    parts = {file: PurePosixPath(stem(file)).parts for file in files}
    spelled = _long_codes(parts)
    folders = _folder_codes({f: p for f, p in parts.items() if f not in spelled})
    short = _short_codes({f: p for f, p in parts.items() if f not in spelled})
    in_folders = {folders[file] for file in short if file in folders}
    if len(in_folders) > len({code for code, _ in short.values()}):
        short = {}  # anna/S1 and ben/S1 are sessions
    spelled |= short
    usual: dict[str, str] = {}
    for code, _ in sorted(spelled.values(), key=lambda found: -len(found[0])):
        usual.setdefault(_key(code), code)
    found = {f: (usual[_key(code)], place) for f, (code, place) in spelled.items()}
    found = folders | found
    found |= _run_codes({f: p for f, p in parts.items() if f not in found})
    above = defaultdict(set)
    for file, (code, place) in found.items():
        above[code].add("/".join(part for part in parts[file][:place] if _rest(part)))
    owners = {}
    for file, path in parts.items():
        code, place = found.get(file, ("", 0))
        numbers = (_last(pattern, path) for pattern in (_VISIT, _RUN))
        basis = BY_NAME if place == len(path) - 1 else BY_FOLDER
        doubt = (
            f"The code {code} comes in several folders, and counts as one person. If they are "
            "several, say so with --labels."
        ) * (len(above[code]) > 1)
        owners[file] = Owner(Identity(code, *numbers), basis * bool(code), doubt)
    return owners


#: Each file's code, and the position in its path of the part that has it.
_Codes = dict[str, tuple[str, int]]
_Parts = Mapping[str, tuple[str, ...]]


def _key(code: str) -> str:
    return plain_code(code) if code.isdecimal() else code.casefold()


def _last(pattern: re.Pattern[str], path: Iterable[str]) -> str:
    return ["", *(number for part in path for number in pattern.findall(part))][-1]


def _rest(name: str, patterns: Iterable[re.Pattern[str]] = (_DATE, _VISIT, _RUN)) -> str:
    """A name without what tells one person's recordings apart."""
    for pattern in patterns:
        name = pattern.sub("", name)
    return re.sub(r"(?i)[-_. ]+(raw|eeg)$", "", name).strip("-_. ")


def _long_codes(parts: _Parts) -> _Codes:
    return {
        file: (found[1] or found[2] or found[3], place)
        for file, path in parts.items()
        for place, part in enumerate(path)
        if (found := _LONG.search(part))
    }


def _short_codes(parts: _Parts) -> _Codes:
    """S01 and P01. The S may also stand for a session, and the P for a patient or a wave."""
    seen = {
        file: [(place, found) for place, part in enumerate(path) for found in _SHORT.finditer(part)]
        for file, path in parts.items()
    }
    every = [found for own in seen.values() for _, found in own]
    waves = {found[0].upper() for found in every if found[1] in "pP"}
    wave = waves if len(waves) == 1 and waves <= {"P1", "P2", "P3"} else set()
    chosen = {}
    for file, own in seen.items():
        if own := [(place, found) for place, found in own if found[0].upper() not in wave]:
            chosen[file] = min(own, key=lambda pair: (pair[1][1] in "sS", pair[0]))
    before = {_rest(found.string[: found.start()]).casefold() for _, found in chosen.values()}
    if len(before - {""}) > 1:  # anna_s1 and ben_s1 are sessions
        chosen = {
            file: (place, found)
            for file, (place, found) in chosen.items()
            if not found.start()
            or found[1] in "pP"
            or names_no_person(found.string[: found.start()])
        }
    letters = defaultdict(set)
    for _, found in chosen.values():
        letters[plain_code(found[2])].add(found[1].upper())
    clash = any(len(own) > 1 for own in letters.values())
    return {f: (found[1].upper() * clash + found[2], place) for f, (place, found) in chosen.items()}


def _folder_codes(parts: _Parts) -> _Codes:
    """A folder is a person's if the names of its files do not tell people apart."""
    codes, names = {}, defaultdict(set)
    for file, path in parts.items():
        if places := [k for k, p in enumerate(path[:-1]) if _rest(p) and not names_no_person(p)]:
            codes[file] = (_rest(path[places[-1]]), places[-1])
            names[codes[file][0]].add(_rest(path[-1]).casefold())
    shared = len(set().union(*names.values())) <= len(names)
    alike = {
        code
        for code, own in names.items()
        if len(own) == 1 or shared or all(code.casefold() in name for name in own)
    }
    return {file: found for file, found in codes.items() if found[0] in alike and len(names) > 1}


def _run_codes(parts: _Parts) -> _Codes:
    """Files whose names differ only in a run's number, or among several people in a visit's."""

    def grouped(*patterns: re.Pattern[str]) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for file, path in parts.items():
            if any(pattern.search(path[-1]) for pattern in patterns):
                groups["/".join([*path[:-1], _rest(path[-1], patterns)]).strip("/")].append(file)
        return groups

    groups = grouped(_VISIT, _RUN)
    if len(groups) < 2 or any(names_no_person(name.rpartition("/")[2]) for name in groups):
        groups = grouped(_RUN)
    return {
        file: (name or "unnamed", len(parts[file]) - 1)
        for name, files in groups.items()
        for file in files
        if files[1:] or len(groups) < len(parts)
    }
