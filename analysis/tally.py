"""Sums over trials. They can be added and taken away, and every mean follows from them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .erp_measure import FEWEST_TRIALS, ErpMeasure

#: What has a value in single trials. Each is held as a count, a sum, and a sum of squares.
_SUMMED = ("amplitude", "control", "reaction_time", "hit", "seconds")


@dataclass(frozen=True)
class Tally:
    """Sums over one group of trials, or with a leading axis over several.

    The measures are `amplitude` (of the main condition), `control`, their `difference`,
    `reaction_time`, `hit` and `seconds` on task.

    Attributes:
        sums: Shape (..., 5, 3).
        waves: Shape (..., 2, samples): the summed waves of the main and the control condition.
    """

    sums: np.ndarray
    waves: np.ndarray

    @classmethod
    def by(
        cls, keys: Any, trials: pd.DataFrame, main: str, waves: np.ndarray | None = None
    ) -> tuple[list, Self]:
        """The sorted values of `keys`, which has one for each trial, and the tally of each.

        `main` is the label of the main condition.
        """
        codes, groups = pd.factorize(np.asarray(keys), sort=True)
        is_main = (trials["label"] == main).to_numpy()
        amplitude = trials["amplitude"].to_numpy(float)
        columns = [np.where(rows, amplitude, np.nan) for rows in (is_main, ~is_main)]
        values = np.column_stack(columns + [trials[name].to_numpy(float) for name in _SUMMED[2:]])
        known = np.isfinite(values)
        values = np.where(known, values, 0)
        sums = np.zeros((len(groups), len(_SUMMED), 3))
        np.add.at(sums, codes, np.stack([known, values, values**2], axis=-1))
        summed = np.zeros((len(groups), 2, 0 if waves is None else waves.shape[1]))
        if waves is not None:
            np.add.at(summed, (codes, (~is_main).astype(int)), waves.astype(float))
        return groups.tolist(), cls(sums, summed)

    @classmethod
    def empty(cls, n_groups: int, n_samples: int) -> Self:
        return cls(np.zeros((n_groups, len(_SUMMED), 3)), np.zeros((n_groups, 2, n_samples)))

    def __sub__(self, other: Self) -> Self:
        return type(self)(self.sums - other.sums, self.waves - other.waves)

    def __getitem__(self, groups: Any) -> Self:
        return type(self)(self.sums[groups], self.waves[groups])

    def total(self) -> Self:
        return type(self)(self.sums.sum(axis=0), self.waves.sum(axis=0))

    def count(self, measure: str) -> np.ndarray:
        """The trials behind a measure. For a difference and its latency, the rarer kind's."""
        if measure in ("difference", "latency"):
            return np.minimum(self.count("amplitude"), self.count("control"))
        return self.sums[..., _SUMMED.index(measure), 0].round()

    def mean(self, measure: str, fewest: int = FEWEST_TRIALS) -> np.ndarray:
        """NaN with under `fewest` trials."""
        if measure == "difference":
            return self.mean("amplitude", fewest) - self.mean("control", fewest)
        return self.sums[..., _SUMMED.index(measure), 1] / self._at_least(measure, fewest)

    def weight(self, measure: str) -> np.ndarray:
        """The precision of a mean, in units of one trial's."""
        if measure != "difference":
            return self.count(measure)
        mains, controls = self.count("amplitude"), self.count("control")
        return mains * controls / np.maximum(mains + controls, 1)

    def sme(self, measure: str, fewest: int = FEWEST_TRIALS) -> np.ndarray:
        """The standardised measurement error of a mean amplitude (Luck et al. 2021)."""
        if measure == "difference":
            return np.hypot(self.sme("amplitude", fewest), self.sme("control", fewest))
        _, total, squares = np.moveaxis(self.sums[..., _SUMMED.index(measure), :], -1, 0)
        n = self._at_least(measure, fewest)
        return np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1) / n)

    def average(self, fewest: int = FEWEST_TRIALS) -> np.ndarray:
        """Shape (..., 3, samples): the main condition's wave, the control's and the difference."""
        main, control = (
            self.waves[..., k, :] / self._at_least(name, fewest)[..., None]
            for k, name in enumerate(_SUMMED[:2])
        )
        return np.stack([main, control, main - control], axis=-2)

    def latency(self, measure: ErpMeasure, sign: int, fewest: int = FEWEST_TRIALS) -> np.ndarray:
        """The fractional-area latency of the difference wave. `sign` is -1 for an inverted one."""
        if not self.waves.shape[-1]:
            return np.full(self.sums.shape[:-2], np.nan)
        return measure.latency(sign * self.average(fewest)[..., 2, :])

    def _at_least(self, measure: str, fewest: int) -> np.ndarray:
        return np.where(self.count(measure) >= fewest, self.count(measure), np.nan)
