"""Bayes' rule over a speller's choices."""

from collections.abc import Sequence

import numpy as np

#: The probability that the person looks away, before a selection's first flash: usually, and
#: if they did so in the last selection.
AWAY, STILL_AWAY = 0.5, 0.8
#: Looking away is ruled out once its probability is below this.
MOST_AWAY = 0.05
#: The largest likelihood ratio of one flash. A blink or a missed flash can score anything.
LARGEST_RATIO = 25.0


class Chooser:
    """The probability of each choice, and of looking away, over one selection after another.

    A flash's score is the probability of a response between two equally common classes, so its odds
    are a likelihood ratio. That ratio multiplies the odds of each choice that lit up. Looking
    away is one more possibility, which never lights up.

    Args:
        confidence: The probability at which a choice is sure. With 1, none ever is.
        weight: The power to which each ratio is raised. Flashes are not quite independent: their
            epochs overlap, and a neighbour of the wanted choice may catch the eye again and again.

    Attributes:
        probabilities: One for each choice. Until looking away is ruled out, it takes its share.
        away: The probability that the person attends to none of them.
    """

    def __init__(self, confidence: float, weight: float = 1.0) -> None:
        self._confidence, self._weight, self._was_away = confidence, weight, False
        self.begin(1)

    def begin(self, n_choices: int, prior: np.ndarray | None = None) -> None:
        """Start a selection. Without a `prior`, all choices are equally likely."""
        shares = np.full(n_choices, 1 / n_choices) if prior is None else prior
        away = STILL_AWAY if self._was_away else AWAY
        self._logs, self._is_first = np.log(np.append((1 - away) * shares, away)), True
        self._normalise()

    def add(self, lit: Sequence[int], score: float) -> None:
        """Count a flash of the choices at these positions.

        The first one is left out: after the pause it evokes a response, whatever it lights.
        """
        if not self._is_first:
            odds = (score / (1 - score)) ** self._weight if score < 1 else LARGEST_RATIO
            self._logs[list(lit)] += np.log(min(max(odds, 1 / LARGEST_RATIO), LARGEST_RATIO))
            self._normalise()
        self._is_first = False

    def end(self) -> None:
        """End a selection, and remember whether the person seemed to look away."""
        self._was_away = self.away > 0.5

    @property
    def best(self) -> int:
        """The position of the likeliest choice."""
        return int(self._logs[:-1].argmax())

    @property
    def attends(self) -> bool:
        return self.away <= MOST_AWAY

    @property
    def is_sure(self) -> bool:
        reached = self.probabilities[self.best] >= self._confidence
        return bool(reached and self._confidence < 1 and self.attends)

    def _normalise(self) -> None:
        weights = np.exp(self._logs - self._logs.max())
        self.away = float(weights[-1] / weights.sum())
        self.probabilities = weights[:-1] / (weights[:-1] if self.attends else weights).sum()
