"""What the ANFIS regressor and classifier share."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..checks import check_amounts, check_choices, check_counts, checked_rows
from ..scaling import robust_range, to_unit, unit_moments
from ..sentences import input_labels, linear_formula, quantity, rank_words
from ._consequents import LogLoss, Ridge, SquaredLoss, design_matrix
from ._hybrid import Rows, learn
from ._memberships import SHAPES
from ._premises import Premises
from .sugeno_system import SugenoSystem, system_from

#: `partition="auto"` clusters where the default two sets an input give more rules than this.
LARGEST_AUTOMATIC_GRID = 100
#: Each epoch factorises a square matrix of this size at most.
MOST_COEFFICIENTS = 4096


class Sugeno(BaseEstimator):
    """The base class of both ANFIS estimators. Its fitted state is plain arrays, with no pickle."""

    n_sets: int | Sequence[int]
    shape: str
    epochs: int
    consequent: str
    partition: str
    n_rules: int
    step_size: float
    alpha: float | None
    prior_slope: float | None
    validation_fraction: float | None
    patience: int
    random_state: int | None

    def firing_strengths(self, X: Any) -> np.ndarray:
        """Return how much each rule counts for each row: (rows, rules), each row summing to 1."""
        inputs, _ = self._scale(checked_rows(self, X))
        return self._premises().fire(inputs)[0].T

    def rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[str]:
        """Return the rules as sentences in the inputs' units, ordered as in `firing_strengths`."""
        check_is_fitted(self)
        names, units = input_labels(self, feature_names, units)
        centres = SHAPES[self.shape].centres(self.sets_)
        conditions = {}
        for column, (name, unit) in enumerate(zip(names, units, strict=True)):
            own = np.flatnonzero(self.set_inputs_ == column)
            for index, word in zip(own, rank_words(centres[own]), strict=True):
                centre = self.input_low_[column] + centres[index] * self.input_span_[column]
                conditions[index] = f"{name} is {word} (near {quantity(centre, unit)})"
        constants, slopes = self._natural_consequents()
        sentences = []
        for rule, sets in enumerate(self.rule_sets_):
            outcomes = [
                f"{output} = {linear_formula(constants[k, rule], slopes[k, rule], names)}"
                for k, output in enumerate(self._output_names())
            ]
            premise = " AND ".join(conditions[index] for index in sets)
            sentences.append(f"IF {premise} THEN {'; '.join(outcomes)}")
        return sentences

    def sugeno_system(self, names: list[str]) -> SugenoSystem:
        """Return the fitted rules as a `SugenoSystem`, whose inputs are called `names`."""
        sets = SHAPES[self.shape].in_units(
            self.sets_, self.input_low_[self.set_inputs_], self.input_span_[self.set_inputs_]
        )
        ranges = np.column_stack([self.input_low_, self.input_low_ + self.input_span_])
        premises = Premises(self.shape, sets, self.set_inputs_, self.rule_sets_)
        return system_from(
            premises,
            names,
            ranges,
            self._output_names(),
            *self._natural_consequents(),
            self._set_words(),
        )

    def _set_words(self) -> list[list[str]] | None:
        return None

    def _output_names(self) -> list[str]:
        return ["output"]

    def _natural_consequents(self) -> tuple[np.ndarray, np.ndarray]:
        """Constants (outputs, rules) and slopes (outputs, rules, inputs) on unscaled inputs."""
        constants = self.consequents_[:, :, 0]
        if self.consequents_.shape[2] == 1:
            return constants, np.zeros((*constants.shape, self.n_features_in_))
        slopes = self.consequents_[:, :, 1:] / (self.term_scale_ * self.input_span_)
        return constants - slopes @ (self.input_low_ + self.term_mean_ * self.input_span_), slopes

    def _learn(
        self,
        X: np.ndarray,
        targets: np.ndarray,
        loss: SquaredLoss | LogLoss,
        strata: np.ndarray,
        prior_slope: float | None = None,
    ) -> None:
        held = self._held_out(strata)
        self._fit_scale(X[~held])
        training = Rows(*self._scale(X[~held]), targets[:, ~held])
        validation = Rows(*self._scale(X[held]), targets[:, held]) if held.any() else None
        premises = self._first_premises(training)
        n_rules, n_terms = len(premises.rule_sets), len(training.terms)
        if self.alpha is None and isinstance(loss, SquaredLoss):
            design = design_matrix(premises.fire(training.inputs)[0], training.terms)
            self.alpha_ = loss.choose_alpha(design, training.targets, n_rules)
        else:
            self.alpha_ = 1.0 if self.alpha is None else float(self.alpha)
        ridge = self._ridge(premises, np.full(n_terms, loss.shared_ridge), prior_slope)
        learned = learn(
            premises,
            training,
            loss,
            ridge,
            self.epochs,
            self.step_size,
            validation,
            self.patience,
        )
        self.sets_ = learned.premises.sets
        self.set_inputs_, self.rule_sets_ = premises.set_inputs, premises.rule_sets
        self.consequents_ = learned.coefficients.reshape(-1, n_rules, n_terms)
        self.best_epoch_ = learned.best_epoch
        self.errors_ = np.array(learned.errors)
        self.validation_errors_ = np.array(learned.validation_errors)
        self.steps_ = np.array(learned.steps)

    def _ridge(self, premises: Premises, pull: np.ndarray, prior_slope: float | None) -> Ridge:
        towards = np.zeros(len(pull))
        if prior_slope is not None:
            pull[1:], towards[1:] = self.alpha_, prior_slope * self.term_scale_ * self.input_span_
        return Ridge.on_rules(len(premises.rule_sets), self.alpha_, pull, towards)

    def _outputs(self, X: Any) -> np.ndarray:
        inputs, terms = self._scale(checked_rows(self, X))
        strengths, _ = self._premises().fire(inputs)
        return ((self.consequents_ @ terms) * strengths).sum(axis=1)

    def _premises(self) -> Premises:
        return Premises(self.shape, self.sets_, self.set_inputs_, self.rule_sets_)

    def _fit_scale(self, X: np.ndarray) -> None:
        self.input_low_, self.input_span_ = robust_range(X)
        self.term_mean_, self.term_scale_ = unit_moments(X, self.input_low_, self.input_span_)

    def _scale(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The premises' inputs (rows, inputs), and the consequents' terms (terms, rows)."""
        scaled = to_unit(X, self.input_low_, self.input_span_)
        terms = np.ones((1, len(X)))
        if self.consequent == "linear":
            terms = np.concatenate([terms, ((scaled - self.term_mean_) / self.term_scale_).T])
        return np.minimum(np.maximum(scaled, 0), 1), np.ascontiguousarray(terms)

    def _held_out(self, strata: np.ndarray) -> np.ndarray:
        """The last rows of each stratum: neighbours in time would leak across a random split."""
        held = np.zeros(len(strata), dtype=bool)
        if self.validation_fraction:
            for stratum in np.unique(strata):
                rows = np.flatnonzero(strata == stratum)
                held[rows[math.ceil(len(rows) * (1 - self.validation_fraction)) :]] = True
        return held

    def _first_premises(self, training: Rows) -> Premises:
        n_inputs = training.inputs.shape[1]
        n_sets = np.atleast_1d(self.n_sets).tolist()
        if np.ndim(self.n_sets) == 0:
            n_sets *= n_inputs
        if len(n_sets) != n_inputs:
            raise ValueError(
                f"n_sets must be one number, or one for each of the {n_inputs} inputs. "
                f"Got {self.n_sets!r}."
            )
        grid_size = math.prod(n_sets)
        small = grid_size <= LARGEST_AUTOMATIC_GRID or not np.array_equal(self.n_sets, 2)
        if self.partition == "cluster" or (self.partition == "auto" and not small):
            if self.n_rules * len(training.terms) > MOST_COEFFICIENTS:
                raise ValueError(
                    f"{self.n_rules} rules on {n_inputs} inputs need over {MOST_COEFFICIENTS} "
                    "coefficients. Use fewer inputs, fewer n_rules, or consequent='constant'."
                )
            return Premises.clusters(self.shape, training.inputs, self.n_rules, self.random_state)
        if grid_size * len(training.terms) > MOST_COEFFICIENTS:
            raise ValueError(
                f"A grid on {n_inputs} inputs has about 10^{math.log10(grid_size):.1f} rules, too "
                "many to fit. Use partition='cluster' with n_rules, or fewer sets or inputs."
            )
        return Premises.grid(self.shape, n_sets)

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_choices(
            self,
            shape=list(SHAPES),
            consequent=["constant", "linear"],
            partition=["auto", "grid", "cluster"],
        )
        check_counts(self, epochs=1, n_rules=1, patience=1)
        check_amounts(self, step_size=np.inf)
        if self.alpha is not None:
            check_amounts(self, alpha=np.inf)
        if self.validation_fraction is not None:
            check_amounts(self, validation_fraction=1)
        if not all(isinstance(n, int) and n > 0 for n in np.atleast_1d(self.n_sets).tolist()):
            raise ValueError(
                f"n_sets must be a positive whole number, or a list of them, not {self.n_sets!r}."
            )
        if self.prior_slope is not None:
            if not isinstance(self.prior_slope, Real):
                raise ValueError(f"prior_slope must be a number, not {self.prior_slope!r}.")
            if self.consequent != "linear":
                raise ValueError("prior_slope needs linear consequents. Leave it out.")
