"""What an export says of the recording that it was made from.

It is one line of text, such as "fuzzyflux id=5d41402abc sub=07 run=2 simulated". EDF has it in the
patient field, FIF in its description, BrainVision in its comment, and CSV in a last column.
"""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote, unquote

import numpy as np

from .recording import Recording

#: The key of a recording's meta that has the text, and the name of its column in CSV.
ORIGIN = "fuzzyflux_origin"
_KEYS = ("sub", "ses", "run")
_TEXT = re.compile(
    "fuzzyflux id=([0-9a-f]{10})"
    + "".join(rf"(?: {key}=([A-Za-z0-9%_.~-]+))?" for key in _KEYS)
    + "( simulated)?"
)
#: How many of a file's first bytes may hold it.
_HEADS = {".edf": 88, ".bdf": 88, ".fif": 1 << 18, ".vhdr": 1 << 18, ".csv": 1 << 18}


class Origin(NamedTuple):
    """All exports of one recording share its `key`. `whose` is its subject, session and run."""

    key: str
    whose: tuple[str, ...]
    simulated: bool

    @classmethod
    def parse(cls, text: object) -> Self | None:
        if not (found := _TEXT.search(str(text))):
            return None
        return cls(found[1], tuple(unquote(x or "") for x in found.groups()[1:4]), bool(found[5]))

    @classmethod
    def stated_in(cls, path: Path) -> Self | None:
        """What a file's header says. No reader is loaded, as each process of a replay asks."""
        if not (path.suffix.lower() in _HEADS and path.is_file()):
            return None
        with path.open("rb") as file:
            return cls.parse(file.read(_HEADS[path.suffix.lower()]).decode("latin-1"))

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """That which it carries, or else one of its own that names nobody."""
        if carried := cls.parse(recording.meta.get(ORIGIN)):
            return carried._replace(simulated=recording.simulated)
        middle = recording.n_samples // 2
        rows = middle, min(middle + 1000, recording.n_samples)
        times, values = recording.read(*rows)
        # With the other columns and in order of size, so that CHANNELS changes nothing.
        others = [recording.read_aux(*rows)[1]] if recording.read_aux else []
        values = np.sort(np.concatenate([part.ravel() for part in [values, *others]]).astype(float))
        key = hashlib.sha256(times.tobytes() + values.tobytes()).hexdigest()[:10]
        return cls(key, ("", "", ""), recording.simulated)

    @property
    def text(self) -> str:
        named = [f"{k}={quote(own, '')}" for k, own in zip(_KEYS, self.whose, strict=True) if own]
        return " ".join(["fuzzyflux", f"id={self.key}", *named, *["simulated"] * self.simulated])
