"""Which channel and rhythm each feature has, and which electrodes are neighbours."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np

MOST_NEIGHBOURS = 4
#: Metres. Next-door electrodes of the 10-20 system are nearer, and a Muse's are not.
FARTHEST_NEIGHBOUR = 0.085
Positions = Mapping[str, Sequence[float]]


def standard_montage() -> Any:
    """Load MNE's template positions of the 10-05 system, as a `DigMontage`."""
    from mne.channels import get_builtin_montages, make_standard_montage  # slow to import

    renamed = "colin27_1005" in get_builtin_montages()  # from MNE 1.13 on
    return make_standard_montage("colin27_1005" if renamed else "standard_1005")


@cache
def _standard_positions() -> dict[str, np.ndarray]:
    positions = standard_montage().get_positions()["ch_pos"]
    return {name.lower(): position for name, position in positions.items()}


def bare_name(channel: str) -> str:
    """Return a channel's electrode in lower case: "EEG Cz-A1" and "Cz.." both give "cz"."""
    return re.sub(r"^eeg[ ._-]*|-.*$|\.+$", "", channel.lower())


def standard_position(channel: str) -> np.ndarray | None:
    """Return a channel's (x, y, z) in metres on the 10-05 template, or None if it has none."""
    return _standard_positions().get(bare_name(channel))


def find_neighbours(channels: Sequence[str], positions: Positions | None) -> dict[str, list[str]]:
    """Return up to four neighbouring channels for each channel, nearest first.

    `positions` adds (x, y, z) in metres for channels outside the 10-05 system.
    """
    known = dict(_standard_positions()) if len(channels) > 1 else {}
    known |= {name.lower(): np.asarray(place, float) for name, place in (positions or {}).items()}
    places = {}
    for channel in channels:
        if (place := known.get(channel.lower(), known.get(bare_name(channel)))) is not None:
            places[channel] = place
    if 0 < len(places) < len(channels):
        unknown = [channel for channel in channels if channel not in places]
        warnings.warn(f"No position for {unknown}: give them in `positions`.", stacklevel=2)
    neighbours: dict[str, list[str]] = {channel: [] for channel in channels}
    if len(places) > 1:
        names, points = list(places), np.array(list(places.values()))
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        np.fill_diagonal(distances, np.inf)
        # The usual distance to a fourth neighbour sets the scale, whatever the cap's density.
        usual = np.median(np.sort(distances, axis=1)[:, min(MOST_NEIGHBOURS, len(names) - 1) - 1])
        reach = min(1.2 * usual, FARTHEST_NEIGHBOUR)
        for name, row in zip(names, distances, strict=True):
            nearest = np.argsort(row, kind="stable")[:MOST_NEIGHBOURS]
            neighbours[name] = [names[k] for k in nearest if row[k] <= reach]
    return neighbours


@dataclass(frozen=True)
class FeatureLayout:
    """The channel and rhythm of each feature, and each channel's neighbours on the scalp."""

    channel_of: list[str]
    rhythm_of: list[str]
    neighbours: dict[str, list[str]]

    @classmethod
    def of(cls, names: Sequence[str], positions: Positions | None) -> Self:
        """Read feature names such as "O1 alpha". Any other name is a channel of its own."""
        parts = [re.fullmatch(r"(.+)[ _](\S+)", name) for name in names]
        channel_of = [part[1] if part else name for part, name in zip(parts, names, strict=True)]
        rhythm_of = [part[2] if part else "" for part in parts]
        channels = list(dict.fromkeys(channel_of))
        if not any(parts):
            return cls(channel_of, rhythm_of, {channel: [] for channel in channels})
        return cls(channel_of, rhythm_of, find_neighbours(channels, positions))

    def region(self, channel: str) -> list[str]:
        """Return a channel followed by its neighbours."""
        return [channel, *self.neighbours[channel]]

    def covering_regions(self) -> list[list[str]]:
        """Regions that hold every channel between them, the largest first."""
        regions, left = [], set(self.neighbours)
        while left:
            regions.append(max(map(self.region, self.neighbours), key=lambda r: len(left & set(r))))
            left -= set(regions[-1])
        return regions

    def columns(self, channels: Any) -> np.ndarray:
        """Return the indices of the features that belong to any of `channels`."""
        return np.flatnonzero([channel in channels for channel in self.channel_of])

    def switches(self, columns: np.ndarray, regions: list[list[str]]) -> np.ndarray:
        """Number the columns so that those of one rhythm in one region share a number."""
        numbers: dict[tuple[int, str], int] = {}
        homes = [next(k for k, r in enumerate(regions) if self.channel_of[c] in r) for c in columns]
        keys = [(home, self.rhythm_of[c]) for home, c in zip(homes, columns, strict=True)]
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def adjacent(self, columns: np.ndarray) -> np.ndarray:
        """Which pairs of columns are one rhythm on neighbouring channels."""
        pairs = np.array(
            [
                [
                    self.rhythm_of[a] == self.rhythm_of[b]
                    and self.channel_of[b] in self.neighbours[self.channel_of[a]]
                    for b in columns
                ]
                for a in columns
            ]
        )
        return pairs | pairs.T
