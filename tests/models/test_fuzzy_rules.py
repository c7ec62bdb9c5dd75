import numpy as np
import pandas as pd
import pytest
from mne.channels import make_standard_montage
from sklearn.metrics import balanced_accuracy_score

from benchmarks.planted_rules import RHYTHMS, found_rules, plant
from fuzzyflux.models import FuzzyRuleClassifier, RegionSelector
from fuzzyflux.models.rhythms.electrodes import find_neighbours
from fuzzyflux.models.rules._rule_search import HIGH, LOW, NONE, Wheels
from fuzzyflux.models.rules.fuzzy_rules import FLOOR, log_memberships

CAP = make_standard_montage("biosemi64").ch_names
QUICK = {"n_runs": 3, "population": 30, "final_population": 60, "generations": 40}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.slow
def test_evolution_alone_recovers_planted_rules(seed):
    X, y, planted = plant(3000, seed)
    model = FuzzyRuleClassifier(polish=False).fit(X, y)
    assert found_rules(model) == planted
    assert len(model.run_fitness_) == 15
    assert model.fitness_ >= model.run_fitness_.max()


@pytest.mark.parametrize("conjunction", ["product", "min"])
def test_fitness_is_class_wise_accuracy_less_the_length_penalty(conjunction):
    X, y, _ = plant(1500, 0)
    model = FuzzyRuleClassifier(**QUICK, conjunction=conjunction, max_conditions=2).fit(X, y)
    lengths = (model.conditions_ != NONE).sum(axis=1)
    accuracy = balanced_accuracy_score(y, model.predict(X))
    assert lengths.max() == 2
    assert model.fitness_ == pytest.approx(accuracy - 0.002 * lengths.sum(), abs=0.02)


def test_sets_are_pi_shaped_between_the_percentiles():
    x = np.arange(101.0)[:, None]
    model = FuzzyRuleClassifier(**QUICK).fit(x, x[:, 0] > 50)
    degrees = np.exp(log_memberships(np.array([[6], [16.25], [50], [73.5], [99]]), model.corners_))
    expected = [[1, 0.875, 0, 0, 0], [0, 0.125, 1, 0.5, 0], [0, 0, 0, 0.5, 1]]
    np.testing.assert_allclose(model.corners_, [[6, 47, 53, 94]])
    np.testing.assert_allclose(np.maximum(degrees[0] - FLOOR, 0) / (1 - FLOOR), expected, atol=1e-9)
    assert model.rules(["pulse"], ["bpm"]) == [
        "IF pulse is low (under 26.5 bpm) THEN False",
        "IF pulse is high (over 73.5 bpm) THEN True",
    ]


def test_conflicts_are_penalised_on_neighbouring_channels_only():
    X = np.random.default_rng(0).random((1500, 2))
    y = (X[:, 0] < 0.4) & (X[:, 1] > 0.6)

    def rule(names):
        model = FuzzyRuleClassifier(**QUICK, conflict_penalty=1, feature_names=names)
        return model.fit(X, y).conditions_[1].tolist()

    assert rule(["O1 alpha", "Fp2 alpha"]) == rule(["O1 alpha", "Oz beta"]) == [LOW, HIGH]
    assert rule(["O1 alpha", "Oz alpha"]) != [LOW, HIGH]


def test_a_switch_turns_its_rhythm_off_throughout_a_region():
    wheels = Wheels(np.array([0, 1, 0, 1]), share=0.3)
    assert wheels.decode(np.array([0.05, 0.15, 0.25, 0.9, 0.1, 0.1])).tolist() == [0, 1, 2, NONE]
    assert wheels.decode(np.array([0.05, 0.15, 0.25, 0.9, 0.9, 0.1])).tolist() == [
        NONE,
        1,
        NONE,
        NONE,
    ]


def test_a_warm_start_carries_rules_over_to_fewer_states():
    X, y, planted = plant(3000, 0)
    model = FuzzyRuleClassifier(**QUICK, warm_start=True).fit(X, y)
    before = found_rules(model)
    assert all(before[state] >= planted[state] for state in planted)
    model.set_params(n_runs=1, generations=1, polish=False).fit(X[y != "calm"], y[y != "calm"])
    assert found_rules(model) == {state: before[state] for state in model.classes_}


def test_neighbours_come_from_positions():
    cap = find_neighbours(CAP, None)
    assert set(cap["C2"]) == {"FC2", "Cz", "CP2", "C4"}  # the paper's example
    assert len(cap["Iz"]) < 4
    assert not any(find_neighbours(["TP9", "AF7", "AF8", "TP10"], None).values())
    assert find_neighbours(["EEG T5-A1", "o1", "Fp2"], None)["o1"] == ["EEG T5-A1"]
    own = {"a": (0, 0, 0), "b": (0.03, 0, 0), "c": (0.2, 0, 0)}
    assert find_neighbours(list(own), own) == {"a": ["b"], "b": ["a"], "c": []}
    with pytest.warns(UserWarning, match="No position for"):
        find_neighbours(["Cz", "Pz", "wrist"], None)


def test_the_regions_that_carry_the_classes_are_selected():
    rng = np.random.default_rng(0)
    names = [f"{channel} {rhythm}" for channel in CAP for rhythm in RHYTHMS]
    X, y = pd.DataFrame(rng.normal(size=(600, 320)), columns=names), rng.integers(3, size=600)
    cap = find_neighbours(CAP, None)
    for centre, rhythm, state in (("P1", "theta", 0), ("C4", "beta", 1)):
        for channel in [centre, *cap[centre]]:
            X[f"{channel} {rhythm}"] += y == state
    selector = RegionSelector().fit(X, y)
    assert {region[0] for region in selector.regions_} == {"P1", "C4"}
    assert selector.transform(X).shape == (600, 50)
    assert selector.scores_[1] > selector.scores_[0]
    model = FuzzyRuleClassifier(**QUICK).fit(X, y)
    assert model.regions_ == selector.regions_
    assert (model.conditions_[:, ~selector.get_support()] == NONE).all()


@pytest.mark.parametrize("share", [0.5, 0.2, 0.03])
def test_a_binary_feature_can_decide(share):
    X = 1.0 * (np.argsort(np.random.default_rng(0).random((200, 4)), axis=0) < 200 * share)
    assert FuzzyRuleClassifier(**QUICK).fit(X, X[:, 0]).score(X, X[:, 0]) == 1
