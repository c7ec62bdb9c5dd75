"""Al-Ani and Mesbah's classifier of alertness: one short fuzzy rule for each class."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..checks import check_amounts, check_choices, check_counts, checked_classes, checked_rows
from ..rhythms.electrodes import MOST_NEIGHBOURS, FeatureLayout, Positions
from ..rhythms.regions import RegionSelector
from ..sentences import input_labels, quantity
from ._rule_search import NONE, Fitness, Wheels, evolve, polish

PERCENTILES = (6, 47, 53, 94)
#: What a condition that is not met still counts for, so that no one feature can veto a rule.
FLOOR = 0.2
_CONJUNCTIONS: dict[str, np.ufunc] = {"product": np.add, "min": np.minimum}
#: More would overflow the search's 16-bit sums.
MOST_CONDITIONS = 50


def _equally_common(X: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The rows, with those of each rarer class repeated evenly up to the commonest's count."""
    most = np.bincount(codes).max()
    classes = [X[codes == code] for code in np.unique(codes)]
    return np.concatenate([rows[np.arange(most) * len(rows) // most] for rows in classes])


def _corners(X: np.ndarray) -> np.ndarray:
    a, b, c, d = np.percentile(X, PERCENTILES, axis=0)
    # A feature with two common values would otherwise have both in medium.
    middle = b / 2 + c / 2
    return np.column_stack([a, np.where(a == b, middle, b), np.where(c == d, middle, c), d])


def log_memberships(X: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Return the log membership of each value in the sets low, medium and high.

    `X` has shape (rows, features), `corners` (features, 4), and the result (features, 3, rows).
    """
    x, (a, b, c, d) = X.T, corners.T[:, :, None]
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        # Where percentiles coincide a side is vertical, and the common value is medium.
        rise = np.where(b > a, (x - a) / (b - a), np.where(x < a, -1.0, 2.0))
        fall = np.where(d > c, (d - x) / (d - c), np.where(x > d, -1.0, 2.0))
    depth = np.stack([1 - rise, np.minimum(rise, fall), 1 - fall], axis=1)
    u = np.clip(depth, 0, 1)
    height = np.where(u < 0.5, 2 * u**2, 1 - 2 * (1 - u) ** 2)
    return np.log((1 - FLOOR) * height + FLOOR / (1 + np.clip(-depth, 0, 4)))


class FuzzyRuleClassifier(ClassifierMixin, BaseEstimator):
    """Learn one readable rule for each class, such as "IF O1 alpha is high THEN calm".

    The rules are found by differential evolution, as in Al-Ani and Mesbah, "Fuzzy rule-based
    alertness state classification based on the optimization of EEG rhythm/channel combinations".

    Takes `X` of shape (rows, features), at any scale. Each feature has pi-shaped sets low,
    medium and high, with corners at its 6th, 47th, 53rd and 94th percentiles. The class whose
    rule fires most wins. The search maximises class-wise accuracy, less two penalties.

    Features named by channel and rhythm, as in "O1 alpha", also get the paper's region selection,
    its switch for each region and rhythm, and its penalty for conflicts.

    Args:
        n_runs: Independent runs. Their best rule bases seed a last one.
        population: Members of each run.
        final_population: Members of the last run, the re-optimisation.
        generations: The most generations of a run.
        max_conditions: The most conditions in a rule.
        length_penalty: Accuracy that a condition has to earn.
        conflict_penalty: The cost of low and high for one rhythm on neighbouring channels.
        conjunction: AND as "product" or as "min".
        polish: At the end, change single conditions while that widens the right rule's lead.
            The paper does not.
        balanced_sets: Take the percentiles as if all classes were equally common, so that the
            sets can part the rare ones too. The paper does not.
        n_regions: Regions to select, if they cannot hold all channels. None keeps all.
        feature_names: The columns' names. Default: the DataFrame's.
        positions: (x, y, z) in metres for channels outside the 10-05 system.
        warm_start: Let the last fit's rules seed the re-optimisation too, for the classes that
            remain. The paper does this to go from four states to three.
        random_state: Seed of the search.

    Attributes:
        conditions_: Shape (classes, features): 0 for low, 1 medium, 2 high, and 3 none.
        corners_: Shape (features, 4): the percentiles.
        regions_: The regions whose channels the rules may use.
        run_fitness_: The fitness of each run's best rule base.
        fitness_: The fitness of the final one.
        curves_: The best fitness by generation, for each run and last for the re-optimisation.
    """

    conditions_: np.ndarray
    balanced_sets = False  # for models that were saved before this parameter

    def __init__(
        self,
        n_runs: int = 15,
        population: int = 50,
        final_population: int = 500,
        generations: int = 150,
        *,
        max_conditions: int = 10,
        length_penalty: float = 0.002,
        conflict_penalty: float = 0.05,
        conjunction: str = "product",
        polish: bool = True,
        n_regions: int | None = 2,
        feature_names: Sequence[str] | None = None,
        positions: Positions | None = None,
        warm_start: bool = False,
        balanced_sets: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.n_runs = n_runs
        self.population = population
        self.final_population = final_population
        self.generations = generations
        self.max_conditions = max_conditions
        self.length_penalty = length_penalty
        self.conflict_penalty = conflict_penalty
        self.conjunction = conjunction
        self.polish = polish
        self.n_regions = n_regions
        self.feature_names = feature_names
        self.positions = positions
        self.warm_start = warm_start
        self.balanced_sets = balanced_sets
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Search for the rules on `X` of shape (rows, features) and labels of shape (rows,).

        Rows of one of `groups`, such as a person, stay together while regions are selected.
        """
        earlier = {}
        if self.warm_start and hasattr(self, "conditions_"):
            earlier = dict(zip(self.classes_.tolist(), self.conditions_, strict=True))
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        names = input_labels(self, self.feature_names, None)[0]
        layout = FeatureLayout.of(names, self.positions)
        self.regions_ = self._choose_regions(X, codes, groups, names, layout)
        columns = layout.columns({channel for region in self.regions_ for channel in region})
        self.corners_ = _corners(_equally_common(X, codes) if self.balanced_sets else X)
        fitness = Fitness(
            log_memberships(X[:, columns], self.corners_[columns]),
            codes,
            layout.adjacent(columns),
            _CONJUNCTIONS[self.conjunction],
            self.max_conditions,
            self.length_penalty,
            self.conflict_penalty,
        )
        seeds = []
        if all(len(earlier.get(label, ())) == X.shape[1] for label in self.classes_.tolist()):
            seeds.append(np.array([earlier[label][columns] for label in self.classes_.tolist()]))
        best = self._search(fitness, layout.switches(columns, self.regions_), seeds)
        self.conditions_ = np.full((len(self.classes_), X.shape[1]), NONE, dtype=np.int8)
        self.conditions_[:, columns] = best
        self.fitness_ = float(fitness(best[None])[0])
        return self

    def firing_strengths(self, X: Any) -> np.ndarray:
        """How well each row meets each class's rule, from 0 to 1: shape (rows, classes)."""
        return np.exp(self._log_strengths(X))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return each rule's share of the firing, (rows, classes). These are not calibrated."""
        return softmax(self._log_strengths(X), axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """Return for each row the class whose rule fires most."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[str]:
        """Return the rules as sentences, in the order of `classes_`.

        A limit such as "under 3 dB" is the middle of the set's sloping side.
        """
        check_is_fitted(self)
        given = self.feature_names if feature_names is None else feature_names
        names, units = input_labels(self, given, units)
        sentences = []
        for label, rule in zip(self.classes_, self.conditions_, strict=True):
            conditions = []
            for k in np.flatnonzero(rule != NONE):
                lower, upper = (
                    quantity(v, units[k]) for v in self.corners_[k].reshape(2, 2).mean(1)
                )
                words = [
                    f"low (under {lower})",
                    f"medium ({lower} to {upper})",
                    f"high (over {upper})",
                ]
                conditions.append(f"{names[k]} is {words[rule[k]]}")
            sentences.append(f"IF {' AND '.join(conditions)} THEN {label}")
        return sentences

    def _log_strengths(self, X: Any) -> np.ndarray:
        logs = log_memberships(checked_rows(self, X), self.corners_)
        combine = _CONJUNCTIONS[self.conjunction].reduce
        met = [logs[rule != NONE, rule[rule != NONE]] for rule in self.conditions_]
        return np.column_stack([combine(conditions, axis=0, initial=0.0) for conditions in met])

    def _choose_regions(
        self, X: np.ndarray, codes: np.ndarray, groups: Any, names: list[str], layout: FeatureLayout
    ) -> list[list[str]]:
        room = np.inf if self.n_regions is None else self.n_regions * (1 + MOST_NEIGHBOURS)
        if len(layout.neighbours) <= room or not any(layout.neighbours.values()):
            return layout.covering_regions()
        selector = RegionSelector(self.n_regions or 1, names, self.positions)
        return selector.fit(X, codes, groups).regions_

    def _search(
        self, fitness: Fitness, switch_of: np.ndarray, seeds: list[np.ndarray]
    ) -> np.ndarray:
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        # A rule starts with about four conditions, however many features there are.
        wheels = Wheels(switch_of, share=min(0.6, 4 / len(switch_of)))
        searched = [
            evolve(fitness, wheels, self.population, self.generations, run_rng)
            for run_rng in rng.spawn(self.n_runs)
        ]
        runs = [base for base, _ in searched]
        self.run_fitness_ = fitness(np.array(runs))
        found = np.array(
            [*seeds, *(runs[k] for k in np.argsort(-self.run_fitness_, kind="stable"))]
        )
        # The first level is now fixed: a rhythm stays on where any run used it.
        used = (found != NONE).any(axis=0) @ np.equal.outer(switch_of, np.unique(switch_of))
        final = replace(wheels, fixed=used)
        best, last = evolve(fitness, final, self.final_population, self.generations, rng, found)
        self.curves_ = [*(curve for _, curve in searched), last]
        return polish(fitness, best) if self.polish else best

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_choices(self, conjunction=list(_CONJUNCTIONS))
        check_counts(self, n_runs=1, population=4, final_population=4, generations=1)
        check_counts(self, max_conditions=1, **({} if self.n_regions is None else {"n_regions": 1}))
        check_amounts(self, length_penalty=1, conflict_penalty=np.inf)
        check_amounts(self, max_conditions=MOST_CONDITIONS + 1)
