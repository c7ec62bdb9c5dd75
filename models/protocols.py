"""What an estimator may offer a Learn node beyond scikit-learn's methods. All of it is optional.

Besides the two protocols here, the node heeds three attributes, where they are true:

- `keeps_input`: the estimator never writes to `X`, which then need not be copied.
- `ignores_labels`: its fit reads no label, so cross-validation need not repeat it.
- `follows_person`: its outputs also mean the same after a fit to anyone. A node that has no other
  step refits it to a new person as their trials come in, at once unless `is_personal_` is true.
"""

from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np


class Prior(NamedTuple):
    """A model of other people or days, as the setting PRIOR names it.

    Attributes:
        steps: Its fitted estimators, from all Learn nodes in their order.
        auc: What it reached on its own people, if that is known.
        rows: For each of this EEG's channels, its position among the prior's, or -1.
    """

    steps: list[Any]
    auc: float | None
    rows: np.ndarray


@runtime_checkable
class StartsFromPrior(Protocol):
    """An estimator that can use the setting PRIOR."""

    def start_from(self, prior: Prior) -> bool:
        """Let the prior count in each later fit, and return whether it could decide alone.

        Keep what you take from it in a parameter, since every refit starts from a clone.
        Raise ValueError if it does not suit. Return True only if you have a method
        `without_calibration(prior, shape)`. That gets the shape of a trial, and returns
        fitted estimators to stand for this one and for those after it in the node.
        """


@runtime_checkable
class LearnsOn(Protocol):
    """An estimator that can go on learning after it was loaded, as ADAPT with MODEL needs."""

    def keep_trials(self) -> int | None:
        """Let the trials behind this fit count in each later fit, and return how many they are.

        Keep their statistics in a parameter. Return None if those are not at hand.
        """
