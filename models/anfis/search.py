"""Choose an ANFIS's settings by cross-validation."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.model_selection import GroupKFold, KFold
from sklearn.utils.validation import check_is_fitted, validate_data

from ..checks import check_counts, checked_rows
from ..sentences import input_labels
from ._memberships import SHAPES
from ._sugeno import LARGEST_AUTOMATIC_GRID
from .estimators import AnfisRegressor

#: Grids with more coefficients than this are not tried, to keep the search short.
MOST_COEFFICIENTS = 1024
Settings = dict[str, Any]


class AnfisSearch(RegressorMixin, BaseEstimator):
    """Choose an `AnfisRegressor`'s shape, sets, order, step size and epochs, one after another.

    The order is that of the paper "Adaptive neuro-fuzzy inference system for predicting alpha
    band power of EEG during Muslim prayer (Salat)", which judges each choice on its test rows.
    Here each is cross-validated inside the rows given to `fit`, beside predicting the mean. The
    winner's figure is still a little optimistic, so judge the result on other rows.

    Args:
        shapes: Membership shapes to try. Default: all eight.
        n_sets: Numbers of sets to try on each input in turn. From seven inputs up, rules come
            from clusters, and four times these numbers of rules are tried.
        consequents: Output orders to try.
        step_sizes: First step sizes to try.
        epochs: Numbers of epochs to try.
        folds: Folds of neighbouring rows, or of whole `groups` if `fit` gets them.
        verbose: Print the tables after `fit`.
        random_state: Seed of the clustering.

    Attributes:
        best_estimator_: The chosen model, refitted on all rows.
        best_params_: Its settings.
        results_: For each candidate: `stage`, `value`, `rmse`, `accuracy` and `chosen`.
        baseline_: `rmse` and `accuracy` of predicting the training mean.
    """

    def __init__(
        self,
        shapes: Sequence[str] | None = None,
        n_sets: Sequence[int] = (2, 3),
        consequents: Sequence[str] = ("linear", "constant"),
        step_sizes: Sequence[float] = (0.01, 0.02, 0.04, 0.08),
        epochs: Sequence[int] = (10, 20, 40, 80),
        folds: int = 5,
        verbose: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.shapes = shapes
        self.n_sets = n_sets
        self.consequents = consequents
        self.step_sizes = step_sizes
        self.epochs = epochs
        self.folds = folds
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Search on `X` of shape (rows, inputs) and `y` of shape (rows,), then refit the best.

        Rows of one of `groups`, such as a person, stay on one side of each fold.
        """
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)
        self.check_settings()
        count = min(self.folds, len(y) if groups is None else len(np.unique(groups)))
        folds = list((KFold if groups is None else GroupKFold)(count).split(X, y, groups))
        means = np.empty(len(y))
        for train, test in folds:
            means[test] = y[train].mean()
        self.baseline_ = _figures(y, means)
        self.results_: list[Settings] = []
        tried: dict[str, Settings] = {}

        def judge(settings: Settings) -> Settings:
            if repr(settings) not in tried:
                predicted = np.empty(len(y))
                for train, test in folds:
                    model = AnfisRegressor(**settings).fit(X[train], y[train])
                    predicted[test] = model.predict(X[test])
                tried[repr(settings)] = _figures(y, predicted)
            return tried[repr(settings)]

        def choose(stage: str, name: str, values: Sequence[Any]) -> None:
            rows = [{"stage": stage, "value": v, **judge(best | {name: v})} for v in values]
            winner = min(rows, key=lambda row: row["rmse"])
            self.results_ += [row | {"chosen": row is winner} for row in rows]
            best[name] = winner["value"]

        fewest, n_inputs = min(self.n_sets), X.shape[1]
        best: Settings = {"consequent": self.consequents[0], "step_size": self.step_sizes[0]}
        best |= {
            "epochs": self.epochs[(len(self.epochs) - 1) // 2],
            "random_state": self.random_state,
        }
        grid = fewest**n_inputs <= LARGEST_AUTOMATIC_GRID
        best |= {"n_sets": (fewest,) * n_inputs} if grid else {"partition": "cluster"}
        choose("shape", "shape", self._shapes())
        if grid:
            for column, name in enumerate(input_labels(self, None, None)[0]):
                now = best["n_sets"]
                grids = [(*now[:column], n, *now[column + 1 :]) for n in self.n_sets]
                small = [g for g in grids if math.prod(g) * (n_inputs + 1) <= MOST_COEFFICIENTS]
                choose(f"sets on {name}", "n_sets", small or [now])
        else:
            choose("rules", "n_rules", [4 * n for n in self.n_sets])
        choose("order", "consequent", self.consequents)
        choose("step size", "step_size", self.step_sizes)
        choose("epochs", "epochs", self.epochs)
        self.best_params_ = best
        self.best_estimator_ = AnfisRegressor(**best).fit(X, y)
        if self.verbose:
            print(self.tables())
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the chosen model's predictions, of shape (rows,)."""
        X = checked_rows(self, X)
        return self.best_estimator_.predict(X)

    def rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[str]:
        """The chosen model's rules as sentences."""
        check_is_fitted(self)
        return self.best_estimator_.rules(*input_labels(self, feature_names, units))

    def tables(self) -> str:
        """Return a text table of the candidates at each stage, with a star at the chosen one."""
        check_is_fitted(self)
        baseline = {"stage": "baseline", "value": "the mean", "chosen": False, **self.baseline_}
        lines, stage = [], None
        for row in [*self.results_, baseline]:
            if row["stage"] != stage:
                stage = row["stage"]
                lines += ["", f"{stage[0].upper() + stage[1:]:<24}{'RMSE':>12}{'Accuracy %':>12}"]
            value = row["value"]
            value = "-".join(map(str, value)) if isinstance(value, tuple) else str(value)
            accuracy = "-" if row["accuracy"] is None else f"{row['accuracy']:.1f}"
            lines.append(f"{' *'[row['chosen']]} {value:<22}{row['rmse']:>12.4g}{accuracy:>12}")
        return "\n".join(lines[1:])

    def _shapes(self) -> Sequence[str]:
        return list(SHAPES) if self.shapes is None else self.shapes

    def check_settings(self) -> None:
        """Raise ValueError for a candidate that is not valid. This needs no data."""
        check_counts(self, folds=2)
        candidates: dict[str, Any] = {
            "shape": self._shapes(),
            "n_sets": self.n_sets,
            "consequent": self.consequents,
            "step_size": self.step_sizes,
            "epochs": self.epochs,
        }
        for name, values in candidates.items():
            if np.ndim(values) != 1 or not len(values):
                raise ValueError(f"{name} needs a list of at least one value, not {values!r}.")
            for value in values:
                AnfisRegressor(**{name: value}).check_settings()


def _figures(y: np.ndarray, predicted: np.ndarray) -> Settings:
    """Accuracy is 100 less the mean percentage error, which needs targets of one sign."""
    errors = np.abs(predicted - y)
    one_sign = (y > 0).all() or (y < 0).all()
    accuracy = float(100 * (1 - np.mean(errors / np.abs(y)))) if one_sign else None
    return {"rmse": float(np.sqrt(np.mean(errors**2))), "accuracy": accuracy}
