"""A Sugeno system as MATLAB defines one, in the inputs' own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.utils import check_array

from ..sentences import linear_formula, rank_words
from ._memberships import SHAPES
from ._premises import Premises

MATLAB_NAMES = {
    "triangular": "trimf",
    "trapezoidal": "trapmf",
    "gaussian": "gaussmf",
    "two_sided_gaussian": "gauss2mf",
    "bell": "gbellmf",
    "pi": "pimf",
    "sigmoid_product": "psigmf",
    "sigmoid_difference": "dsigmf",
}
_SHAPES = {kind: SHAPES[name] for name, kind in MATLAB_NAMES.items()}
#: How many parameters each kind of input set takes.
SET_KINDS = {kind: len(shape.roles) for kind, shape in _SHAPES.items()}
SET_KINDS |= {"sigmf": 2, "smf": 2, "zmf": 2, "linsmf": 2, "linzmf": 2}


class Term(NamedTuple):
    """A fuzzy set of an input, or a function of an output, in MATLAB's `kind` and parameters."""

    name: str
    kind: str
    parameters: tuple[float, ...]


class Variable(NamedTuple):
    """One input or output of a system, with its range of values and its terms."""

    name: str
    range: tuple[float, float]
    terms: tuple[Term, ...]


class Rule(NamedTuple):
    """One IF-THEN rule, as a term's number for each input and for each output.

    Terms count from 1. Zero leaves a variable out, and a minus sign means NOT. With `any_of`, the
    conditions are joined by OR.
    """

    conditions: tuple[int, ...]
    outcomes: tuple[int, ...]
    weight: float = 1.0
    any_of: bool = False


@dataclass(frozen=True)
class SugenoSystem:
    """A fixed Sugeno fuzzy system, such as a .fis file holds. It predicts, and does not learn."""

    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    rule_list: tuple[Rule, ...]
    and_method: str = "prod"
    or_method: str = "probor"
    defuzzify: str = "wtaver"

    def predict(self, X: Any) -> np.ndarray:
        """Evaluate `X`, (rows, inputs). The result is (rows,) for one output, or (rows, outputs).

        As in MATLAB, an output for which no rule fires is the middle of its range.
        """
        X = check_array(X, dtype=np.float64)
        if X.shape[1] != len(self.inputs):
            raise ValueError(f"The system has {len(self.inputs)} inputs, but X has {X.shape[1]}.")
        degrees = [
            [membership(term, column) for term in variable.terms]
            for variable, column in zip(self.inputs, X.T, strict=True)
        ]
        totals, weights = np.zeros((2, len(self.outputs), len(X)))
        for rule in self.rule_list:
            strength = self._strength(rule, degrees)
            for k, number in enumerate(rule.outcomes):
                if number:
                    *slopes, constant = self.outputs[k].terms[number - 1].parameters
                    totals[k] += strength * (X @ slopes + constant if slopes else constant)
                    weights[k] += strength
        if self.defuzzify == "wtaver":
            totals /= np.where(weights > 0, weights, 1)
        middles = np.mean([output.range for output in self.outputs], axis=1, keepdims=True)
        outputs = np.where(weights > 0, totals, middles).T
        return outputs[:, 0] if len(self.outputs) == 1 else outputs

    def rules(self) -> list[str]:
        """The rules as sentences, with the system's own names."""
        names, sentences = [variable.name for variable in self.inputs], []
        for rule in self.rule_list:
            conditions = [
                f"{variable.name} is {'not ' * (number < 0)}{variable.terms[abs(number) - 1].name}"
                for variable, number in zip(self.inputs, rule.conditions, strict=True)
                if number
            ]
            outcomes = []
            for variable, number in zip(self.outputs, rule.outcomes, strict=True):
                if number:
                    *slopes, constant = variable.terms[number - 1].parameters
                    formula = linear_formula(constant, slopes, names[: len(slopes)])
                    outcomes.append(f"{variable.name} = {formula}")
            premise = (" OR " if rule.any_of else " AND ").join(conditions)
            weight = f" (weight {rule.weight:g})" * (rule.weight != 1)
            sentences.append(f"IF {premise} THEN {'; '.join(outcomes)}{weight}")
        return sentences

    def _strength(self, rule: Rule, degrees: list[list[np.ndarray]]) -> np.ndarray:
        parts = np.array(
            [
                own[number - 1] if number > 0 else 1 - own[-number - 1]
                for own, number in zip(degrees, rule.conditions, strict=True)
                if number
            ]
        )
        method = self.or_method if rule.any_of else self.and_method
        if method == "probor":
            return rule.weight * (1 - np.prod(1 - parts, axis=0))
        return rule.weight * getattr(parts, method)(axis=0)


