"""The study's model. benchmarks/study.py measures its error rates through the whole measure."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp

from fuzzyflux.analysis.study import mixed_model
from fuzzyflux.analysis.study.mixed_model import Stretches, alertness_and_time, time_alone


def stretches(per_state=0.0, fade=0.0, people=12, noise=1.0):
    """Twenty stretches a person, who tires early. The fade has the same curve."""
    rng = np.random.default_rng(0)
    person, seconds = np.repeat(np.arange(people), 20), np.tile(np.arange(15.0, 600, 30), people)
    curve = 1 - np.exp(-seconds / 100)
    rank = np.clip(np.round(2 * curve + rng.normal(0, 0.4, len(curve))), 0, 3)
    own = rng.normal([5, per_state, 0], [2, 0.3, 1], (people, 3))[person]
    value = own[:, 0] + own[:, 1] * rank + own[:, 2] * seconds / 600 - fade * curve
    value += rng.normal(0, noise, len(value))
    return Stretches(person, person, rank, seconds, value, np.ones(len(value)))


def test_a_planted_effect_is_found_and_a_curved_fade_is_not_put_down_to_alertness():
    alertness, _ = alertness_and_time(stretches(per_state=-1))
    assert alertness.slope["low"] < -1 < alertness.slope["high"] < 0
    alertness, time = alertness_and_time(stretches(fade=12))
    assert alertness.p > 0.05 > time.p and abs(alertness.slope["value"]) < 0.3


def test_with_like_designs_it_is_the_t_test_of_each_persons_slope(monkeypatch):
    monkeypatch.setattr(mixed_model, "MOST_PEOPLE", 6)
    rows = stretches(fade=1)
    slopes = [np.polyfit(rows.seconds[:20] / 600, own, 1)[0] for own in rows.value.reshape(12, -1)]
    effect, test = time_alone(rows), ttest_1samp(slopes, 0)
    assert effect.p == pytest.approx(test.pvalue)
    assert list(effect.slope.values()) == pytest.approx(
        [np.mean(slopes), *test.confidence_interval()]
    )


def test_with_unlike_designs_its_slope_is_that_of_statsmodels():
    from statsmodels.regression.mixed_linear_model import MixedLM

    rows = stretches(fade=3, noise=0.3)
    rows = Stretches(*(own[rows.seconds < 100 + 45 * rows.person] for own in rows))
    table = pd.DataFrame({"y": rows.value, "time": rows.seconds / 600})
    table -= table.groupby(rows.person).transform("mean")
    fitted = MixedLM(table["y"], table[["time"]], rows.person, table[["time"]]).fit()
    assert time_alone(rows).slope["value"] == pytest.approx(fitted.fe_params["time"], rel=1e-3)
    assert abs(np.polyfit(table["time"], table["y"], 1)[0] - fitted.fe_params["time"]) > 0.3


def test_what_cannot_be_told_is_said():
    rows = stretches()
    assert "in step" in alertness_and_time(rows._replace(rank=rows.seconds / 200))[0].missing
    assert "fewer than 3" in alertness_and_time(stretches(people=2))[0].missing
    between_people = rows._replace(rank=rows.person % 3.0)
    assert "fewer than 3" in alertness_and_time(between_people)[0].missing
    assert time_alone(rows._replace(value=np.ones(240))).slope == {
        "value": 0,
        "low": None,
        "high": None,
    }
