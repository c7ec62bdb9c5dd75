"""The order in which a speller's choices light up."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

#: A round has at least this many beats, as only a rare flash evokes a response.
FEWEST_BEATS = 6
#: The fewest beats from one flash of a choice to its next.
SPACING = 3


def beats_in_round(n_choices: int) -> int:
    return max(FEWEST_BEATS, math.ceil(math.sqrt(n_choices)))


def flash_groups(choices: Sequence[str], rng: np.random.Generator) -> Iterator[list[str]]:
    """What lights up on each beat, without end. With few choices, some beats stay dark.

    Each round lights every choice once. The groups are not rows and columns: a row crosses every
    column, so some choice would flash twice running, and a second flash so soon goes unnoticed.
    """
    n_beats = beats_in_round(len(choices))
    together = np.zeros((len(choices), len(choices)))
    beats = rng.permutation(len(choices)) % n_beats
    while True:
        yield from ([choices[k] for k in np.flatnonzero(beats == beat)] for beat in range(n_beats))
        together += beats[:, None] == beats
        last = beats == beats.max()
        earliest = np.maximum(beats + SPACING - n_beats, 0)
        beats = _deal(earliest, together, n_beats, rng)
        while last[beats == beats.min()].any():  # only dark beats lie between
            beats = _deal(earliest, together, n_beats, rng)


def _deal(
    earliest: np.ndarray, together: np.ndarray, n_beats: int, rng: np.random.Generator
) -> np.ndarray:
    """Give each choice the beat whose other choices it has flashed with least often."""
    beats, most = np.full(len(earliest), -1), math.ceil(len(earliest) / n_beats)
    for choice in np.argsort(rng.random(len(earliest)) - earliest):
        dealt = beats >= 0
        sizes = np.bincount(beats[dealt], minlength=n_beats)
        costs = np.bincount(beats[dealt], together[choice, dealt] ** 2, n_beats).astype(float)
        costs += 0.01 * (sizes + rng.random(n_beats))
        costs[(sizes >= most) | (np.arange(n_beats) < earliest[choice])] = np.inf
        beats[choice] = costs.argmin()
    return beats
