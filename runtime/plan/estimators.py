"""Build the scikit-learn estimators that a graph names."""

import re
from typing import Any

from sklearn.base import BaseEstimator, is_classifier, is_regressor

from ...core.errors import InputError
from .classes import check_parameters, import_class


def build_estimators(steps: Any) -> list[Any]:
    """Each step is a class's full name, or a mapping from one to its parameters."""
    if not isinstance(steps, list):
        raise InputError(f"steps must be a list, as in [sklearn.svm.SVC], not {steps!r}.")
    estimators = [_build(step) for step in steps]
    for estimator in estimators:
        closes = estimator is estimators[-1] and (
            is_classifier(estimator) or is_regressor(estimator)
        )
        if not closes and not hasattr(estimator, "transform"):
            raise InputError(
                f"{type(estimator).__name__} cannot stand there. Steps are transformers, and the "
                "last may be a classifier or a regressor."
            )
    return estimators


def _build(step: Any) -> Any:
    name, params = (
        next(iter(step.items())) if isinstance(step, dict) and len(step) == 1 else (step, {})
    )
    if not isinstance(name, str) or not isinstance(params or {}, dict):
        raise InputError(f"Write a step as `sklearn.svm.SVC: {{C: 1}}`, not as {step!r}.")
    kind = import_class(name)
    if not isinstance(kind, type) or not issubclass(kind, BaseEstimator):
        raise InputError(f"{name} is not a scikit-learn estimator. Derive it from BaseEstimator.")
    check_parameters(kind, params or {}, name)
    estimator = kind(**{key: _number(value) for key, value in (params or {}).items()})
    fill_unset(estimator, "random_state", 0)  # or a replay would differ from its session
    try:  # now, and not after the person has sat through the calibration
        if hasattr(estimator, "_parameter_constraints"):
            estimator._validate_params()
        if hasattr(estimator, "check_settings"):
            estimator.check_settings()
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    return estimator


def _number(value: Any) -> Any:
    """YAML reads 1e-2 as text."""
    exponent = isinstance(value, str) and re.fullmatch(r"[-+]?\d+\.?\d*[eE][-+]?\d+", value)
    return float(value) if exponent else value


def fill_unset(estimator: Any, name: str, value: Any) -> None:
    """Set an estimator's parameter, if it has one of that name and that is None."""
    if estimator.get_params(deep=False).get(name, "absent") is None:
        estimator.set_params(**{name: value})
