"""The classifier of short rules."""

import re

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit

from fuzzyflux.models import ThresholdRuleClassifier
from fuzzyflux.models.rules._rule_growth import Grower, RuleBase
from fuzzyflux.storage.fis import read_fis, write_fis

NAMES = ["theta", "alpha", "beta", "noise", "theta again"]


def planted(count, seed):
    """A seizure has high theta, or else low alpha with high beta."""
    X = np.random.default_rng(seed).normal(20, 5, (count, 4))
    seizure = (X[:, 0] > 24) | ((X[:, 1] < 17) & (X[:, 2] > 20))
    return np.column_stack([X, X[:, 0]]), np.where(seizure, "seizure", "background")


X, Y = planted(600, 0)


@pytest.fixture(scope="module")
def model():
    return ThresholdRuleClassifier().fit(X, Y)


def test_planted_rules_are_found_without_the_useless_inputs(model):
    found = [{(own.column, own.slope > 0) for own in rule} for rule in model.conditions()]
    seizures = [own for own, code in zip(found, model.rule_classes_, strict=True) if code]
    assert any((0, True) in own for own in seizures)
    assert any({(1, False), (2, True)} <= own for own in seizures)
    assert set(model.columns_) == {0, 1, 2}
    assert model.score(*planted(2000, 1)) > 0.92


def test_the_sentences_are_the_model_and_their_records_are_true(model):
    sentences, deciding = model.rules(NAMES, ["dB"] * 5), model.deciding_rules(X)
    strengths, said = [], []
    for k, (sentence, conditions) in enumerate(zip(sentences, model.conditions(), strict=True)):
        read = re.findall(r"(?:IF|AND) (\w+) is \w+ \((above|below) (\S+) dB\)", sentence)
        label, weight, fires, right = re.search(
            r"THEN (\w+) \(weight (\S+)\) \[fires in (\d+)% of 600 trials, right in (\d+)%",
            sentence,
        ).groups()
        truths = [
            expit(
                abs(own.slope) * (X[:, NAMES.index(name)] - float(edge)) * (side == "above" or -1)
            )
            for (name, side, edge), own in zip(read, conditions, strict=True)
        ]
        strengths.append(float(weight) * np.prod(truths, axis=0))
        said.append(label)
        assert all(np.mean(own[deciding == k] > 0.5) > 0.7 for own in truths), sentence
        assert abs(100 * np.mean(deciding == k) - int(fires)) <= 0.51
        assert abs(100 * np.mean(Y[deciding == k] == label) - int(right)) <= 0.51
    by_hand = (np.array(said) == "seizure") @ np.array(strengths) / np.sum(strengths, axis=0)
    np.testing.assert_allclose(by_hand, model.predict_proba(X)[:, 1], atol=0.03)
    assert (np.array(said)[deciding] == model.predict(X)).all()


def test_the_fis_file_gives_the_same_probabilities(model, tmp_path):
    write_fis(model, tmp_path / "a.fis", NAMES)
    np.testing.assert_allclose(read_fis(tmp_path / "a.fis").predict(X), model.predict_proba(X))


def test_the_limits_hold_and_every_class_gets_a_rule():
    small = ThresholdRuleClassifier(n_rules=2, n_conditions=1).fit(X, Y)
    assert [len(rule) for rule in small.conditions()] == [1, 1]
    many = ThresholdRuleClassifier(n_conditions=1).fit(X[:90], np.arange(90) % 9)
    assert many.rule_classes_.tolist() == list(range(9))


def test_the_gradient_is_that_of_the_cost():
    rng = np.random.default_rng(0)
    grower = Grower(rng.normal(size=(3, 40)), np.arange(40) % 2, 0.1, 3)

    def cost(point):
        owners, columns = np.array([0, 0, 1, 2]), np.array([0, 1, 2, 0])
        base = RuleBase(np.array([0, 1, 1]), point[8:], owners, columns, point[:4], point[4:8])
        return grower.cost_and_gradient(base)

    point = rng.normal(size=11)
    numeric = approx_fprime(point, lambda own: cost(own)[0])
    np.testing.assert_allclose(np.concatenate(cost(point)[1]), numeric, atol=1e-5)
