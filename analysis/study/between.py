"""The mixed ANOVA of one measure: group, condition and their interaction, with covariates.

    comparison = compare("N170", ("face", "house"), {"01": (-4.1, -2.0), ...}, design)

With two conditions it is exactly two linear models. That of each person's difference gives the
effect of condition and its interactions. That of each person's mean gives the other effects.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...core.text import listed
from ..intervals import Estimate, estimate
from .participants import Design

CONDITION = "condition"
ALPHA = 0.05
#: The F test is doubted if one group's standard deviation is this many times another's.
MOST_UNEQUAL = 2.0


class AnovaTerm(NamedTuple):
    """One effect. All intervals are of 95%.

    Attributes:
        within: Whether it is about the difference between the conditions, and not their mean.
        columns: Its factors or its covariate. The effect of condition has none.
        meaning: What `microvolts` is, such as "deprived less rested". Empty if the effect has
            several degrees of freedom, and so no one size.
        d: Cohen's d: `microvolts` over the model's residual standard deviation. A slope has none.
        eta_squared: Partial eta squared.
    """

    within: bool
    columns: tuple[str, ...]
    meaning: str
    microvolts: Estimate
    d: Estimate
    eta_squared: Estimate
    f: float
    freedom: tuple[int, int]
    p: float

    @property
    def name(self) -> str:
        return " \N{MULTIPLICATION SIGN} ".join(self.columns + (CONDITION,) * self.within)


class GroupMeans(NamedTuple):
    """One group's means, not adjusted for covariates: each condition's, then their difference.

    `values` has each of its people's differences, or their amplitudes if there is one condition.
    """

    name: str
    means: list[Estimate]
    values: np.ndarray


@dataclass(frozen=True)
class Comparison:
    """A measure's ANOVA, or else why it is `missing`.

    Attributes:
        subjects: The people in the model.
        left_out: Why each other person is not.
        terms: Type III tests. Groups have equal weights, and covariates are at their mean.
        pairs: For each factor with over two groups, each pair's difference, with Holm's p.
        crossed: Whether the factors' interactions are in the model.
        unequal: Whether groups of unequal size differ so much in spread that p is in doubt.
    """

    measure: str
    conditions: tuple[str, ...]
    design: Design
    subjects: Sequence[str]
    left_out: Mapping[str, str]
    groups: Sequence[GroupMeans]
    terms: Sequence[AnovaTerm] = ()
    pairs: Sequence[AnovaTerm] = ()
    crossed: bool = False
    unequal: bool = False
    missing: str = ""

    def rows(self) -> list[dict[str, Any]]:
        """A row for each term and pair, with the keys `COLUMNS`. What is unknown is None."""
        rows = []
        for kind, terms in (("term", self.terms), ("pair", self.pairs)):
            for term in terms:
                sizes = [*term.microvolts.values(), *term.d.values(), *term.eta_squared.values()]
                cells = [self.measure, kind, term.name, term.meaning, *sizes, term.f, *term.freedom]
                rows.append(dict(zip(COLUMNS, [*cells, term.p, len(self.subjects)], strict=True)))
        return rows


COLUMNS = (
    *("measure", "kind", "effect", "meaning", "estimate", "low", "high", "d", "d_low", "d_high"),
    *("eta_squared", "eta_squared_low", "eta_squared_high", "f", "df1", "df2", "p", "people"),
)


def compare(
    measure: str,
    conditions: Sequence[str],
    amplitudes: Mapping[str, Sequence[float]],
    design: Design | None = None,
) -> Comparison:
    """Fit a measure's model. Without a design, that is the paired t test.

    Args:
        measure: Its name on the page.
        conditions: The names of its two conditions, or of its only one.
        amplitudes: Each person's mean µV in each of these. NaN if they have too few trials.
    """
    design = design or Design()
    left_out = {s: design.left_out[s] for s in amplitudes if s in design.left_out}
    for subject, row in amplitudes.items():
        if not np.isfinite(row).all():
            left_out.setdefault(subject, f"They have no amplitude for {measure}.")
    subjects = design.among([subject for subject in amplitudes if subject not in left_out])
    table = np.array([amplitudes[s] for s in subjects], float).reshape(-1, len(conditions))
    outcomes = {False: table.mean(axis=1)}
    if len(conditions) == 2:
        outcomes = {True: table[:, 0] - table[:, 1]} | outcomes
        table = np.column_stack([table, outcomes[True]])
    design = replace(design, values={s: design.values.get(s, {}) for s in subjects})
    cells = [tuple(str(row[name]) for name in design.between) for row in design.values.values()]
    groups = [
        _means(", ".join(cell) or "all", table[[cell == other for other in cells]])
        for cell in dict.fromkeys(cells)
    ]
    found = Comparison(measure, tuple(conditions), design, subjects, left_out, groups)
    if missing := _too_few(design):
        return replace(found, missing=missing)
    crossed = len(groups) == math.prod(len(design.levels(name)) for name in design.between)
    predictors = _predictors(design, crossed)
    matrix = np.column_stack(list(predictors.values()))
    if len(matrix) <= matrix.shape[1]:
        return replace(found, missing=f"{len(matrix)} people are too few for so many effects")
    if np.linalg.matrix_rank(matrix / np.abs(matrix).max(axis=0)) < matrix.shape[1]:
        names = listed(design.columns)
        return replace(
            found, missing=f"the effects of {names} cannot be told apart in these people"
        )
    terms, pairs = [], []
    for within, outcome in outcomes.items():
        model = _Model(predictors, outcome, within)
        if not model.spread > 1e-9:
            return replace(found, missing="the amplitudes do not vary between people")
        for columns in predictors:
            if columns or within:
                terms.append(model.term(columns, design, conditions))
        for name in design.between if within or len(outcomes) == 1 else ():
            pairs += model.pairs(name, design.levels(name))
    sizes = [len(group.values) for group in groups]
    spreads = [group.values.std(ddof=1) for group in groups if len(group.values) > 1] or [0]
    unequal = max(sizes) >= 1.5 * min(sizes) and max(spreads) > MOST_UNEQUAL * min(spreads)
    crossed &= len(design.between) > 1
    return replace(found, terms=terms, pairs=pairs, crossed=crossed, unequal=bool(unequal))


def _means(name: str, table: np.ndarray) -> GroupMeans:
    count = len(table)
    errors = table.std(axis=0, ddof=1) / math.sqrt(count) if count > 1 else table[0] * math.nan
    means = [estimate(m, e, count - 1) for m, e in zip(table.mean(axis=0), errors, strict=True)]
    return GroupMeans(name, means, table[:, -1])


def _too_few(design: Design) -> str:
    if len(design.values) < 2:
        return "fewer than two people have all that the model needs"
    for name in design.columns:
        counts = Counter(row[name] for row in design.values.values())
        if len(counts) < 2:
            return f"everybody has the same {name}"
        if name in design.between and (alone := [str(k) for k, n in counts.items() if n < 2]):
            cure = ". A number, such as a rating, belongs under covariates" * (len(alone) > 1)
            return f"only one person has the {name} {alone[0]}{cure}"
    return ""


def _coding(levels: Sequence[str]) -> np.ndarray:
    """Each level's row of predictors. They sum to zero, so the intercept is the groups' mean."""
    return np.vstack([np.full(len(levels) - 1, -0.5), 0.5 * np.eye(len(levels) - 1)])


def _predictors(design: Design, crossed: bool) -> dict[tuple[str, ...], np.ndarray]:
    """Each term's part of the design matrix. With two levels, a coefficient is their difference."""
    coded = {}
    for name in design.columns:
        cells = [row[name] for row in design.values.values()]
        if levels := design.levels(name):
            coded[name] = _coding(levels)[[levels.index(str(cell)) for cell in cells]]
        else:
            coded[name] = np.array(cells, float)[:, None]
        if name in design.covariates:
            coded[name] = coded[name] - coded[name].mean(axis=0)
    count = len(design.values)
    found: dict[tuple[str, ...], np.ndarray] = {(): np.ones((count, 1))}
    for order in range(1, 1 + (len(design.between) if crossed else 1)):
        for names in itertools.combinations(design.between, order):
            product = found[names[:-1]][:, :, None] * coded[names[-1]][:, None, :]
            found[names] = product.reshape(count, -1)
    return found | {(name,): coded[name] for name in design.covariates}


