"""How likely each next letter is, from the frequencies of a language's words."""

import unicodedata
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate, takewhile

import numpy as np

from ..core.spelling import is_backspace, is_space

#: The share of the prior that is spread evenly, so that any string can be typed.
FLOOR = 0.1


class LetterModel:
    """Predicts the next letter from the words that begin as the current word does.

    Args:
        frequencies: How often each word occurs, in lower case.
        dotless_i: The language has two letters I, as Turkish does: one with a dot and one without.
    """

    def __init__(self, frequencies: Mapping[str, float], dotless_i: bool = False) -> None:
        self._lower = {ord("I"): 0x131, 0x130: ord("i")} if dotless_i else {}
        self._words = sorted(word for word in frequencies if _is_word(word))
        self._sums = [0.0, *accumulate(frequencies[word] for word in self._words)]

    def prior(self, text: str, choices: Sequence[str]) -> np.ndarray:
        """The probability of each choice after `text`.

        Words say nothing of backspace and of phrases, which keep an even share. So do all
        choices after a start that no word has.
        """
        begun = "".join(takewhile(_is_word, self._folded(text)[::-1]))[::-1]
        weights = np.array([self._weight(begun, choice) for choice in choices])
        prior = np.full(len(choices), 1 / len(choices))
        if weights.any():
            signs = np.array(
                [is_space(c) or (len(c) == 1 and not is_backspace(c)) for c in choices]
            )
            prior[signs] *= FLOOR + (1 - FLOOR) * signs.sum() * weights[signs] / weights.sum()
        return prior

    def _weight(self, begun: str, choice: str) -> float:
        if is_space(choice):
            return self._between(begun, begun + " ")
        if len(choice) > 1 or not _is_word(choice):
            return 0.0
        start = begun + self._folded(choice)
        return self._between(start, start + "\U0010ffff")

    def _folded(self, text: str) -> str:
        return text.translate(self._lower).casefold()

    def _between(self, first: str, stop: str) -> float:
        """The summed frequency of the words from `first` up to `stop`, in alphabetical order."""
        sums, words = self._sums, self._words
        return sums[bisect_left(words, stop)] - sums[bisect_left(words, first)]


def _is_word(text: str) -> bool:
    """Indic scripts write most vowels as marks, which Unicode does not count as letters."""
    return text.isalpha() or all(unicodedata.category(sign)[0] in "LM" for sign in text or " ")
