"""The waves that ErpWaves names, and the ANFIS that decides by them."""

import re

import numpy as np
import pytest
from scipy.signal import sosfilt
from scipy.special import expit
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from fuzzyflux.dsp.filters import design_band_pass
from fuzzyflux.dsp.response import Measured, pulse_responses
from fuzzyflux.dsp.wavelets import approximate
from fuzzyflux.models import (
    AnfisClassifier,
    ErpWaves,
    EvidenceAnfisClassifier,
    EvidenceRuleClassifier,
    Ica,
    WaveScores,
)
from fuzzyflux.models.chain import Chain

RATE, CHANNELS = 128, ["Fz", "Cz", "Pz", "Oz", "T7", "T8"]
TIMES = np.arange(102) / RATE
FILTER = design_band_pass(RATE, 1, 30)
STEPS = [
    {"rate": RATE, "sections": FILTER},
    {"rate": RATE, "samples": 102, "wavelet": "db4", "levels": 2},
]
RESPONSE = pulse_responses(STEPS, 0.8, 32, 26)
MIXING = 3 * np.eye(6) + 2 * np.random.default_rng(0).random((6, 6))
#: A channel, seconds and microvolts.
P300, N2, LATE = ("Pz", 0.38, 9), ("Oz", 0.18, -7), ("Fz", 0.62, -7)


def trials(waves, n=400, seed=0, jitter=0.0, loud=0.0):
    """Filtered epochs at 32 Hz, and labels. A share `loud` has four times the noise."""
    rng, is_face = np.random.default_rng(seed), np.arange(n) % 4 == 0
    X = MIXING @ rng.normal(size=(n, 6, 300)).cumsum(axis=2) / 4 + rng.normal(0, 4, (n, 6, 300))
    X *= np.where(rng.random(n) < loud, 4, 1)[:, None, None]
    for channel, peak, size in waves:
        peaks = rng.normal(peak, jitter, (is_face.sum(), 1))
        X[is_face, CHANNELS.index(channel), -102:] += size * np.exp(
            -(((TIMES - peaks) / 0.06) ** 2)
        )
    return approximate(sosfilt(FILTER, X)[..., -102:], 2), np.where(is_face, "face", "house")


def fitted(X, y, before=(), **params):
    waves = ErpWaves(response=RESPONSE, positive="face", **params)
    chain = Chain([*before, waves, EvidenceAnfisClassifier(positive="face")])
    chain.fit(X, y, CHANNELS, measured=Measured(X, CHANNELS, RESPONSE))
    return chain


def named(chain):
    return [entry for entry in chain.steps[-2].inputs_ if "peak" in entry]


def auc(chain, X, y):
    return roc_auc_score(y == "face", chain.scores(X, Measured(X, CHANNELS, RESPONSE))[:, 1])


def test_the_response_is_what_the_steps_do_to_a_wave():
    def wave(times):
        return np.exp(-(((times - 0.3) / 0.08) ** 2))

    through = approximate(sosfilt(FILTER, wave(TIMES)), 2)
    np.testing.assert_allclose(wave(0.01 * np.arange(80)) @ RESPONSE, through, atol=0.01)
    assert through.min() < -0.3  # the false wave that a causal high-pass adds


@pytest.mark.parametrize("waves", [[P300], [N2], [N2, LATE], [N2, P300, LATE]], ids=len)
@pytest.mark.parametrize("before", [[], [Ica(align=True, solver="pham")]], ids=["plain", "ICA"])
def test_each_planted_wave_is_named_and_no_other(waves, before):
    found = named(chain := fitted(*trials(waves), before))
    assert [(w["channel"], w["peak"], w["polarity"] * w["microvolts"]) for w in found] == [
        (channel, pytest.approx(peak, abs=0.021), pytest.approx(size, rel=0.25))
        for channel, peak, size in waves
    ]
    assert sum(wave["share"] for wave in found) > 0.9
    rules = chain.steps[-1].rules()
    assert len(rules) == 2 + 2 * len(waves)
    assert all(any(wave["name"] in rule for rule in rules) for wave in found)


def test_an_input_averages_its_waves_microvolts_on_new_trials():
    chain, (X, y) = fitted(*trials([P300], 800), [Ica(align=True)]), trials([P300], 2000, seed=1)
    sizes = chain.transform(X, Measured(X, CHANNELS, RESPONSE))[:, 0]
    assert sizes[y == "face"].mean() == pytest.approx(9, rel=0.15)
    assert sizes[y == "house"].mean() == pytest.approx(0, abs=0.7)


def test_noise_gets_no_name():
    chains = [fitted(*trials([], 120, seed)) for seed in range(20)]
    assert sum(bool(named(chain)) for chain in chains) <= 2
    blank = next(chain for chain in chains if not named(chain))
    assert all("the response as a whole" in rule for rule in blank.steps[-1].rules())


def test_noise_on_many_channels_gets_none_either():
    X, y = np.random.default_rng(0).normal(size=(40, 100, 26)), np.arange(40) % 4 == 0
    assert len(ErpWaves(folds=2).fit(X, y).inputs_) == 2


def test_a_broken_channel_is_never_the_strongest():
    X, y = trials([P300])
    X[:, 4], X[:, 5] = 1e4 * (X[:, 2] + X[:, 4]), 0
    (wave,) = named(fitted(X, y, [Ica(align=True, solver="pham")]))
    assert (wave["channel"], list(wave["map"])) == ("Pz", CHANNELS[:4])


