"""Whose recording it is: the settings SUBJECT, SESSION and RUN."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from .origin import Origin
from .sessions.reader import read_session_settings

#: Each setting with its key in a file's name, as BIDS has them.
KEYS = {"SUBJECT": "sub", "SESSION": "ses", "RUN": "run"}
LONGEST_LABEL = 32
#: What stands before a person's number.
_PERSON = "subject|subj|sub|participant|person|proband|pp|vp|p|s"


class Identity(NamedTuple):
    """The participant's code, their visit, and the run within it. Each is text, or empty."""

    subject: str = ""
    session: str = ""
    run: str = ""

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """As in BIDS, "sub-07" is the subject "07"."""
        values = (
            _printable(settings.get(name) or "").strip().removeprefix(f"{key}-")
            for name, key in KEYS.items()
        )
        return cls(*values)

    @classmethod
    def stored_in(cls, path: Path) -> Self:
        """What a session file or an export says. Any other says nothing, nor does a damaged one."""
        try:
            if origin := Origin.stated_in(path):
                return cls.exported(origin, path)
            return cls.from_settings(read_session_settings(path))
        except (ValueError, OSError):
            return cls()

    @classmethod
    def exported(cls, origin: Origin | None, path: Path) -> Self:
        """Whose an export is. A new sub- in its name wins, as in a dataset that was renumbered."""
        stated = cls(*map(_printable, origin.whose)) if origin else cls()
        named = cls.named_by(path)
        renamed = named.subject not in ("", stated.labels.get("SUBJECT"))
        return named if stated.subject and renamed else stated

    @classmethod
    def named_by(cls, path: Path) -> Self:
        """What a name such as sub-07_ses-2_run-1_eeg.edf says."""
        found = dict(re.findall(r"(?:^|_)(sub|ses|run)-([A-Za-z0-9]+)(?=[_.]|$)", path.name))
        return cls(*(found.get(key, "") for key in KEYS.values()))

    def over(self, other: Self) -> Self:
        """These values, and those of `other` where these are empty."""
        return type(self)(*(own or theirs for own, theirs in zip(self, other, strict=True)))

    @property
    def settings(self) -> dict[str, str]:
        return {name: value for name, value in zip(KEYS, self, strict=True) if value}

    @property
    def labels(self) -> dict[str, str]:
        """The settings in letters and digits alone, so that none can name another folder."""
        return {name: _label(value) for name, value in self.settings.items()}

    @property
    def prefix(self) -> str:
        """The start of a file's name, such as "sub-07_run-1_". Empty if nothing is set."""
        return "".join(f"{KEYS[name]}-{label}_" for name, label in self.labels.items())

    @property
    def in_words(self) -> list[str]:
        return [f"{name.lower()} {value}" for name, value in self.settings.items()]


def plain_code(code: str) -> str:
    """What the spellings of a person's code have in common: "7" of sub-07, S7 and person007."""
    code = code.strip().casefold().removeprefix("sub-")
    number = re.fullmatch(rf"(?:(?:{_PERSON})[-_ ]?)?0*([0-9]+)", code)
    return number[1] if number else code


def _printable(value: object) -> str:
    """HDF5 refuses a NUL, and the stand-ins for bytes that were not text."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))


def _label(value: str) -> str:
    """Where signs are dropped, a checksum keeps "1-11" apart from "11-1"."""
    label = re.sub("[^A-Za-z0-9]", "", value)
    parted = re.fullmatch(r"[A-Za-z]+[-_ ][0-9]+", value)  # "P-07" can only be P07
    if (label == value or parted) and len(label) <= LONGEST_LABEL:
        return label
    return label[: LONGEST_LABEL - 7] + "x" + hashlib.sha256(value.encode()).hexdigest()[:6]
