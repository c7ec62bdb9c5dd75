"""Grow a few short fuzzy rules, one condition at a time, on standardised inputs."""

from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit, logsumexp, softmax

#: A new condition starts at one of these quantiles of its input, with this slope up or down.
STARTS, FIRST_SLOPE = (0.1, 0.3, 0.5, 0.7, 0.9), 2.0
#: The most of a rule's own rows that may be on the wrong side of one of its thresholds. Without
#: this bound, the rule that is least false would decide, and its words would mislead the reader.
EXCEPTIONS = 0.2
#: The cross-entropy, in nats a row, that a condition has to save.
LEAST_GAIN = 0.003
#: Added to the error, so that sets stay fuzzy where the classes do not overlap.
LEAST_ERROR = 0.01
#: Keeps the rules' weights near one another.
WEIGHT_RIDGE = 1e-3
#: Slopes and log-weights move about this much further than thresholds. L-BFGS is quicker if told.
_STRIDE = 3.0
#: Shortens a Newton step where few rows are in doubt.
_DAMPING = 0.01


class RuleBase(NamedTuple):
    """Rules whose strength is a weight times a product of sigmoids, one for each condition."""

    classes: np.ndarray  # (rules,)
    log_weights: np.ndarray  # (rules,)
    owners: np.ndarray  # (conditions,): the rule of each
    columns: np.ndarray  # (conditions,)
    slopes: np.ndarray  # (conditions,)
    thresholds: np.ndarray  # (conditions,)

    def log_strengths(self, inputs: np.ndarray) -> np.ndarray:
        """From `inputs` of shape (inputs, rows) to shape (rules, rows)."""
        with np.errstate(over="ignore"):
            margins = self.slopes[:, None] * (inputs[self.columns] - self.thresholds[:, None])
        truths = log_expit(np.maximum(margins, -1e12))
        return self.log_weights[:, None] + self.ownership() @ truths

    def ownership(self) -> np.ndarray:
        return (np.arange(len(self.classes))[:, None] == self.owners).astype(float)

    def with_condition(self, rule: int, column: int, slope: float, threshold: float) -> Self:
        added = zip(self[2:], (rule, column, slope, threshold), strict=True)
        return type(self)(self.classes, self.log_weights.copy(), *(np.append(*a) for a in added))

    def keeping(self, conditions: np.ndarray) -> Self:
        return type(self)(self.classes, self.log_weights.copy(), *(a[conditions] for a in self[2:]))

    def without_rule(self, rule: int) -> Self:
        new = self.keeping(self.owners != rule)
        classes, weights = np.delete(self.classes, rule), np.delete(self.log_weights, rule)
        owners = new.owners - (new.owners > rule)
        return new._replace(classes=classes, log_weights=weights, owners=owners)