class _Model:
    """Least squares of one value for each person."""

    def __init__(
        self, predictors: Mapping[tuple[str, ...], np.ndarray], outcome: np.ndarray, within: bool
    ) -> None:
        from statsmodels.regression.linear_model import OLS  # slow to import

        self._fit, self._within = OLS(outcome, np.hstack(list(predictors.values()))).fit(), within
        owners = [columns for columns, part in predictors.items() for _ in part.T]
        every = np.eye(len(owners))
        self._picks = {key: every[[key == owner for owner in owners]] for key in predictors}
        self.spread = math.sqrt(self._fit.mse_resid)

    def term(
        self, columns: tuple[str, ...], design: Design, conditions: Sequence[str]
    ) -> AnovaTerm:
        levels = [design.levels(name) for name in columns]
        if levels == [[]]:
            return self._test(
                columns, self._picks[columns], f"for each unit of {columns[0]}", False
            )
        steps = [f"{names[1]} less {names[0]}" for names in levels] or [" less ".join(conditions)]
        return self._test(columns, self._picks[columns], ", by ".join(steps))

    def pairs(self, name: str, levels: Sequence[str]) -> list[AnovaTerm]:
        from statsmodels.stats.multitest import multipletests

        if len(levels) < 3:
            return []
        means = _coding(levels) @ self._picks[name,]
        tests = [
            self._test((name,), means[[b]] - means[[a]], f"{levels[b]} less {levels[a]}")
            for a, b in itertools.combinations(range(len(levels)), 2)
        ]
        corrected = multipletests([test.p for test in tests], method="holm")[1]
        return [test._replace(p=float(p)) for test, p in zip(tests, corrected, strict=True)]

    def _test(
        self, columns: tuple[str, ...], contrast: np.ndarray, meaning: str, has_d: bool = True
    ) -> AnovaTerm:
        from scipy.special import ncfdtr, nctdtr

        test, own, rest = self._fit.f_test(contrast), len(contrast), round(self._fit.df_resid)
        f, microvolts, d = float(test.fvalue), estimate(), estimate()
        if own == 1:
            value = float(contrast[0] @ self._fit.params)
            error = math.sqrt(contrast[0] @ self._fit.cov_params() @ contrast[0])
            microvolts, t = estimate(value, error, rest), value / error
            if has_d:
                reach = 10 + 3 * abs(t)
                limits = _limits(lambda x: nctdtr(rest, x, t), t - reach, t, t + reach)
                d = _as_estimate(np.array([t, *limits]) * error / self.spread)
        shifts = np.array(
            _limits(lambda x: ncfdtr(own, rest, x, f), 0, own * f, 100 + 16 * own * f)
        )
        share = own * f / (own * f + rest)
        low, high = shifts / (shifts + own + rest + 1)
        eta_squared = _as_estimate(np.array([share, min(low, share), max(high, share)]))
        meaning, p = meaning * (own == 1), float(test.pvalue)
        return AnovaTerm(
            self._within, columns, meaning, microvolts, d, eta_squared, f, (own, rest), p
        )


def _limits(below: Callable[[float], float], low: float, middle: float, high: float) -> list[float]:
    """The noncentralities that make the observed statistic the 97.5th and the 2.5th percentile."""
    from scipy.optimize import brentq

    def excess(shift: float, share: float) -> float:
        found = float(below(shift))  # NaN far out in a tail
        return (found if math.isfinite(found) else float(shift < middle)) - share

    return [
        brentq(excess, low, high, (share,)) if excess(low, share) > 0 > excess(high, share) else low
        for share in (1 - ALPHA / 2, ALPHA / 2)
    ]


def _as_estimate(numbers: np.ndarray) -> Estimate:
    return dict(zip(("value", "low", "high"), numbers.tolist(), strict=True))