def _rise(x: np.ndarray, foot: float, top: float, smooth: bool) -> np.ndarray:
    """Unlike a set that is being learned, one from a file may have a vertical side."""
    with np.errstate(over="ignore"):
        u = (x >= top).astype(float) if foot >= top else np.clip((x - foot) / (top - foot), 0, 1)
    return np.where(u < 0.5, 2 * u**2, 1 - 2 * (1 - u) ** 2) if smooth else u


def membership(term: Term, x: np.ndarray) -> np.ndarray:
    """Return how far each value of `x` belongs to an input's fuzzy set, from 0 to 1."""
    kind, p = term.kind, term.parameters
    smooth = kind in ("pimf", "smf", "zmf")
    if kind in ("trimf", "trapmf", "pimf"):
        return _rise(x, p[0], p[1], smooth) * _rise(-x, -p[-1], -p[-2], smooth)
    if kind in ("smf", "linsmf"):
        return _rise(x, p[0], p[1], smooth)
    if kind in ("zmf", "linzmf"):
        return _rise(-x, -p[1], -p[0], smooth)
    if kind == "sigmf":
        return expit(p[0] * (x - p[1]))
    parameters = np.array([p])
    if kind == "gbellmf":
        parameters[0, 0] = abs(p[0])  # MATLAB's learning can leave a width negative
    with np.errstate(over="ignore", invalid="ignore"):
        return np.exp(_SHAPES[kind].evaluate(x[None], parameters)[0][0])


def system_from(
    premises: Premises,
    names: Sequence[str],
    ranges: np.ndarray,
    output_names: Sequence[str],
    constants: np.ndarray,
    slopes: np.ndarray,
    words: Sequence[Sequence[str]] | None = None,
) -> SugenoSystem:
    """Build a `SugenoSystem` from a fitted model's parts, which are all in the inputs' own units.

    `ranges` has shape (inputs, 2), `constants` (outputs, rules), and `slopes` (outputs, rules,
    inputs). `words` name each input's sets, which are otherwise called low, high and so on.
    """
    centres, kind = SHAPES[premises.shape].centres(premises.sets), MATLAB_NAMES[premises.shape]
    inputs, numbers = [], np.zeros(len(centres) + 1, dtype=int)  # the last stands for no set
    for column, (name, (low, high)) in enumerate(zip(names, ranges.tolist(), strict=True)):
        own = np.flatnonzero(premises.set_inputs == column)
        numbers[own] = np.arange(1, len(own) + 1)
        named = words[column] if words else rank_words(centres[own])
        pairs = zip(named, premises.sets[own].tolist(), strict=False)
        inputs.append(Variable(name, (low, high), tuple(Term(w, kind, tuple(p)) for w, p in pairs)))
    outputs, linear = [], bool(slopes.any())
    for name, constant, slope in zip(output_names, constants, slopes, strict=True):
        rows = np.column_stack([slope, constant] if linear else [constant]).tolist()
        terms = [
            Term(f"rule {k}", "linear" if linear else "constant", tuple(row))
            for k, row in enumerate(rows, 1)
        ]
        middle, reach = (
            constant + slope @ ranges.mean(axis=1),
            np.abs(slope) @ np.ptp(ranges, 1) / 2,
        )
        low, high = float(min(middle - reach)), float(max(middle + reach))
        outputs.append(Variable(name, (low, high if high > low else low + 1), tuple(terms)))
    rules = [
        Rule(tuple(conditions), (k,) * len(outputs))
        for k, conditions in enumerate(numbers[premises.rule_sets].tolist(), 1)
    ]
    return SugenoSystem(tuple(inputs), tuple(outputs), tuple(rules))