class Grower:
    """Forward selection of conditions and rules, with all of them tuned anew after each step.

    The cost is the cross-entropy with equally common classes, times a `ridge` on the slopes. As
    a factor, the ridge keeps sets soft where classes overlap, and lets them be steep where not.

    `inputs` has shape (inputs, rows), and `codes` the class of each row, counted from 0.
    """

    def __init__(self, inputs: np.ndarray, codes: np.ndarray, ridge: float, longest: int) -> None:
        self._inputs, self._codes, self._ridge, self._longest = inputs, codes, ridge, longest
        counts = np.bincount(codes)
        self._shares = 1 / (counts[codes] * len(counts))
        self._order = np.argsort(inputs, axis=1, kind="stable")
        # The conditions on offer, and the logarithm of each one's truth in each row.
        self._columns = np.tile(np.arange(len(inputs)), 2 * len(STARTS))
        self._slopes = np.repeat([FIRST_SLOPE, -FIRST_SLOPE], len(STARTS) * len(inputs))
        self._thresholds = np.tile(np.quantile(inputs, STARTS, axis=1).ravel(), 2)
        offsets = inputs[self._columns] - self._thresholds[:, None]
        self._truths = log_expit(self._slopes[:, None] * offsets)

    def grow(self, most_rules: int) -> RuleBase:
        """Start with a rule for each class, and add others while they pay for their conditions."""
        count, none = self._codes.max() + 1, np.zeros(0, dtype=int)
        base = RuleBase(np.arange(count), np.zeros(count), none, none, np.zeros(0), np.zeros(0))
        cost, base = self._lengthen(np.inf, base)
        while (bare := ~base.ownership().any(axis=1)).any():  # a rule has to say something
            cost, base = self._tune(self._with_best_condition(base, bare))
        while len(base.classes) < most_rules:
            trials = [self._tune(self._with_rule(base, code)) for code in self._worst_classes(base)]
            new_cost, new = self._lengthen(*min(trials, key=lambda trial: trial[0]))
            if cost - new_cost < LEAST_GAIN * (1 + len(new.owners) - len(base.owners)):
                break
            cost, base = new_cost, new
        return self._tune(self._prune(cost, base), steps=200)[1]

    def _prune(self, cost: float, base: RuleBase) -> RuleBase:
        """Take out the conditions and the rules that later ones have made needless."""
        while trials := self._shorter(base):
            trials.sort(key=lambda own: self.cost_and_gradient(own)[0])
            new_cost, new = min(map(self._tune, trials[:3]), key=lambda trial: trial[0])
            if new_cost - cost >= LEAST_GAIN:
                break
            cost, base = new_cost, new
        return base

    def _shorter(self, base: RuleBase) -> list[RuleBase]:
        """Each base with one condition or one rule less, in which every class still has a rule."""
        firing = softmax(base.log_strengths(self._inputs), axis=0)
        doubt, lengths = firing * (1 - firing) * self._shares + 1e-12, np.bincount(base.owners)
        trials = []
        for k in np.flatnonzero(lengths[base.owners] > 1):
            rule, new = base.owners[k], base.keeping(np.arange(len(base.owners)) != k)
            lost = base.log_strengths(self._inputs)[rule] - new.log_strengths(self._inputs)[rule]
            new.log_weights[rule] += np.average(lost, weights=doubt[rule])
            trials.append(new)
        spare = np.flatnonzero(np.bincount(base.classes)[base.classes] > 1)
        return trials + [base.without_rule(rule) for rule in spare]

    def _lengthen(self, cost: float, base: RuleBase) -> tuple[float, RuleBase]:
        longest = min(self._longest, len(self._inputs))
        while (short := base.ownership().sum(axis=1) < longest).any():
            new_cost, new = self._tune(self._with_best_condition(base, short))
            if cost - new_cost < LEAST_GAIN:
                break
            cost, base = new_cost, new
        return cost, base

    def _with_best_condition(self, base: RuleBase, allowed: np.ndarray) -> RuleBase:
        """Judge each condition in each `allowed` rule by one Newton step on its steepness."""
        firing = softmax(base.log_strengths(self._inputs), axis=0)
        right = (firing + 1e-300) * (base.classes[:, None] == self._codes)
        gradient = (firing - right / right.sum(axis=0)) * self._shares
        curvature = firing * (1 - firing) * self._shares + 1e-12
        total = curvature.sum(axis=1, keepdims=True)
        means = curvature @ self._truths.T / total
        pull = np.maximum(
            gradient.sum(axis=1, keepdims=True) * means - gradient @ self._truths.T, 0
        )
        stiffness = curvature @ (self._truths**2).T - total * means**2
        stiffness += _DAMPING
        gains = np.where(allowed[:, None], pull**2 / stiffness, -1)
        for rule, column in zip(base.owners, base.columns, strict=True):
            gains[rule, self._columns == column] = -1
        rule, k = divmod(int(gains.argmax()), gains.shape[1])
        step = np.clip(pull[rule, k] / stiffness[rule, k], 0.1, 1)
        new = base.with_condition(
            rule, self._columns[k], step * self._slopes[k], self._thresholds[k]
        )
        new.log_weights[rule] -= step * means[rule, k]
        return new

    def _misses(self, base: RuleBase) -> np.ndarray:
        """The probability that each row's own class lacks, times the row's share."""
        firing = softmax(base.log_strengths(self._inputs), axis=0)
        return self._shares * (firing * (base.classes[:, None] != self._codes)).sum(axis=0) + 1e-12

    def _worst_classes(self, base: RuleBase) -> np.ndarray:
        return np.argsort(-np.bincount(self._codes, self._misses(base)), kind="stable")[:2]

    def _with_rule(self, base: RuleBase, code: int) -> RuleBase:
        """Add a rule of two conditions that hold where a class is missed, and not for others."""
        own, rule = self._codes == code, len(base.classes)
        missed, others = self._misses(base) * own, self._shares * ~own
        new = base._replace(
            classes=np.append(base.classes, code), log_weights=np.append(base.log_weights, 0)
        )
        truth, taken = np.zeros(len(own)), np.zeros(len(self._columns), dtype=bool)
        for _ in range(min(2, self._longest, len(self._inputs))):
            joint = self._truths + truth
            fit = joint @ missed / missed.sum() - np.log(np.exp(joint) @ others + 1e-300)
            k = np.where(taken, -np.inf, fit).argmax()
            new = new.with_condition(rule, self._columns[k], self._slopes[k], self._thresholds[k])
            truth, taken = joint[k], taken | (self._columns == self._columns[k])
        rivals = logsumexp(base.log_strengths(self._inputs), axis=0)
        # It starts weak, with a part of the firing that the class lacks.
        new.log_weights[rule] = np.log(0.3 * missed.sum()) - logsumexp(
            truth - rivals, b=self._shares
        )
        return new

    def cost_and_gradient(self, base: RuleBase) -> tuple[float, list[np.ndarray]]:
        """The cost, and its gradient by the slopes, the thresholds and the log-weights."""
        slopes, weights = base.slopes, base.log_weights
        offsets = self._inputs[base.columns] - base.thresholds[:, None]
        margins = slopes[:, None] * offsets
        tails = np.exp(-np.abs(margins))  # one exponential serves the sigmoid and its logarithm
        truths = base.ownership() @ (np.minimum(margins, 0) - np.log1p(tails))
        strengths, own = weights[:, None] + truths, base.classes[:, None] == self._codes
        firing, total = _shares_and_log_sum(strengths)
        right, part = _shares_and_log_sum(np.where(own, strengths, -np.inf))
        error = self._shares @ (total - part) + LEAST_ERROR
        factor = 1 + self._ridge * slopes @ slopes / 2
        by_strength = factor * self._shares * (firing - right)
        by_margin = by_strength[base.owners] * np.where(margins > 0, tails, 1) / (1 + tails)
        return error * factor + WEIGHT_RIDGE * weights @ weights / 2, [
            (by_margin * offsets).sum(axis=1) + error * self._ridge * slopes,
            -slopes * by_margin.sum(axis=1),
            by_strength.sum(axis=1) + WEIGHT_RIDGE * weights,
        ]

    def _own_rows(self, base: RuleBase) -> np.ndarray:
        """How each row is shared among the rules of its own class, of shape (rules, rows)."""
        own = base.classes[:, None] == self._codes
        return softmax(np.where(own, base.log_strengths(self._inputs), -np.inf), axis=0)

    def _bounds(self, base: RuleBase) -> list[tuple[float, float]]:
        """A slope keeps its sign, and a threshold stays where most of its rule's rows meet it."""
        own, slopes, thresholds = self._own_rows(base), [], []
        for rule, column, slope in zip(base.owners, base.columns, base.slopes, strict=True):
            order = self._order[column][:: 1 if slope > 0 else -1]
            passed = np.cumsum(own[rule, order])
            edge = np.searchsorted(passed, EXCEPTIONS * passed[-1])
            slopes.append((1e-3, np.inf) if slope > 0 else (-np.inf, -1e-3))
            thresholds.append(tuple(np.sort(self._inputs[column, order[[0, edge]]])))
        return slopes + thresholds + [(-np.inf, np.inf)] * len(base.classes)

    def _tune(self, base: RuleBase, steps: int = 40) -> tuple[float, RuleBase]:
        n = len(base.owners)
        strides = np.repeat([_STRIDE, 1, _STRIDE], [n, n, len(base.classes)])

        def unpacked(point: np.ndarray) -> RuleBase:
            own = point * strides
            return base._replace(
                slopes=own[:n], thresholds=own[n : 2 * n], log_weights=own[2 * n :]
            )

        def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
            cost, gradients = self.cost_and_gradient(unpacked(point))
            return cost, np.concatenate(gradients) * strides

        found = minimize(
            objective,
            np.concatenate([base.slopes, base.thresholds, base.log_weights]) / strides,
            jac=True,
            method="L-BFGS-B",
            bounds=self._bounds(base),
            options={"maxiter": steps, "ftol": 1e-5},
        )
        return found.fun, unpacked(found.x)


def _shares_and_log_sum(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """SciPy's `softmax` and `logsumexp` over the first axis, in a fraction of their time."""
    top = logs.max(axis=0)
    values = np.exp(logs - top)
    total = values.sum(axis=0)
    return values / total, top + np.log(total)
