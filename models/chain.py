"""Run scikit-learn estimators in sequence, on epochs or on features."""

import sys
from contextlib import AbstractContextManager, nullcontext
from inspect import signature
from typing import Any

import numpy as np
from scipy.special import expit, softmax
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.feature_selection import SelectorMixin
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import get_tags

from ..dsp.response import Measured

#: Their estimators take epochs, and do not all say so in their tags.
_EPOCH_LIBRARIES = ("pyriemann", "mne")


def takes_epochs(estimator: Any) -> bool:
    """Tell whether an estimator takes (epochs, channels, samples) instead of (rows, features)."""
    if type(estimator).__module__.split(".")[0] in _EPOCH_LIBRARIES:
        return True
    return get_tags(estimator).input_tags.three_d_array


class Chain:
    """Like scikit-learn's Pipeline, but it flattens epochs for the steps that need features.

    `X` has shape (rows, features) or (rows, channels, samples). The last step may be a classifier
    or a regressor, and all others are transformers. The names of the features are passed along,
    and so is a transformer's `inputs_`, to a next step that has the parameter `inputs`.
    """

    def __init__(self, steps: list[Any]) -> None:
        self.steps = steps
        self.classifies = bool(steps) and is_classifier(steps[-1])
        self.predicts = self.classifies or (bool(steps) and is_regressor(steps[-1]))
        regresses = self.predicts and not self.classifies
        if regresses and not isinstance(steps[-1], MultiOutputRegressor):  # one for each target
            self.steps = steps = [*steps[:-1], MultiOutputRegressor(steps[-1])]
        self._transformers = steps[:-1] if self.predicts else steps
        self._takes_epochs = [takes_epochs(step) for step in steps]
        self._measures = [_asks(step, "transform", "measured") for step in self._transformers]
        self.takes_measured = any(self._measures)
        self._names: list[str] = []
        self._last_step: Chain | None = None
        self._named: set[int] = set()  # the steps whose `feature_names` came from `fit`

    @property
    def classes(self) -> np.ndarray:
        """The fitted classifier's labels, in the order of the columns of `scores`."""
        return self.steps[-1].classes_

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        names: list[str],
        groups: np.ndarray | None = None,
        measured: Measured | None = None,
    ) -> tuple[np.ndarray, list[str]]:
        """Fit each step in turn. `names` are those of the channels or features of `X`.

        `groups` says whose each row is. It and `measured` go to the steps that ask.
        Returns the output of the last transformer, and the names along its second axis.
        """
        self._names = names
        for position, step in enumerate(self.steps):
            if X.ndim == 3 and not self._takes_epochs[position]:
                names = [f"{name}[{k}]" for name in names for k in range(X.shape[2])]
            X = self._shaped(X, position)
            if step.get_params(deep=False).get("feature_names", "absent") is None:
                step.set_params(feature_names=names)
                self._named.add(position)
            if position and "inputs" in step.get_params(deep=False):
                step.set_params(inputs=getattr(self.steps[position - 1], "inputs_", step.inputs))
            method = "fit" if position == len(self._transformers) else "fit_transform"
            extras = {
                name: value
                for name, value in (("groups", groups), ("measured", measured))
                if value is not None and _asks(step, method, name)
            }
            with _quietly(step):
                if method == "fit":
                    step.fit(X, y, **extras)
                else:
                    X = np.asarray(step.fit_transform(X, y, **extras))
                    names = _names_out(step, names, X.shape[1])
        return X, names

    def unfitted(self) -> "Chain":
        """Return a copy with the same parameters, which has learned nothing."""
        steps = [clone(step) for step in self.steps]
        for position in self._named:
            steps[position].set_params(feature_names=None)
        return Chain(steps)

    def refitted(self, X: np.ndarray, y: np.ndarray, measured: Measured | None = None) -> "Chain":
        """Return a copy that is fitted on other rows, as for a fold of cross-validation."""
        copy = self.unfitted()
        copy.fit(X, y, self._names or [""] * X.shape[1], measured=measured)
        return copy

    def transform(self, X: np.ndarray, measured: Measured | None = None) -> np.ndarray:
        """Apply the transformers, without the final classifier or regressor."""
        for position, step in enumerate(self._transformers):
            extras = {"measured": measured} if self._measures[position] else {}
            X = np.asarray(step.transform(self._shaped(X, position), **extras))
        return X

    def last_step(self) -> "Chain":
        """Return the classifier or regressor alone, for inputs that are transformed already."""
        self._last_step = self._last_step or Chain(self.steps[-1:])
        return self._last_step

    def scores(self, X: np.ndarray, measured: Measured | None = None) -> np.ndarray:
        """Return a classifier's scores from 0 to 1, of shape (rows, classes).

        They are its probabilities, or else its margins squashed into that range.
        """
        X, classifier = self._shaped(self.transform(X, measured), -1), self.steps[-1]
        if hasattr(classifier, "predict_proba"):
            return classifier.predict_proba(X)
        if not hasattr(classifier, "decision_function"):
            return (classifier.predict(X)[:, None] == self.classes).astype(float)
        margins = classifier.decision_function(X)
        if margins.ndim == 1:
            return expit(np.column_stack([-margins, margins]))
        return softmax(margins, axis=1)

    def values(self, X: np.ndarray, measured: Measured | None = None) -> np.ndarray:
        """A regressor's predictions, of shape (rows, targets)."""
        return self.steps[-1].predict(self._shaped(self.transform(X, measured), -1))

    def unit(self, before: str) -> str:
        """Return the unit of the transformers' output, given the unit `before` them."""
        for step in self._transformers:
            before = before if isinstance(step, SelectorMixin) else getattr(step, "unit", "")
        return before

    def strongest_rules(self, X: np.ndarray) -> np.ndarray:
        """Return for each row the index of the fuzzy rule that decides, or else fires most."""
        X = self._shaped(self.transform(X), -1)
        if hasattr(self.steps[-1], "deciding_rules"):
            return self.steps[-1].deciding_rules(X)
        return self.steps[-1].firing_strengths(X).argmax(axis=1)

    def _shaped(self, X: np.ndarray, position: int) -> np.ndarray:
        if not getattr(self.steps[position], "keeps_input", False):  # raw epochs are large
            X = np.array(X, order="C")  # a copy: ports' arrays are read-only, and of either order
        return X if self._takes_epochs[position] else X.reshape(len(X), -1)


def _quietly(step: Any) -> AbstractContextManager:
    """MNE reports each fit on the standard output, where a command's results go."""
    is_mnes = type(step).__module__.startswith("mne.")
    return sys.modules["mne"].use_log_level("WARNING") if is_mnes else nullcontext()


def _asks(step: Any, method: str, argument: str) -> bool:
    return hasattr(step, method) and argument in signature(getattr(step, method)).parameters


def _names_out(step: Any, names: list[str], count: int) -> list[str]:
    try:
        out = [str(name) for name in step.get_feature_names_out(names)]
    except (AttributeError, TypeError, ValueError):
        out = []
    return out if len(out) == count else [f"x{k + 1}" for k in range(count)]
