"""Find one fuzzy rule for each class by differential evolution.

A rule base is an array of shape (classes, features) that holds `LOW`, `MEDIUM`, `HIGH` or `NONE`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

LOW, MEDIUM, HIGH, NONE = range(4)
#: Steps of a 16-bit integer in one unit of log membership. Small integers are several times faster.
RESOLUTION = 100
NEVER = np.iinfo(np.int16).min
#: Values handled at once, to stay within the processor's cache.
BLOCK = 200_000
MOVED_GENES = 4


class Fitness:
    """Scores rule bases by their mean accuracy per class, less penalties for length and conflicts.

    Args:
        logs: Log memberships of shape (features, 3, rows).
        adjacent: Which pairs of features must not be low and high in one rule.
        conjunction: `np.add` for the product, or `np.minimum`.
    """

    def __init__(
        self,
        logs: np.ndarray,
        codes: np.ndarray,
        adjacent: np.ndarray,
        conjunction: np.ufunc,
        max_conditions: int,
        length_penalty: float,
        conflict_penalty: float,
    ) -> None:
        rows = np.argsort(codes, kind="stable")
        table = np.round(logs[:, :, rows] * RESOLUTION).reshape(-1, len(rows))
        # The last row is for no condition, and changes neither a sum nor a minimum.
        self._table = np.vstack([table, np.zeros(len(rows))]).astype(np.int16)
        self._edges = np.cumsum([0, *np.bincount(codes)])
        self._adjacent = adjacent.astype(np.float32)
        self._conjunction = conjunction
        self._penalties = length_penalty, conflict_penalty
        self.max_conditions = min(max_conditions, len(logs))
        self.shape = (len(self._edges) - 1, len(logs))

    def __call__(self, bases: np.ndarray, soft: bool = False) -> np.ndarray:
        """Judge rule bases of shape (members, classes, features)."""
        lengths = (bases != NONE).sum(axis=2)
        score = self.accuracy(bases, soft) - self._penalties[0] * lengths.sum(axis=1)
        if self._adjacent.any():
            conflicts = ((bases == LOW).astype(np.float32) @ self._adjacent) * (bases == HIGH)
            score -= self._penalties[1] * conflicts.sum(axis=(1, 2))
        usable = ((lengths > 0) & (lengths <= self.max_conditions)).all(axis=1)
        return np.where(usable, score, score - 1e3)

    def accuracy(self, bases: np.ndarray, soft: bool) -> np.ndarray:
        """The mean recall. A row counts only if its own rule fires more than every other.

        With `soft`, a row counts by its own rule's share of the firing instead.
        """
        n_classes, n_features = self.shape
        blank = 3 * n_features
        slots = np.where(bases == NONE, blank, 3 * np.arange(n_features) + bases)
        slots = np.sort(slots, axis=2)[:, :, : self.max_conditions]
        recalls = np.empty((len(bases), n_classes))
        step = max(1, BLOCK // self._table.shape[1])
        for first in range(0, len(bases), step):
            block = slots[first : first + step]
            strengths = [self._strengths(block[:, k], blank) for k in range(n_classes)]
            for k, (start, stop) in enumerate(zip(self._edges, self._edges[1:], strict=False)):
                own = [strength[:, start:stop] for strength in strengths]
                if soft:
                    right = softmax(np.array(own, np.float32) / RESOLUTION, axis=0)[k].sum(axis=1)
                else:
                    right = np.count_nonzero(own.pop(k) > np.maximum.reduce(own), axis=1)
                recalls[first : first + step, k] = right / (stop - start)
        return recalls.mean(axis=1)

    def _strengths(self, slots: np.ndarray, blank: int) -> np.ndarray:
        strengths = self._table[slots[:, 0]]
        for column in slots.T[1 : (slots != blank).sum(axis=1).max()]:
            self._conjunction(strengths, self._table[column], out=strengths)
        strengths[slots[:, 0] == blank] = NEVER
        return strengths


@dataclass(frozen=True)
class Wheels:
    """The genetic code of the search: how a member's genes, from 0 to 1, stand for a rule base.

    The first level has a switch for each region and rhythm. The second has a wheel for each
    feature, on which low, medium and high take `share` together, and none takes the rest.

    Attributes:
        switch_of: Each feature's switch.
        fixed: Switches of shape (classes, switches) that do not evolve, or None.
    """

    switch_of: np.ndarray
    share: float
    fixed: np.ndarray | None = None

    @property
    def n_genes(self) -> int:
        """The number of genes for one class's rule."""
        return len(self.switch_of) + (self.switch_of.max() + 1 if self.fixed is None else 0)

    def decode(self, members: np.ndarray) -> np.ndarray:
        """Turn members, (..., classes, genes), into rule bases, (..., classes, features)."""
        wheels, switches = np.split(members, [len(self.switch_of)], axis=-1)
        on = switches < 0.75 if self.fixed is None else self.fixed
        picks = np.minimum(wheels * (3 / self.share), NONE).astype(np.int8)
        return np.where(on[..., self.switch_of], picks, np.int8(NONE))

    def encode(self, bases: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Positions on the second level that stand for `bases`."""
        within = 0.01 + 0.98 * rng.random(bases.shape)
        none = self.share + within * (1 - self.share)
        return np.where(bases == NONE, none, (bases + within) * self.share / 3)


def evolve(
    fitness: Fitness,
    wheels: Wheels,
    size: int,
    generations: int,
    rng: np.random.Generator,
    seeds: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Run differential evolution once, with `size` members, of which `seeds` are the first.

    Returns the best rule base, and the best fitness at the start and after each generation. It
    stops early once a quarter of the generations has brought no gain.
    """
    members = rng.random((size, fitness.shape[0], wheels.n_genes))
    if seeds is not None:
        members[: len(seeds)] = wheels.encode(seeds[:size], rng)
    bases = wheels.decode(members)
    scores, improved = fitness(bases), 0
    curve = [scores.max()]
    for generation in range(generations):
        trials = _offspring(members, scores, rng)
        trial_bases, trial_scores = wheels.decode(trials), scores.copy()
        changed = (trial_bases != bases).any(axis=(1, 2))
        trial_scores[changed] = fitness(trial_bases[changed])
        if trial_scores.max() > scores.max():
            improved = generation
        kept = trial_scores >= scores  # ties too, so that idle genes keep drifting
        members[kept], bases[kept], scores[kept] = (
            trials[kept],
            trial_bases[kept],
            trial_scores[kept],
        )
        curve.append(scores.max())
        if generation - improved > generations // 4:
            break
    return bases[scores.argmax()], np.array(curve)


def _offspring(members: np.ndarray, scores: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cross each member with one of the best, and move a few genes by two others' difference."""
    size, n_classes, n_genes = members.shape
    elite = members[rng.choice(np.argsort(-scores, kind="stable")[: max(2, size // 5)], size)]
    share = rng.random((size, 1, 1))
    trials = np.where(rng.random(members.shape, np.float32) < share, elite, members)
    for _ in range(MOVED_GENES):
        rule, gene = rng.integers(n_classes, size=size), rng.integers(n_genes, size=size)
        first, second = (members[rng.permutation(size), rule, gene] for _ in range(2))
        # The jitter lets a gene move on after the whole population has agreed on it.
        step = rng.uniform(0.5, 1, size) * (first - second) + rng.normal(0, 0.2, size)
        trials[np.arange(size), rule, gene] += step
    return trials % 1


def polish(fitness: Fitness, base: np.ndarray) -> np.ndarray:
    """Make the best change of one condition, until none helps.

    This judges by soft accuracy. Rows that win by a hair then count for less, and the rules
    carry over better to other people.
    """
    n_classes, n_features = fitness.shape
    rule, feature, value = np.indices((n_classes, n_features, 4)).reshape(3, -1)
    score = fitness(base[None], soft=True)[0]
    while True:
        candidates = np.repeat(base[None], len(value), axis=0)
        candidates[np.arange(len(value)), rule, feature] = value
        scores = fitness(candidates, soft=True)
        if scores.max() <= score:
            return base
        base, score = candidates[scores.argmax()], scores.max()
