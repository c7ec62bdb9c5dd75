"""Features that draw on earlier windows."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from sklearn.base import clone

from fuzzyflux.models import FuzzyRuleClassifier
from fuzzyflux.nodes.steps.history import Baseline, Smooth
from fuzzyflux.nodes.trials import Trials

from ..support import cuts

SECONDS = np.array([10, 12, 14, 16, 30, 32])  # with skipped windows
VALUES = np.array([1.0, 3, 5, 10, 20, 40])[:, None]


def through(node, edges, values=VALUES):
    rows = np.full(len(values), ""), np.ones(len(values), bool)
    trials, out = Trials(SECONDS * 10**9, values, ["x"], *rows, {"step": 2}), []
    for a, b in pairwise(edges):
        node.clear()
        if b > a:
            trials.select(np.arange(a, b)).write(node.i)
        node.update()
        out += node.o.data["x"].tolist() if node.o.ready() else []
    return out


@given(cuts(6))
def test_each_window_uses_only_those_before_it(edges):
    assert through(Smooth(6), edges) == [1, 2, 3, 6, 20, 30]
    assert through(Baseline(6), edges) == [0, 1, 2, 7, 17, 37]


@pytest.mark.parametrize("kind", [Smooth, Baseline])
def test_raw_windows_are_refused(kind):
    with pytest.raises(ValueError, match="Put it after Windows and Rhythms"):
        through(kind(), [0, 6], np.zeros((6, 1, 8)))


def test_balanced_sets_part_two_rare_classes():
    y = np.repeat([0, 1, 2], [15, 15, 570])
    X = (y + np.random.default_rng(0).normal(0, 0.1, len(y)))[:, None]
    papers = FuzzyRuleClassifier(2, 20, 40, 30)
    balanced = clone(papers).set_params(balanced_sets=True)
    assert balanced.fit(X, y).predict([[0], [1], [2]]).tolist() == [0, 1, 2]
    assert papers.fit(X, y).corners_[0, 0] > 1.5 > balanced.corners_[0, 2]