@pytest.mark.parametrize("shape", [(10, 1, 1), (10, 70, 3), (10, 3, 40)])
def test_odd_shapes_and_flat_channels_give_finite_scores(shape):
    X, y = np.random.default_rng(0).normal(size=shape), np.arange(10) < 2
    X[:, 1:2], X[5] = 0, 0
    for epochs in (X, 0 * X, X + 1e6 * y[:, None, None]):
        chain = Chain([ErpWaves(), EvidenceAnfisClassifier()])
        chain.fit(epochs, y, [""] * shape[1])
        assert np.isfinite(chain.scores(epochs)).all() and chain.steps[-1].rules()


def test_a_latency_that_varies_is_followed():
    known, new = (trials([("Pz", 0.38, 7)], 1500, seed, jitter=0.04) for seed in (0, 1))
    assert auc(fitted(*known, jitter=0.03), *new) > auc(fitted(*known, jitter=0), *new) + 0.003


def test_a_noisy_trial_counts_for_less():
    anfis = fitted(*trials([P300], 1200, loud=0.25)).steps[-1]
    slopes = {rule["conditions"][-1]["word"]: rule["slopes"][0] for rule in anfis.describe_rules()}
    assert 0 < slopes["noisy"] < 0.6 * slopes["clean"]


def test_the_described_rules_are_the_model_that_decides():
    X, y = trials([N2, P300, LATE], loud=0.1)
    chain = fitted(X, y)
    anfis, rows = chain.steps[-1], chain.transform(X, Measured(X, CHANNELS, RESPONSE))
    rows = rows[((rows > anfis.input_low_) & (rows < anfis.input_low_ + anfis.input_span_)).all(1)]
    strengths, outputs = [], []
    for rule in (rules := anfis.describe_rules()):
        short = [
            (part["centre"] - rows[:, part["input"]])
            / part["width"]
            * (-1) ** (part["open"] == "below")
            for part in rule["conditions"]
        ]
        strengths.append(np.exp(-0.5 * (np.maximum(short, 0) ** 2).sum(axis=0)))
        outputs.append(rule["constant"] + rows @ rule["slopes"])
        at_centre = expit(rule["constant"] + np.dot(rule["centre"], rule["slopes"]))
        probability = at_centre if rule["label"] == "face" else 1 - at_centre
        said = re.search(rf"THEN {rule['label']} \((?:over )?([\d.]+)\)", rule["sentence"])
        assert float(said[1]) == pytest.approx(probability, abs=0.01)
    by_hand = np.average(outputs, axis=0, weights=strengths)
    np.testing.assert_allclose(expit(by_hand), anfis.predict_proba(rows)[:, 1], atol=1e-9)
    np.testing.assert_allclose(anfis.sugeno_system(list("abcde")).predict(rows), by_hand, atol=1e-9)
    far = np.random.default_rng(0).normal(0, 40, (200, 5))
    as_learned = AnfisClassifier.predict_proba(anfis, far)
    np.testing.assert_allclose(anfis.predict_proba(far), as_learned, atol=1e-12)
    assert [rules[k]["label"] for k in anfis.deciding_rules(rows)] == anfis.predict(rows).tolist()


def test_both_the_sets_and_the_conclusions_are_learned():
    X, y = trials([P300], 800, loud=0.2)
    waves = ErpWaves(response=RESPONSE, positive="face")
    rows = waves.fit_transform(X, y)
    first, learned, stiff = (
        EvidenceAnfisClassifier(inputs=waves.inputs_, positive="face", **params).fit(rows, y)
        for params in ({"epochs": 1}, {}, {"epochs": 1, "alpha": 1e9})
    )
    assert np.abs(learned.sets_ - first.sets_).max() > 0.005
    assert learned.errors_[learned.best_epoch_] < first.errors_[0] < stiff.errors_[0]


@pytest.mark.parametrize("positive", ["face", "house"])
def test_the_rules_speak_for_the_positive_class(positive):
    X, y = trials([P300])
    new = Chain([ErpWaves(positive=positive), EvidenceAnfisClassifier(positive=positive)])
    old = Chain([WaveScores(positive=positive), EvidenceRuleClassifier(positive)])
    for chain, word in ((new, "large"), (old, "strong")):
        chain.fit(X, y, CHANNELS)
        first = chain.steps[-1].rules()[0]
        assert f" is {word} " in first and f"THEN {positive} " in first
        assert roc_auc_score(y == positive, chain.scores(X)[:, 1]) > 0.9
    largest = max(named(new), key=lambda wave: wave["share"])
    assert largest["polarity"] == (1 if positive == "face" else -1)


def test_an_earlier_fit_still_names_its_waves():
    earlier = fitted(*trials([P300])).steps[0]
    assert earlier.keep_trials() == 400
    (wave,) = named(fitted(*trials([P300], 20, seed=1), earlier=earlier.earlier))
    assert (wave["channel"], wave["microvolts"]) == ("Pz", pytest.approx(9, rel=0.25))


def test_both_work_in_a_plain_pipeline():
    X, y = trials([P300])
    assert make_pipeline(ErpWaves(), EvidenceAnfisClassifier()).fit(X, y).score(X, y) > 0.85


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_anfis_passes_scikit_learns_checks():
    results = check_estimator(EvidenceAnfisClassifier(epochs=2), on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 35
